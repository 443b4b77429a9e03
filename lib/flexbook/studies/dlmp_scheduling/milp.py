"""The paper's mixed-integer program (34), with a binary only for a row that may or may not bind."""

import math
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.reformulations import Follower, complementarity
from flexbook.solver import SolveOptions, optimise
from flexbook.solver.optimise import optimise_with_rounded_binaries
from flexbook.solver.outcome import ABSOLUTE_GAP
from flexbook.studies.dlmp_scheduling.bounds import Bounds
from flexbook.studies.dlmp_scheduling.leader import Leader, PricedSchedule, cheapest


@dataclass(frozen=True, eq=False)
class Kkt:
    """Every step's optimality conditions but complementarity. `slack` and `dual` have an entry a row."""

    rules: list[cp.Constraint]
    slack: cp.Expression
    dual: cp.Expression
    payment: cp.Expression


def market_conditions(leader: Leader, kept: np.ndarray) -> Kkt:
    """Of the `kept` rows only; the others have no dual."""
    rows = {
        str(kind): np.flatnonzero(kept & (leader.kinds == kind)) for kind in dict.fromkeys(leader.kinds[kept])
    }
    market = Follower([leader.dispatch], leader.market_cost, {k: leader.slack(rows[k]) >= 0 for k in rows})
    every_row = sp.eye_array(len(kept), format="csc")
    dual = cp.sum([every_row[:, rows[kind]] @ market.duals[kind] for kind in rows])
    rules = [*leader.own_rules, *market.constraints.values(), market.stationarity]
    return Kkt(rules, leader.slack(), dual, leader.system_cost - leader.rhs @ dual)


def _one_vertex(leader: Leader, kkt: Kkt, number: int, bounds: Bounds) -> list[cp.Constraint]:
    """Complementarity as a choice of one dual vertex, each with a copy of the step scaled by its binary.

    This is the convex hull of the step's optimal points, so its relaxation is as tight as any can be.
    """
    assert bounds.vertices is not None
    step, rows = leader.steps[number], leader.by_step(np.arange(len(leader.rhs)))[number]
    count, width = len(bounds.vertices), len(step.cost)
    chosen = cp.Variable((1, count), boolean=True)
    mw, dispatch = cp.Variable((len(leader.low), count)), cp.Variable((width, count))
    kept = bounds.kept
    slack = step.matrix[kept] @ dispatch - step.shift[kept] @ mw - step.rhs[kept, None] @ chosen
    return [
        cp.sum(chosen) == 1,
        cp.sum(mw, axis=1) == leader.mw[:, number],
        cp.sum(dispatch, axis=1) == leader.dispatch[number * width : (number + 1) * width],
        kkt.dual[rows] == chosen[0] @ bounds.vertices,
        mw >= leader.low[:, None] @ chosen,
        mw <= leader.high[:, None] @ chosen,
        slack >= 0,
        cp.multiply(bounds.vertices.T[kept] > 0, slack) <= 0,
    ]


def solve_milp(
    leader: Leader, bounds: list[Bounds], best: PricedSchedule | None, options: SolveOptions
) -> tuple[PricedSchedule | None, float, str]:
    """The best plan, a bound below every payment, and why the solver failed, if it did.

    A dual has no finite bound only if the market is on or past a voltage limit without the fleets. No M is
    guessed for such a row: we leave it out, and try both of its cases if that turns out to matter.
    """
    slack_max, dual_max = np.hstack([(each.slack_max, each.dual_max) for each in bounds])
    kkt = market_conditions(leader, np.concatenate([each.kept for each in bounds]))
    options = replace(options, lean_search=True)
    undecided, bounded = (slack_max > 0) & (dual_max > 0), np.isfinite(slack_max + dual_max)
    rules = list(kkt.rules)
    for number, (each, open_rows) in enumerate(zip(bounds, leader.by_step(undecided), strict=True)):
        if each.vertices is not None and open_rows.any():
            rules += _one_vertex(leader, kkt, number, each)
            open_rows[:] = False  # a view of `undecided`
    if (rows := np.flatnonzero(undecided & bounded)).size:
        pair = complementarity(
            kkt.slack[rows], kkt.dual[rows], slack_max=slack_max[rows], dual_max=dual_max[rows]
        )
        rules += pair.values()

    bound, failure, waiting = math.inf, "", [(slack_max == 0, dual_max == 0, -math.inf)]
    while waiting and not (best and best.payment == -math.inf):
        tight, loose, inherited = waiting.pop()
        fixed = [
            side[np.flatnonzero(at)] <= 0 for side, at in ((kkt.slack, tight), (kkt.dual, loose)) if at.any()
        ]
        outcome = optimise(cp.Minimize(kkt.payment), rules + fixed, options)
        if outcome.status == "infeasible":
            continue
        failure = failure or outcome.reason
        lowest = inherited if outcome.bound is None else max(inherited, outcome.bound)
        breach = (undecided & ~bounded & ~tight & ~loose).astype(float)
        if outcome.solved:
            breach *= (np.minimum(kkt.slack.value, kkt.dual.value) - 1e-9).clip(min=0)
            best = cheapest(best, _polished(leader, kkt, rules + fixed, outcome.value, options))
        elif outcome.status == "unbounded" and not breach.any():
            return PricedSchedule(np.zeros(0), np.zeros(0), -math.inf), -math.inf, ""
        beaten = best and lowest >= best.payment - max(options.gap * abs(best.payment), ABSOLUTE_GAP)
        if beaten or not breach.any() or outcome.status not in ("optimal", "unbounded"):
            bound = min(bound, lowest)
        else:
            row = np.arange(len(breach)) == breach.argmax()
            waiting += [(tight | row, loose, lowest), (tight, loose | row, lowest)]
    return best, bound, failure


def _polished(
    leader: Leader, kkt: Kkt, rules: list[cp.Constraint], promised: float | None, options: SolveOptions
) -> PricedSchedule | None:
    """A binary that is integer only to a tolerance can leave a schedule just past a price step."""
    plan = leader.priced()
    if plan and promised is not None and plan.payment <= promised + 1e-7 * (1 + abs(promised)):
        return plan
    outcome = optimise_with_rounded_binaries(cp.Minimize(kkt.payment), rules, options)
    return cheapest(plan, leader.priced() if outcome.solved else None)
