"""A retailer's hourly price for its aggregators, after Nguyen, Nguyen and Le (2016)."""

from flexbook.studies.dynamic_pricing.case import DynamicPricingCase
from flexbook.studies.dynamic_pricing.formulation import build_model, gather_retailer
from flexbook.studies.dynamic_pricing.method import solve
from flexbook.studies.dynamic_pricing.result import TARIFF_STYLES, DynamicPricingResult

CASE = DynamicPricingCase
validate = gather_retailer

__all__ = ["TARIFF_STYLES", "DynamicPricingCase", "DynamicPricingResult", "build_model", "solve"]
