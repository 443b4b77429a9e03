"""A day of a backtest: bid against past premiums and shortfalls, and then meet the actual day."""

from typing import Any

import numpy as np

from flexbook.errors import FlexbookError, Key
from flexbook.markets.market_day import (
    BIDDING_STRATEGIES,
    FORESIGHT,
    METHOD,
    NO_FLEXIBILITY,
    ONE_PRICE,
    POINT_FORECAST,
    TIGHT_GAP,
    MarketDay,
    Played,
    Solve,
    Values,
    is_power,
    with_even_deferrable_loads,
)
from flexbook.model.search import NETWORK, least_excess
from flexbook.result import Result
from flexbook.schema.backtest import Backtest
from flexbook.solver import SolveOptions
from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.formulation import gather_utility

STRATEGIES = BIDDING_STRATEGIES
SETTLES_AT = (ONE_PRICE,)
_NETWORK_LIMITS, _TRADE_LIMITS = (NETWORK, "max_exchange_mw"), ("real_time_min_mw", "real_time_max_mw")


def play(day: MarketDay, solve: Solve) -> dict[str, Played]:
    case = day.case
    assert isinstance(case, RobustBiddingCase)
    robust = case.with_keys(_uncertain(day.outlook, case.backtest or Backtest()))
    point, known = (_certain(case, values) for values in (day.outlook.mean(), day.actual))
    results = {
        METHOD: (solve(robust, compare=False), known),
        NO_FLEXIBILITY: (solve(_without_network_limits(_inflexible(robust))), _inflexible(known)),
        POINT_FORECAST: (solve(point, compare=False), known),
        FORESIGHT: (solve(known, TIGHT_GAP, compare=False), known),
    }
    return {
        name: _settled(result, actual) if result.ok else Played.failed(result)
        for name, (result, actual) in results.items()
    }


def _certain(case: RobustBiddingCase, values: Values) -> RobustBiddingCase:
    changes: dict[Key, Any] = {("market", name): price for name, price in values.prices.items()}
    changes |= {("renewables", position, "deviation_mw"): 0 for position in range(len(case.renewables))}
    return case.with_keys(changes | values.series | {("uncertainty",): {}})


def _uncertain(outlook: Values, terms: Backtest) -> dict[Key, Any]:
    """A scenario for each past day. A renewable may fall as short as on all but the worst of them."""
    paths = outlook.prices["day_ahead_price"]
    price, premiums = paths.mean(axis=0), outlook.prices["real_time_price"] - paths
    changes: dict[Key, Any] = {
        ("market", "day_ahead_price"): price,
        ("market", "real_time_price"): price + premiums,
    }
    changes["scenarios",] = {"probabilities": [1 / len(paths)] * len(paths)}
    for key, rows in outlook.series.items():
        changes[key] = rows if is_power(key) and key[0] != "renewables" else rows.mean(axis=0)
        if is_power(key) and key[0] == "renewables":
            low = np.quantile(rows, 1 - terms.coverage, axis=0)
            changes[*key[:2], "deviation_mw"] = (changes[key] - low).clip(min=0)
    return changes


def _inflexible(case: RobustBiddingCase) -> RobustBiddingCase:
    return with_even_deferrable_loads(case, case.deferrable_loads)


def _without_network_limits(case: RobustBiddingCase) -> RobustBiddingCase:
    """With nothing to schedule, no bid can keep or break these. So the loads are gathered on one bus."""
    loads = [{"name": "all", "mw": gather_utility(case).load_mw}]
    return case.with_keys({("network",): None, ("market", "max_exchange_mw"): None, ("loads",): loads})


def _settled(result: Result, actual: RobustBiddingCase) -> Played:
    """The network's limits come first, then those on real-time trade, and then the cost."""
    bid, soft = result.series["day_ahead_mw"].to_numpy(), [_NETWORK_LIMITS, _TRADE_LIMITS]
    done = least_excess(
        gather_utility(actual).layout, {"market": {"day_ahead_mw": bid}}, soft, SolveOptions()
    )
    if done is None:
        raise FlexbookError("a deferrable load cannot get its energy on the actual day")
    broken = done.broken_steps(*_NETWORK_LIMITS, *_TRADE_LIMITS)
    return Played.settled(result, done.profit, bid, done["market"].real_time_mw[0], broken, actual.step_hours)
