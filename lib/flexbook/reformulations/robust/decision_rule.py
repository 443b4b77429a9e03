"""Upper bounds on a recourse's worst case, from rules of the form x = x0 + slopes @ w.

Any rule that is feasible on a whole set costs at least as much as responding freely, so its worst
cost is a proven bound. No bound on a dual is needed, and so no big-M.
"""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.reformulations.robust.budget_set import BudgetSet
from flexbook.reformulations.robust.recourse import Recourse
from flexbook.reformulations.robust.response import Responder
from flexbook.solver import SolveOptions, optimise

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class RuleBound:
    bound: float
    candidate: np.ndarray  # a vertex that looks bad
    loosest: int  # the free entry that does most to keep the bound from being exact


class Rule:
    """Given slopes, the best x0 on any part of the set. The responder's recourse has no equalities."""

    def __init__(self, responder: Responder, decision: np.ndarray, slopes: np.ndarray | None = None) -> None:
        own = responder.recourse
        self._responder = responder
        self._rhs = own.rhs + own.decision_rhs @ decision
        self._constant = own.constant + own.decision_cost @ decision
        # What each entry of w does to each row, and in the last row to the cost, once x has followed it.
        exposure = np.vstack([own.uncertain_rhs.toarray(), own.uncertain_cost])
        if slopes is not None:
            exposure += np.vstack([-(own.matrix @ slopes), own.cost @ slopes])
        sizes = np.append(np.full(len(own.rhs), own.units.fine), own.units.money)
        self._exposed = np.flatnonzero(np.abs(exposure).max(axis=1) > _ROUNDING * sizes)
        self._exposure = exposure[self._exposed]

    def bound(self, part: BudgetSet) -> RuleBound:
        """Give every row, and the cost, its own worst point of `part`, and solve for x0."""
        points = part.maximisers(self._exposure)
        worst = np.zeros(len(self._rhs) + 1)
        worst[self._exposed] = (self._exposure * points).sum(axis=1)
        response = self._responder.respond_to_rhs(self._rhs + worst[:-1])

        weights = np.append(response.duals, float(response.violation == 0))[self._exposed]
        candidate = part.maximisers(weights @ self._exposure)
        disagreement = weights @ np.abs(self._exposure * (points - candidate))
        loosest = int(np.argmax(np.where(part.free, disagreement, -1.0)))
        return RuleBound(float(response.cost + self._constant + worst[-1]), candidate, loosest)


def best_slopes(
    own: Recourse, decision: np.ndarray, part: BudgetSet, options: SolveOptions
) -> np.ndarray | None:
    """The slopes of the cheapest affine rule on `part`, or None if none is found."""
    free = np.flatnonzero(part.free)
    start, free_slopes = cp.Variable(len(own.cost)), cp.Variable((len(own.cost), len(free)))
    slopes = free_slopes @ sp.eye_array(part.size, format="csr")[free]
    exposure = own.uncertain_rhs.toarray() - own.matrix @ slopes
    slack = own.matrix @ start - own.rhs - own.decision_rhs @ decision
    equal, unequal = np.flatnonzero(own.equal), np.flatnonzero(~own.equal)

    needed, row_duals = part.largest(exposure[unequal])
    price = own.units.price
    worst_cost, cost_duals = part.largest(own.uncertain_cost / price + own.cost / price @ slopes)
    constraints = [slack[unequal] >= needed, *row_duals.values(), *cost_duals.values()]
    if equal.size:
        constraints += [exposure[equal][:, free] == 0, slack[equal] == exposure[equal] @ part.fixed]
    # This program is so degenerate that the simplex method can take tens of times as long.
    options = replace(options, solver="HIGHS", interior_point=True, units=own.units)
    outcome = optimise(cp.Minimize(own.cost @ start + price * cp.sum(worst_cost)), constraints, options)
    return slopes.value if outcome.solved else None


def pooled_slopes(
    own: Recourse, decision: np.ndarray, whole: BudgetSet, options: SolveOptions
) -> np.ndarray | None:
    """Slopes that follow one total for each budget, not each entry: a far smaller program to solve.

    They need only be good, because `Rule` proves its bound for whatever slopes it is given.
    """
    size = np.where(own.uncertain_cost != 0, np.abs(own.uncertain_cost), abs(own.uncertain_rhs).sum(axis=0))
    moves = whole.membership * whole.maximisers(size)  # each budget spent in full, a row each
    reach = moves @ size
    moves, totals = moves[reach > 0], (whole.membership * size)[reach > 0] / reach[reach > 0, None]
    pooled = replace(
        own,
        uncertain_rhs=sp.csr_array(own.uncertain_rhs @ moves.T),
        uncertain_cost=moves @ own.uncertain_cost,
    )
    slopes = best_slopes(pooled, decision, BudgetSet(len(moves), len(moves)), options)
    return None if slopes is None else slopes @ totals
