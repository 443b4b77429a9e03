"""A retailer's price-sensitive bid, after Ostadijafari, Jha and Dubey (2020)."""

from flexbook.studies.economic_bidding.case import EconomicBiddingCase
from flexbook.studies.economic_bidding.clearing import Clearing
from flexbook.studies.economic_bidding.method import solve
from flexbook.studies.economic_bidding.portfolio import Portfolio, gather_portfolio
from flexbook.studies.economic_bidding.result import DAY_STYLES, EconomicBiddingResult

CASE = EconomicBiddingCase
validate = gather_portfolio

__all__ = [
    "DAY_STYLES",
    "Clearing",
    "EconomicBiddingCase",
    "EconomicBiddingResult",
    "Portfolio",
    "gather_portfolio",
    "solve",
]
