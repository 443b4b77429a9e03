"""Bound the payment from both sides with linear programs, and search only if the two do not meet."""

import math
from dataclasses import replace

import numpy as np

from flexbook.errors import FlexbookError
from flexbook.model.infeasibility import explain
from flexbook.model.program import Program
from flexbook.solver import Outcome, SolveOptions
from flexbook.solver.outcome import OUT_OF_TIME, STALLED, conclude
from flexbook.studies.dlmp_scheduling.bounds import step_bounds
from flexbook.studies.dlmp_scheduling.case import DlmpSchedulingCase
from flexbook.studies.dlmp_scheduling.formulation import System, gather_system
from flexbook.studies.dlmp_scheduling.leader import Leader, PricedSchedule, cheapest
from flexbook.studies.dlmp_scheduling.milp import solve_milp
from flexbook.studies.dlmp_scheduling.result import DlmpSchedulingResult, report

NO_FLOOR = (
    "the voltage is above its limit unless the flexible aggregators draw power, and where they draw just "
    "enough the DLMP can be any negative number; absorb Mvar, or raise voltage.max"
)


def solve(case: DlmpSchedulingCase, options: SolveOptions) -> DlmpSchedulingResult:
    system = gather_system(case)
    if options.seconds_left <= 0:
        return DlmpSchedulingResult(case=case, status="no_solution", reason=OUT_OF_TIME)
    if not system.leaders:
        try:
            return report(system, np.zeros((0, case.steps)), Outcome("optimal", 0.0, 0.0))
        except FlexbookError:
            return _infeasible(system, options)

    leader = Leader(system)
    outcome, _ = leader.least_cost(options)
    if outcome.status == "infeasible":
        return _infeasible(system, options)
    if outcome.value is None:
        return DlmpSchedulingResult(case=case, status=outcome.status, reason=outcome.reason)
    # The market's cost C is convex, so a step pays at least C(x) - C(0). Some time is left for the checks.
    options = options.with_share_of_time(0.95)
    best, lower, failure = _search(leader, outcome.value - leader.cost_alone.sum(), options)
    if best is None:
        reason = OUT_OF_TIME if options.out_of_time else failure or STALLED
        return DlmpSchedulingResult(case=case, status="no_solution", reason=reason)
    if best.payment == -math.inf:
        return DlmpSchedulingResult(case=case, status="unbounded", reason=NO_FLOOR)
    money = case.step_hours * leader.units.money
    outcome = conclude(
        money * best.payment, money * lower, replace(options, units=leader.units), maximise=False
    )
    if not outcome.solved:
        return DlmpSchedulingResult(case=case, status=outcome.status, reason=failure or outcome.reason)
    return report(system, leader.units.power * best.mw, outcome)


def _infeasible(system: System, options: SolveOptions) -> DlmpSchedulingResult:
    reason = explain(Outcome("infeasible"), Program.whole(system.layout), options).reason
    return DlmpSchedulingResult(case=system.case, status="infeasible", reason=reason)


def _closed(best: PricedSchedule | None, lower: float, options: SolveOptions) -> bool:
    if best is None or best.payment == -math.inf:
        return best is not None
    return best.payment <= lower or conclude(best.payment, lower, options, maximise=False).status == "optimal"


def _search(leader: Leader, lower: float, options: SolveOptions) -> tuple[PricedSchedule | None, float, str]:
    """The leader's variables hold the schedule of least system cost, which is the first plan.

    Gives the best plan, a bound below every payment, and why a solver failed, if one did.
    """
    best = leader.priced()
    if not _closed(best, lower, options) and all(leader.alone):
        best = cheapest(best, leader.cautious(options))
    if _closed(best, lower, options):
        return best, lower, ""
    room, bounds = math.inf if best is None else best.payment - lower, []
    for number in range(len(leader.steps)):
        if options.seconds_left <= 0:
            return best, lower, ""
        bounds.append(step_bounds(leader, number, room))
    best, bound, failure = solve_milp(leader, bounds, best, options)
    if bound == math.inf:  # a known schedule is within the bounds, so a search that finds none has failed
        return best, lower, f"the search failed: {options.solver} found no schedule, though there is one"
    return best, max(lower, bound), failure
