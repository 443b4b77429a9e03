"""A day of a backtest: bid on a band of prices, clear at the actual ones, and deliver what can be."""

from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from flexbook.errors import FlexbookError
from flexbook.markets import TwoSettlement
from flexbook.markets.market_day import (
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
)
from flexbook.model.program import Program
from flexbook.model.solution import Solution
from flexbook.schema.backtest import Backtest
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.economic_bidding.case import DAYS, EconomicBiddingCase
from flexbook.studies.economic_bidding.formulation import Portfolio, gather_portfolio
from flexbook.studies.economic_bidding.result import EconomicBiddingResult
from flexbook.studies.economic_bidding.schedule import Schedule

STRATEGIES = BIDDING_STRATEGIES
SETTLES_AT = (ONE_PRICE, TWO_PRICES)


def play(day: MarketDay, solve: Solve) -> dict[str, Played]:
    case = day.case
    assert isinstance(case, EconomicBiddingCase)

    def planned(values: Values, low: np.ndarray, high: np.ndarray) -> EconomicBiddingCase:
        return case.with_keys(values.series | {("market", "min_price"): low, ("market", "max_price"): high})

    expected, price = day.outlook.mean(), day.actual.prices["day_ahead_price"]
    tail, mean_price = (1 - (case.backtest or Backtest()).coverage) / 2, expected.prices["day_ahead_price"]
    band = np.quantile(day.outlook.prices["day_ahead_price"], [tail, 1 - tail], axis=0)
    point, known = planned(expected, mean_price, mean_price), planned(day.actual, price, price)
    actual = gather_portfolio(known)

    played = {}
    results = {
        METHOD: solve(planned(expected, *band)),
        POINT_FORECAST: solve(point),
        FORESIGHT: solve(known, TIGHT_GAP),
    }
    for name, result in results.items():
        assert isinstance(result, EconomicBiddingResult)
        if not result.ok:
            played[name] = Played.failed(result)
            continue
        cleared = result.clear(price).schedule
        bid = {key: result.series[key] for key in ("max_demand_mw", "min_demand_mw")}
        bid |= {key: cleared.portfolio.case.price(key) for key in DAYS}
        played[name] = _settled(result, cleared.purchase_mw, *_delivery(actual, cleared), day.actual, **bid)
    idle = replace(actual, cuts=[], batteries=[])
    passive = Schedule(idle, idle.rated_mw, *np.zeros((3, 0, case.steps)))
    played[NO_FLEXIBILITY] = _settled(
        None, gather_portfolio(point).rated_mw, passive, np.zeros(case.steps, bool), day.actual
    )
    return played


def _delivery(actual: Portfolio, cleared: Schedule) -> tuple[Schedule, np.ndarray]:
    """The nearest schedule that the devices can follow, and the steps in which that is not as cleared."""
    asked = np.vstack([cleared.cut_mw, cleared.discharge_mw - cleared.charge_mw])
    followed = replace(cleared, portfolio=actual, purchase_mw=actual.rated_mw - asked.sum(axis=0))
    broken_mw = BROKEN_MW * actual.free_day.units.fine
    if followed.broken_limits(broken_mw / 10).empty:
        return followed, np.zeros(actual.case.steps, dtype=bool)
    program = Program(
        actual.model([np.zeros(actual.case.steps)], may_export=True).layout, None, every_lazy_constraint=True
    )
    departure = cp.Constant(np.zeros(actual.case.steps))
    for block in program.blocks.values():
        for key in sorted(block.variables.keys() & {"cut_mw", "charge_mw", "discharge_mw"}):
            departure += cp.sum(cp.abs(block.variables[key] - getattr(cleared, key)), axis=0)
    lateness = np.linspace(1.01, 1, actual.case.steps)  # so that a device follows for as long as it can
    options = program.layout.solving(SolveOptions())
    if not optimise(cp.Minimize(departure @ lateness), program.constraints.values(), options).solved:
        raise FlexbookError("no schedule keeps the devices' own limits on the actual day")
    return Schedule.read(actual, Solution.read(program), 0), departure.value > broken_mw


def _settled(
    result: EconomicBiddingResult | None,
    ahead_mw: np.ndarray,
    done: Schedule,
    broken: np.ndarray,
    actual: Values,
    **bid: object,
) -> Played:
    prices: dict[str, Any] = {
        f"{side}_price": actual.imbalance_price(side) for side in ("surplus", "shortage")
    }
    prices["day_ahead_price"] = actual.prices["day_ahead_price"]
    market = TwoSettlement.model_construct(side="buy", **prices)
    hours = done.portfolio.case.step_hours
    profit = done.solution.profit + market.settle(ahead_mw, done.purchase_mw, hours)
    broken = broken | done.solution.broken_steps("max_export_mw")
    return Played.settled(result, float(profit), ahead_mw, done.purchase_mw - ahead_mw, broken, hours, **bid)
