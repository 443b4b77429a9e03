"""Any mix of devices behind one day-ahead bid. It has no method of its own: its model is solved as it is."""

from flexbook.studies.portfolio.case import PortfolioCase
from flexbook.studies.portfolio.formulation import build_model

CASE = PortfolioCase

__all__ = ["PortfolioCase", "build_model"]
