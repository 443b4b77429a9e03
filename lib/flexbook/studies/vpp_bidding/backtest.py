"""A day of a backtest: bid on a tree made of past errors, and settle in the model's own order."""

from typing import Any

import numpy as np

from flexbook.errors import Key
from flexbook.market_day import (
    BIDDING_STRATEGIES,
    BROKEN_MW,
    FORESIGHT,
    METHOD,
    NO_FLEXIBILITY,
    ONE_PRICE,
    POINT_FORECAST,
    TIGHT_GAP,
    TWO_PRICES,
    MarketDay,
    Played,
    Solve,
    Values,
    is_power,
)
from flexbook.scenarios import fast_forward
from flexbook.schema.backtest import Backtest
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.plan import Plan
from flexbook.studies.vpp_bidding.result import VppBiddingResult
from flexbook.studies.vpp_bidding.settlement import settle

STRATEGIES = BIDDING_STRATEGIES
SETTLES_AT = (ONE_PRICE, TWO_PRICES)


def play(day: MarketDay, solve: Solve) -> dict[str, Played]:
    assert isinstance(day.case, VppBiddingCase)
    case = day.case.with_keys({("value_analysis",): False})
    tree = case.with_keys(_tree(day.outlook, case.backtest or Backtest()))
    point, known = (
        case.with_keys(_keys(values) | {("risk",): {}}) for values in (day.outlook.mean(), day.actual)
    )
    plans = {METHOD: (tree, known), POINT_FORECAST: (point, known), FORESIGHT: (known, known)}
    plans[NO_FLEXIBILITY] = (_inflexible(tree), _inflexible(known))

    played = {}
    for name, (planned, actual) in plans.items():
        if not planned.has_assets:  # a plant of batteries alone does nothing without them
            idle = np.zeros(case.steps)
            played[name] = Played.settled(None, 0, idle, idle, idle, case.step_hours)
            continue
        result = solve(planned, TIGHT_GAP) if name == FORESIGHT else solve(planned)
        assert isinstance(result, VppBiddingResult)
        if not result.ok or (plan := result.plan) is None:
            played[name] = Played.failed(result)
            continue
        if name == FORESIGHT:
            bid, broken = _without_idle_imbalance(plan), np.zeros(case.steps, dtype=bool)
        else:
            settlement = settle(plan.plant, plan.first, actual)
            plan, bid, broken = settlement.plan, plan.first.bid_mw, settlement.excess_mw > BROKEN_MW
        imbalance = plan.first.bid_mw + plan.surplus_mw[0] - plan.shortage_mw[0] - bid
        played[name] = Played.settled(result, plan.profit, bid, imbalance, broken, case.step_hours)
    return played


def _without_idle_imbalance(plan: Plan) -> np.ndarray:
    """Where an imbalance has the day-ahead price itself, any bid earns the same. Take the one that is met."""
    plant, over = plan.plant, plan.surplus_mw[0] - plan.shortage_mw[0]
    free = np.where(over > 0, plant.surplus_price[0], plant.shortage_price[0]) == plant.price[0]
    return (plan.first.bid_mw + free * over).clip(
        plant.limit("day_ahead_min_mw"), plant.limit("day_ahead_max_mw")
    )


def _keys(values: Values) -> dict[Key, Any]:
    market: dict[str, Any] = {
        f"{side}_price": values.imbalance_price(side) for side in ("surplus", "shortage")
    }
    market |= {"day_ahead_price": values.prices["day_ahead_price"], "imbalance_spread": None}
    return values.series | {("market", key): value for key, value in market.items()}


def _tree(outlook: Values, terms: Backtest) -> dict[Key, Any]:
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
    return _keys(Values(prices, series)) | {
        ("scenarios",): tree | {"nodes": np.arange(len(nodes)).repeat(len(paths)).tolist()}
    }


def _inflexible(case: VppBiddingCase) -> VppBiddingCase:
    silent: dict[Key, Any] = {("customers", position, "dr"): None for position in range(len(case.customers))}
    return case.with_keys(silent | {("batteries",): [], ("dr_providers",): []})
