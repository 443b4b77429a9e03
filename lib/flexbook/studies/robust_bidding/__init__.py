"""A utility's day-ahead bid against the worst renewable output, after Sadeghi-Mobarakeh and others."""

from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.method import solve
from flexbook.studies.robust_bidding.result import BID_STYLES, RobustBiddingResult
from flexbook.studies.robust_bidding.utility import Utility, gather_utility

CASE = RobustBiddingCase
validate = gather_utility

__all__ = ["BID_STYLES", "RobustBiddingCase", "RobustBiddingResult", "Utility", "gather_utility", "solve"]
