"""A day of a backtest: bid on a tree made of past errors, and settle in the model's own order."""

from dataclasses import replace
from typing import Any

from flexbook.errors import Key
from flexbook.markets.market_day import BIDDING_STRATEGIES, ONE_PRICE, TWO_PRICES, MarketDay, Played, Solve
from flexbook.model.backtest import play_bids
from flexbook.model.solution import Solution
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.result import VppBiddingResult
from flexbook.studies.vpp_bidding.settlement import settle

STRATEGIES = BIDDING_STRATEGIES
SETTLES_AT = (ONE_PRICE, TWO_PRICES)


def play(day: MarketDay, solve: Solve) -> dict[str, Played]:
    day = replace(day, case=day.case.with_keys({("value_analysis",): False}))
    return play_bids(day, solve, _inflexible, _operate, with_nodes=True)


def _operate(result: VppBiddingResult, actual: VppBiddingCase) -> Solution:
    assert result.plan is not None
    return settle(result.plan.plant, result.plan.first, actual).plan.solution


def _inflexible(case: VppBiddingCase) -> VppBiddingCase:
    silent: dict[Key, Any] = {("customers", position, "dr"): None for position in range(len(case.customers))}
    return case.with_keys(silent | {("batteries",): [], ("dr_providers",): []})
