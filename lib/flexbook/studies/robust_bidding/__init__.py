"""A utility's day-ahead bid against the worst renewable output, after Sadeghi-Mobarakeh and others."""

from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.formulation import Utility, build_model, gather_utility
from flexbook.studies.robust_bidding.method import solve
from flexbook.studies.robust_bidding.result import BID_STYLES, RobustBiddingResult

CASE = RobustBiddingCase

__all__ = [
    "BID_STYLES",
    "RobustBiddingCase",
    "RobustBiddingResult",
    "Utility",
    "build_model",
    "gather_utility",
    "solve",
]
