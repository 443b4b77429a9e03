"""A virtual power plant's bid, with demand response bought later, after Nguyen, Le and Wang (2018)."""

from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.formulation import build_model
from flexbook.studies.vpp_bidding.generated import with_listed_scenarios
from flexbook.studies.vpp_bidding.method import solve
from flexbook.studies.vpp_bidding.result import VppBiddingResult

CASE = VppBiddingCase

__all__ = ["VppBiddingCase", "VppBiddingResult", "build_model", "solve", "with_listed_scenarios"]
