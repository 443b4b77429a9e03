"""A day of a backtest: bid on a band of prices, clear at the actual ones, and deliver what can be."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from flexbook.errors import FlexbookError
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
)
from flexbook.network import DistFlow, network_limits
from flexbook.schema.backtest import Backtest
from flexbook.solver import optimise
from flexbook.studies.economic_bidding.case import DAYS, EconomicBiddingCase
from flexbook.studies.economic_bidding.model import NO_EXPORT, build_day
from flexbook.studies.economic_bidding.portfolio import Portfolio, gather_portfolio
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
    excess = [over for _, limits in followed.excess().values() for over in limits.values()]
    exact = actual.case.battery_model == "exact"
    if all(over.max(initial=0) <= BROKEN_MW / 10 for over in excess) and not (exact and followed.overlap_mwh):
        return followed, np.zeros(actual.case.steps, dtype=bool)
    model = build_day(actual, exact=exact)
    wanted = {
        key: getattr(cleared, key)
        for key in ("cut_mw", "charge_mw", "discharge_mw")
        if key in model.variables
    }
    departure: cp.Expression = sum(
        cp.sum(cp.abs(model.variables[key] - mw), axis=0) for key, mw in wanted.items()
    )
    lateness = np.linspace(1.01, 1, actual.case.steps)  # so that a device follows for as long as it can
    rules = [rule for name, rule in model.constraints.items() if name != NO_EXPORT]
    if not optimise(cp.Minimize(departure @ lateness), rules).solved:
        raise FlexbookError("no schedule keeps the devices' own limits on the actual day")
    return model.schedule(), departure.value > BROKEN_MW


def _settled(
    result: EconomicBiddingResult | None,
    ahead_mw: np.ndarray,
    done: Schedule,
    broken: np.ndarray,
    actual: Values,
    **bid: object,
) -> Played:
    portfolio, price = done.portfolio, actual.prices["day_ahead_price"]
    short, hours = done.purchase_mw - ahead_mw, portfolio.case.step_hours
    paid = np.where(short > 0, actual.imbalance_price("shortage"), actual.imbalance_price("surplus"))
    broken = broken | (done.purchase_mw < -BROKEN_MW)
    if (grid := portfolio.grid) is not None:
        limits, state = network_limits(grid), DistFlow(grid).state(grid.demand(*done.drawn()))
        broken |= (limits.matrix @ state > limits.bound[:, None] + BROKEN_MW).any(axis=0)
    return Played.settled(
        result, done.profit(price) - hours * (paid - price) @ short, ahead_mw, short, broken, hours, **bid
    )
