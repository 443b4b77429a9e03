"""A day of a backtest: bid on past errors, then hold the bid and the commitment through the actual day."""

from typing import Any

from flexbook.errors import FlexbookError, Key
from flexbook.markets import market_day
from flexbook.model import ModelResult
from flexbook.model.backtest import play_bids
from flexbook.model.search import NETWORK, least_excess
from flexbook.model.solution import Solution
from flexbook.solver import SolveOptions
from flexbook.studies.portfolio.case import PortfolioCase
from flexbook.studies.portfolio.formulation import build_model

STRATEGIES = market_day.BIDDING_STRATEGIES
SETTLES_AT = (market_day.ONE_PRICE, market_day.TWO_PRICES)


def play(day: market_day.MarketDay, solve: market_day.Solve) -> dict[str, market_day.Played]:
    return play_bids(day, solve, _inflexible, _operate, with_nodes=False)


def _inflexible(case: PortfolioCase) -> PortfolioCase:
    passive: dict[Key, Any] = {key: False for key, _ in case.walk() if key[-1] == "flexible"}
    case = case.with_keys(passive | {("batteries",): []})
    return market_day.with_even_deferrable_loads(case, case.deferrable_loads)


def _operate(result: ModelResult, actual: PortfolioCase) -> Solution:
    assert result.solution is not None
    layout, options = build_model(actual).layout, SolveOptions(gap=market_day.TIGHT_GAP)
    if (
        done := least_excess(layout, result.solution.first_stage, [(NETWORK, "sales_max_mw")], options)
    ) is None:
        raise FlexbookError("no schedule keeps the devices' own limits on the actual day")
    return done
