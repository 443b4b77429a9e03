"""What every result must pass."""

import math
from collections.abc import Sequence

import numpy as np

from flexbook.devices.audit import deferrable_excess
from flexbook.reformulations import RobustSolution
from flexbook.reformulations.response import Responder
from flexbook.result import Check, feeder_checks
from flexbook.schema import per_step
from flexbook.studies.robust_bidding.dispatch import Dispatch
from flexbook.studies.robust_bidding.model import Model

RANDOM_VERTICES = 3  # a scenario


def check_solution(
    model: Model, solution: RobustSolution, worst_cases: Sequence[Dispatch]
) -> tuple[Check, ...]:
    case = model.utility.case
    peak_mw = max(np.abs([day.exchange_mw, day.day_ahead_mw]).max() for day in worst_cases)
    dearest = max(np.abs([day.real_time_price, model.utility.day_ahead_price]).max() for day in worst_cases)
    turnover = peak_mw * case.step_hours * dearest
    rebuilt = (
        np.dot(case.probabilities, [day.real_time_cost for day in worst_cases])
        + worst_cases[0].day_ahead_cost
    )
    apart = [solution.lower_bound - solution.cost, solution.cost - solution.upper_bound]
    return (
        *check_limits(worst_cases, peak_mw),
        Check.of(
            "worst cases lie in their sets", *(over for day in worst_cases for over in _outside_sets(day))
        ),
        Check.of("worst cases rebuild the cost", abs(rebuilt - solution.cost), scale=turnover),
        Check.of("cost lies between the bounds", apart, scale=turnover),
        *_check_resolved(model, solution, worst_cases, turnover),
    )


def check_limits(days: Sequence[Dispatch], peak_mw: float) -> list[Check]:
    """Every limit on these days, in plain arithmetic and by a sweep of the feeder."""
    case = days[0].utility.case

    def limit(key: str, absent: float) -> np.ndarray:
        given = getattr(case.market, key)
        return per_step(absent if given is None else given, case.steps)

    real_time, exchange = (
        np.array([getattr(day, key) for day in days]) for key in ("real_time_mw", "exchange_mw")
    )
    over_market = [
        limit("day_ahead_min_mw", 0) - days[0].day_ahead_mw,
        limit("real_time_min_mw", -math.inf) - real_time,
        real_time - limit("real_time_max_mw", math.inf),
        np.abs(exchange) - limit("max_exchange_mw", math.inf),
    ]
    checks = [Check.of("market limits", *over_market, scale=peak_mw)]
    if case.deferrable_loads:
        over = [deferrable_excess(case.deferrable_loads, day.deferrable_mw, case.step_hours) for day in days]
        checks.append(
            Check.of("deferrable loads", *(part for each in over for part in each.values()), scale=peak_mw)
        )
    return checks + feeder_checks([flow for day in days if (flow := day.power_flow)], peak_mw)


def _outside_sets(day: Dispatch) -> list[np.ndarray]:
    terms = day.utility.case.uncertainty
    spent = day.shortfall.sum(axis=0) if terms.budget_scope == "step" else day.shortfall.sum()
    price_budget = math.inf if terms.price_budget is None else terms.price_budget
    shares = np.append(day.shortfall, day.price_move)
    return [-shares, shares - 1, spent - terms.budget, day.price_move.sum() - price_budget]


def _check_resolved(
    model: Model, solution: RobustSolution, worst_cases: Sequence[Dispatch], turnover: float
) -> list[Check]:
    """Solve each recourse again with every flow and voltage as a variable, and no row left out."""
    shortfalls, random = model.utility.shortfalls, np.random.default_rng(0)
    misses, excesses = [], []
    for day, worst in zip(worst_cases, solution.worst_cases, strict=True):
        responder = Responder(model.explicit_recourse(day.scenario - 1, day.real_time_price))
        misses.append(
            abs(responder.respond(day.day_ahead_mw, worst.point.ravel(order="F")).cost - worst.cost)
        )
        others = shortfalls.maximisers(random.uniform(-1, 2, (RANDOM_VERTICES, shortfalls.size)))
        for point in np.unique(np.vstack([others, np.zeros(shortfalls.size)]), axis=0):
            excesses.append(responder.respond(day.day_ahead_mw, point).cost - worst.bound)
    return [
        Check.of("worst cases re-solved on the full network", misses, scale=turnover),
        Check.of("other shortfalls are feasible and no dearer", excesses, scale=turnover),
    ]
