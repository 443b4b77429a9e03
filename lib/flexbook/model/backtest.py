"""A backtest's day for a study that bids on scenarios into a two-settlement market."""

from collections.abc import Callable
from typing import Any

import numpy as np

from flexbook.errors import Key
from flexbook.markets import TwoSettlement
from flexbook.markets.market_day import (
    FORESIGHT,
    METHOD,
    NO_FLEXIBILITY,
    POINT_FORECAST,
    TIGHT_GAP,
    MarketDay,
    Played,
    Solve,
    Values,
    is_power,
)
from flexbook.model.solution import Solution
from flexbook.scenarios import fast_forward
from flexbook.schema.backtest import Backtest


def play_bids(
    day: MarketDay,
    solve: Solve,
    inflexible: Callable[[Any], Any],
    operate: Callable[[Any, Any], Solution],
    *,
    with_nodes: bool,
) -> dict[str, Played]:
    """`inflexible` takes a case's flexibility away. `operate` runs a result's bid on an actual case."""
    case = day.case
    tree = case.with_keys(_tree(day.outlook, case.backtest or Backtest(), with_nodes))
    point, known = (
        case.with_keys(_keys(values) | {("risk",): {}}) for values in (day.outlook.mean(), day.actual)
    )
    plans: dict[str, Any] = {METHOD: (tree, known), POINT_FORECAST: (point, known), FORESIGHT: (known, known)}
    plans[NO_FLEXIBILITY] = (inflexible(tree), inflexible(known))

    played = {}
    for name, (planned, actual) in plans.items():
        if not planned.has_assets:  # a plant of batteries alone does nothing without them
            idle = np.zeros(case.steps)
            played[name] = Played.settled(None, 0, idle, idle, idle, case.step_hours)
            continue
        result: Any = solve(planned, TIGHT_GAP) if name == FORESIGHT else solve(planned)
        if not result.ok:
            played[name] = Played.failed(result)
            continue
        done = result.solution if name == FORESIGHT else operate(result, actual)
        bid, imbalance = done["market"].day_ahead_mw[0], done["market"].real_time_mw[0]
        if name == FORESIGHT:
            met = _without_idle_imbalance(done.layout.markets[0].market, bid, imbalance)
            bid, imbalance = met, bid + imbalance - met
        broken = done.broken_steps("sales_max_mw")
        played[name] = Played.settled(result, done.profit, bid, imbalance, broken, case.step_hours)
    return played


def _without_idle_imbalance(market: TwoSettlement, bid: np.ndarray, imbalance: np.ndarray) -> np.ndarray:
    """Where an imbalance has the day-ahead price itself, any bid earns the same. Take the one that is met."""
    free = np.where(imbalance > 0, *market.imbalance_prices()) == np.asarray(market.day_ahead_price)
    least = -np.inf if market.day_ahead_min_mw is None else market.day_ahead_min_mw
    most = np.inf if market.day_ahead_max_mw is None else market.day_ahead_max_mw
    return (bid + free * imbalance).clip(least, most)


def _keys(values: Values) -> dict[Key, Any]:
    market: dict[str, Any] = {
        f"{side}_price": values.imbalance_price(side) for side in ("surplus", "shortage")
    }
    market |= {"day_ahead_price": values.prices["day_ahead_price"], "imbalance_spread": None}
    return values.series | {("market", key): value for key, value in market.items()}


def _tree(outlook: Values, terms: Backtest, with_nodes: bool) -> dict[Key, Any]:
    """A few of the past days' prices, and under each, every past day's output and imbalance prices."""
    paths = outlook.prices["day_ahead_price"]
    chosen = fast_forward(paths, min(terms.price_nodes, len(paths)))
    nodes = paths[chosen.kept] + paths.mean(axis=0) - chosen.probabilities @ paths[chosen.kept]
    price = nodes.repeat(len(paths), axis=0)

    def under_each(rows: np.ndarray) -> np.ndarray:
        return np.tile(rows, (len(nodes), 1))

    prices = {name: price + under_each(rows - paths) for name, rows in outlook.prices.items()}
    series = {
        key: under_each(rows) if is_power(key) else rows.mean(axis=0) for key, rows in outlook.series.items()
    }
    tree = {"probabilities": (chosen.probabilities / len(paths)).repeat(len(paths)).tolist()}
    if with_nodes:
        tree["nodes"] = np.arange(len(nodes)).repeat(len(paths)).tolist()
    return _keys(Values(prices, series)) | {("scenarios",): tree}
