"""The subproblem of robust optimisation: the worst point of a budget set for a fixed decision.

A recourse's cost is convex in w, and infinite where it is infeasible, so some vertex is worst.
Climbing from vertex to vertex finds bad ones quickly but proves nothing. The proof is a branch and
bound over the vertices, in which a decision rule bounds each part of the set.
"""

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from flexbook.reformulations.robust.budget_set import BudgetSet
from flexbook.reformulations.robust.decision_rule import Rule, RuleBound, best_slopes, pooled_slopes
from flexbook.reformulations.robust.recourse import Recourse
from flexbook.reformulations.robust.response import Responder, Response
from flexbook.solver import SolveOptions

# How far to branch with the slopes at hand before paying for better ones.
QUICK_PARTS = 250


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The worst point of an uncertainty set that was found for one decision.

    The true worst cost lies from `cost` to `bound`.

    Attributes
    ----------
    point : numpy.ndarray
        In the shape of the set.
    response : Response
        The cheapest recourse at that point. Its `value(variable)` gives the values of one of the recourse's
        variables. If no recourse is feasible, it is the one that comes nearest, and its `violation` is
        positive.
    bound : float
        It is proven that the recourse costs no more than this at any point of the set.
    """

    point: np.ndarray
    response: Response
    bound: float

    @property
    def cost(self) -> float:
        """The cost of the recourse at `point`, which is infinite if the decision has no recourse there."""
        return self.response.cost


class Adversary:
    """One search, for one decision. It is settled once no point can beat the worst found by `tolerance`.

    With a `threshold`, it asks only whether some point costs more than that.
    """

    def __init__(
        self,
        recourse: Recourse,
        uncertainty: BudgetSet,
        decision: np.ndarray,
        options: SolveOptions,
        tolerance: float,
        threshold: float | None = None,
        starts: Iterable[np.ndarray] = (),
    ) -> None:
        self._recourse, self._decision, self._options = recourse, decision, options
        self._tolerance, self._threshold = tolerance, threshold
        self._responder = Responder(recourse.with_inequalities())
        idle = (abs(recourse.uncertain_rhs).sum(axis=0) == 0) & (recourse.uncertain_cost == 0)
        self._set = uncertainty.without(idle)
        self._seen: set[bytes] = set()
        self._point = self._set.fixed
        self._worst = self._responder.respond(decision, self._point)
        for start in (self._point, *starts, self._set.maximisers(np.ones(self._set.size))):
            self._climb(start)
        self._bound = self._quick_bound(self._set, None).bound

    @property
    def settled(self) -> bool:
        return self._answered() or self._bound <= self._level()

    def found(self) -> WorstCase:
        return WorstCase(self._set.unflattened(self._point), self._worst, max(self._bound, self._worst.cost))

    def tighten(self) -> None:
        """Try a rule that is cheap to find, and usually enough."""
        if self._open() and len(self._set.membership) > 1:
            slopes = pooled_slopes(self._recourse, self._decision, self._set, self._options)
            self._bound = min(self._bound, self._quick_bound(self._set, slopes).bound)

    def prove(self, most_parts: float = math.inf) -> None:
        """Search until settled, or out of time, with the best affine rule for each part."""

        def bound(part: BudgetSet) -> RuleBound:
            slopes = (
                best_slopes(self._recourse, self._decision, part, self._options) if part.free.any() else None
            )
            return self._quick_bound(part, slopes)

        if self._open():
            self._bound = min(self._bound, self._branch(self._set, bound, most_parts).bound)

    def _open(self) -> bool:
        return not self.settled and self._options.seconds_left > 0

    def _answered(self) -> bool:
        return self._worst.cost > (np.finfo(float).max if self._threshold is None else self._threshold)

    def _level(self) -> float:
        return self._worst.cost + self._tolerance if self._threshold is None else self._threshold

    def _climb(self, point: np.ndarray) -> None:
        """Solve at a vertex, move to the vertex that its duals point at, and repeat."""
        own = self._responder.recourse
        while point.tobytes() not in self._seen:
            self._seen.add(point.tobytes())
            response = self._responder.respond(self._decision, point)
            if (response.violation, response.cost) > (self._worst.violation, self._worst.cost):
                self._point, self._worst = point, response
            slope = response.duals @ own.uncertain_rhs + (response.violation == 0) * own.uncertain_cost
            point = self._set.maximisers(slope)

    def _quick_bound(self, part: BudgetSet, slopes: np.ndarray | None) -> RuleBound:
        rule = Rule(self._responder, self._decision, slopes)
        return self._branch(part, rule.bound, QUICK_PARTS)

    def _branch(
        self, whole: BudgetSet, bound: Callable[[BudgetSet], RuleBound], most_parts: float
    ) -> RuleBound:
        """Split the part with the highest bound until it is low enough. Returns `whole`'s improved bound."""
        first, order = bound(whole), count(1)
        heap = [(-first.bound, 0, whole, first)]
        while True:
            highest, _, part, found = heap[0]
            if -highest > self._level() and not self._answered():
                self._climb(found.candidate)
            done = -highest <= self._level() or self._answered()
            if done or len(heap) > most_parts or self._options.seconds_left <= 0:
                return RuleBound(-highest, first.candidate, first.loosest)
            heapq.heappop(heap)
            if not part.free.any():  # a single vertex, which the climb has just solved
                heapq.heappush(heap, (-self._worst.cost, next(order), part, found))
                continue
            for child in part.split(found.loosest):
                tighter = bound(child)
                # Of equal bounds the newest goes first, so that the search dives to a vertex.
                heapq.heappush(heap, (max(-tighter.bound, highest), -next(order), child, tighter))


def worst_case(
    recourse: Recourse,
    uncertainty: BudgetSet,
    decision: ArrayLike,
    options: SolveOptions | None = None,
    *,
    tolerance: float = 1e-6,
    threshold: float | None = None,
) -> WorstCase:
    """Find the point of a budget set at which the recourse of a fixed decision costs most.

    The recourse's cost is convex in the uncertainty, so some vertex is worst. The search is a branch and
    bound over the vertices, in which affine decision rules give the bounds, so it needs no big-M. It is exact
    to within `tolerance` unless time runs out.

    Parameters
    ----------
    recourse : Recourse
        The second stage.
    uncertainty : BudgetSet
        In the shape of the recourse's uncertain variable.
    decision : array_like
        The first stage, in the shape of the recourse's decision variable.
    options : SolveOptions, optional
        Its deadline ends the search. Left out, there is none.
    tolerance : float, default 1e-6
        How far the bound may stay above the worst cost found, in the unit of the cost.
    threshold : float, optional
        Asks only whether some point costs more than this. The search stops as soon as `cost` is above it or
        `bound` is not.

    Returns
    -------
    WorstCase
    """
    fixed = np.asarray(decision, dtype=float).ravel(order="F")
    adversary = Adversary(recourse, uncertainty, fixed, options or SolveOptions(), tolerance, threshold)
    adversary.tighten()
    adversary.prove()
    return adversary.found()
