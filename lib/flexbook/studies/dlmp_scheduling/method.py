"""Bound the payment from both sides with linear programs, and search only if the two do not meet."""

import math

import numpy as np

from flexbook.errors import FlexbookError
from flexbook.model.infeasibility import explain
from flexbook.model.program import Program
from flexbook.solver import Outcome, SolveOptions, Status
from flexbook.solver.outcome import OUT_OF_TIME, STALLED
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
    best, lower = _search(leader, outcome.value - leader.cost_alone.sum(), options.with_share_of_time(0.95))
    if best is None:
        reason = OUT_OF_TIME if options.seconds_left <= 0 else STALLED
        return DlmpSchedulingResult(case=case, status="no_solution", reason=reason)
    if best.payment == -math.inf:
        return DlmpSchedulingResult(case=case, status="unbounded", reason=NO_FLOOR)
    status: Status = "optimal" if _closed(best, lower, options) else "time_limit"
    bound = case.step_hours * lower if math.isfinite(lower) else None
    return report(system, best.mw, Outcome(status, case.step_hours * best.payment, bound))


def _infeasible(system: System, options: SolveOptions) -> DlmpSchedulingResult:
    reason = explain(Outcome("infeasible"), Program.whole(system.layout), options).reason
    return DlmpSchedulingResult(case=system.case, status="infeasible", reason=reason)


def _closed(best: PricedSchedule | None, lower: float, options: SolveOptions) -> bool:
    if best is None or best.payment == -math.inf:
        return best is not None
    return best.payment - lower <= (options.gap + 1e-8) * abs(best.payment) + 2e-6


def _search(leader: Leader, lower: float, options: SolveOptions) -> tuple[PricedSchedule | None, float]:
    """The leader's variables hold the schedule of least system cost, which is the first plan."""
    best = leader.priced()
    if not _closed(best, lower, options) and all(leader.alone):
        best = cheapest(best, leader.cautious(options))
    if _closed(best, lower, options):
        return best, lower
    room, bounds = math.inf if best is None else best.payment - lower, []
    for number in range(len(leader.steps)):
        if options.seconds_left <= 0:
            return best, lower
        bounds.append(step_bounds(leader, number, room))
    best, bound = solve_milp(leader, bounds, best, options)
    # The known schedule is within the bounds, so a search that finds none has failed, and proves nothing.
    return best, max(lower, bound) if bound < math.inf else lower
