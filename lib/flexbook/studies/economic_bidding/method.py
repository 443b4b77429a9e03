"""Plan the two days, adding network limits only as they are broken."""

import cvxpy as cp

from flexbook.network import LazyLimits
from flexbook.solver import Outcome, SolveOptions, optimise
from flexbook.studies.economic_bidding.blame import explain_infeasibility
from flexbook.studies.economic_bidding.case import DAYS, EconomicBiddingCase
from flexbook.studies.economic_bidding.model import build_day, lazy_limits
from flexbook.studies.economic_bidding.portfolio import Portfolio, gather_portfolio
from flexbook.studies.economic_bidding.result import EconomicBiddingResult, report
from flexbook.studies.economic_bidding.schedule import Schedule


def solve(case: EconomicBiddingCase, options: SolveOptions) -> EconomicBiddingResult:
    portfolio = gather_portfolio(case)
    limits = lazy_limits(portfolio)  # shared, so the second day starts with the rows that the first needed
    groups = [DAYS] if case.market.falling_bid else [(day,) for day in DAYS]
    outcomes: dict[tuple[str, ...], Outcome] = {}
    schedules: dict[str, Schedule] = {}
    for done, days in enumerate(groups):
        outcome, planned = _plan(portfolio, days, limits, options, later_plans=len(groups) - done - 1)
        if not outcome.solved:
            infeasible = outcome.status == "infeasible"
            reason = explain_infeasibility(portfolio, options) if infeasible else outcome.reason
            return EconomicBiddingResult(case=case, status=outcome.status, reason=reason)
        outcomes[days] = outcome
        schedules |= planned
    return report(portfolio, schedules, outcomes)


def _plan(
    portfolio: Portfolio,
    names: tuple[str, ...],
    limits: LazyLimits | None,
    options: SolveOptions,
    later_plans: int,
) -> tuple[Outcome, dict[str, Schedule]]:
    """The relaxed batteries come first: a plan of theirs with no overlap is also the best exact one."""
    outcome, schedules = _solve_together(portfolio, names, limits, options, exact=False)
    if portfolio.case.battery_model == "exact" and any(s.overlap_mwh > 1e-9 for s in schedules.values()):
        options = options.with_share_of_time(1 / (1 + later_plans))
        return _solve_together(portfolio, names, limits, options, exact=True)
    return outcome, schedules


def _solve_together(
    portfolio: Portfolio,
    names: tuple[str, ...],
    limits: LazyLimits | None,
    options: SolveOptions,
    *,
    exact: bool,
) -> tuple[Outcome, dict[str, Schedule]]:
    days = {name: build_day(portfolio, exact=exact) for name in names}
    objective = cp.Maximize(sum(day.profit(portfolio.case.price(name)) for name, day in days.items()))
    constraints = [rule for day in days.values() for rule in day.constraints.values()]
    if len(days) == 2:
        constraints.append(days["min_price"].purchase >= days["max_price"].purchase)
    if limits is None:
        outcome = optimise(objective, constraints, options)
    else:
        outcome = limits.optimise(objective, constraints, [day.injection for day in days.values()], options)
    return outcome, {name: day.schedule() for name, day in days.items() if outcome.solved}
