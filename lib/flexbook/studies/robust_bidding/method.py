"""Solve with the network's limits and without them, and compare the two."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexbook.reformulations import Recourse, RobustSolution, solve_robust, worst_case
from flexbook.solver import SolveOptions
from flexbook.solver.optimise import OUT_OF_TIME
from flexbook.studies.robust_bidding.blame import explain_infeasibility, explain_unboundedness
from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.model import Model, without_network
from flexbook.studies.robust_bidding.result import RobustBiddingResult, report
from flexbook.studies.robust_bidding.utility import gather_utility

VIOLATED_ABOVE = 1e-5  # of the cost: a smaller rise in a scenario's worst case is no violation


def solve(case: RobustBiddingCase, options: SolveOptions, *, compare: bool = True) -> RobustBiddingResult:
    """A backtest needs only the bid. Without `compare`, the unconstrained one is not solved but copied."""
    model = Model(gather_utility(case))
    recourses = [model.recourse(k) for k in range(len(case.probabilities)) if options.seconds_left > 0]
    if options.seconds_left <= 0:
        return RobustBiddingResult(case=case, status="no_solution", reason=OUT_OF_TIME)
    # Some time is held back for the checks, which are not optional.
    constrained = _bid(model, recourses, options.with_share_of_time(0.9))
    if not constrained.solved:
        reason = constrained.reason
        if constrained.status == "infeasible":
            reason = explain_infeasibility(model, recourses, constrained.realisations, options)
        elif constrained.status == "unbounded":
            reason = explain_unboundedness(model.utility)
        return RobustBiddingResult(case=case, status=constrained.status, reason=reason)

    options = options.with_share_of_time(0.8)
    free = [without_network(own) for own in recourses]
    if not compare or all(len(one.rhs) == len(other.rhs) for one, other in zip(recourses, free, strict=True)):
        return report(model, constrained, constrained, np.zeros(len(free), dtype=bool))
    # The indexes are small differences, so the bid behind them is solved more tightly.
    unconstrained = _bid(model, free, replace(options, gap=options.gap / 100))
    violated = None
    if unconstrained.status == "optimal":
        margin = VIOLATED_ABOVE * max(1.0, abs(constrained.cost))
        violated = _violated(model, recourses, free, unconstrained, margin, options)
    return report(model, constrained, unconstrained, violated)


def _bid(model: Model, recourses: Sequence[Recourse], options: SolveOptions) -> RobustSolution:
    utility = model.utility
    first_stage = (model.bid, model.bid_cost, model.bid_limits)
    return solve_robust(*first_stage, recourses, utility.shortfalls, utility.case.probabilities, options)


def _violated(
    model: Model,
    limited: Sequence[Recourse],
    free: Sequence[Recourse],
    unconstrained: RobustSolution,
    margin: float,
    options: SolveOptions,
) -> np.ndarray | None:
    """By scenario: do network limits make the unconstrained bid dearer? None if time runs out."""
    shortfalls, bid, violated = model.utility.shortfalls, unconstrained.decision, []
    assert bid is not None
    for with_limits, without, usual in zip(limited, free, unconstrained.worst_cases, strict=True):
        if usual.bound - usual.cost > margin / 10:
            usual = worst_case(without, shortfalls, bid, options, tolerance=margin / 10)
        worst = worst_case(with_limits, shortfalls, bid, options, threshold=usual.cost + margin)
        if options.seconds_left <= 0:
            return None
        violated.append(worst.cost > usual.cost + margin)
    return np.array(violated)
