"""A short branch and bound, for a mixed-integer model whose relaxation is nearly integral."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

import cvxpy as cp
import numpy as np

from flexbook.io.progress import report_gap
from flexbook.solver.live import LiveSolution
from flexbook.solver.optimise import optimise
from flexbook.solver.options import SolveOptions
from flexbook.solver.outcome import Outcome, conclude, gap_closed
from flexbook.solver.relaxation import Guess, Relaxation

MOST_BRANCHES = 40  # past these, a solver's cuts and heuristics are worth their start-up cost
_INTEGRAL = 1e-7


def improving_answers(
    objective: cp.Expression,
    constraints: Mapping[str, cp.Constraint],
    tie_cost: cp.Expression,
    options: SolveOptions,
    guess: Guess = list,
    bounds: Sequence[str] = (),
) -> Iterator[tuple[Outcome, bool]]:
    """Maximise by ever slower means: the relaxation, rounding, a few branches, and the solver's own search.

    After each outcome that is `solved`, the variables hold its point, and the flag says whether that is
    integral. So a caller can add constraints as soon as a point breaks them. The last outcome is final.
    """
    relaxation = Relaxation(objective, constraints, tie_cost, options, bounds)
    best: LiveSolution | None = None
    bound = math.inf

    def closed() -> bool:
        return best is not None and gap_closed(best.value, max(bound, best.value), options)

    if options.solver == "HIGHS" and (root := relaxation.solve_root(guess)) is not None:
        if relaxation.integer.size:
            relaxation.write(root)
            yield Outcome("time_limit", root.value, root.value), False
        for found, bound in _branch(relaxation, root):
            improved, best = found is not best, found
            report_gap("branching", best.value if best else None, bound)
            if closed():
                break
            if improved and best is not None:
                relaxation.write(best)
                yield Outcome("time_limit", best.value, bound), True
    elif relaxation.infeasible:
        yield Outcome("infeasible"), False
        return

    interrupted = False
    if not closed():
        searched = optimise(cp.Maximize(objective), constraints.values(), options.with_share_of_time(0.95))
        bound = min(bound, math.inf if searched.bound is None else searched.bound)
        interrupted = searched.interrupted
        if searched.value is not None and (best is None or searched.value > best.value):
            best = LiveSolution(searched.value, relaxation.read())
        elif best is None or (searched.status == "no_solution" and not interrupted):
            yield searched, False
            return
    assert best is not None
    if (tidied := relaxation.break_ties(best.x[relaxation.integer].round())) is not None:
        best = tidied
        relaxation.write_duals(best)
    relaxation.write(best)
    yield conclude(best.value, bound, options, maximise=True, interrupted=interrupted), True


def _branch(relaxation: Relaxation, root: LiveSolution) -> Iterator[tuple[LiveSolution | None, float]]:
    """Best first, with rounding at each node. Yields the best integral point so far, and a bound."""
    best: LiveSolution | None = None
    order = count()
    waiting = [(-root.value, next(order), root, relaxation.lower, relaxation.upper)]
    tried = set()
    for _ in range(MOST_BRANCHES):
        _, _, node, lower, upper = heapq.heappop(waiting)
        values = node.x[relaxation.integer]
        nearest = values.round() + 0.0
        if (off := np.abs(values - nearest)).max(initial=0) <= _INTEGRAL:
            yield node, node.value  # no waiting node is better
            return
        if nearest.tobytes() not in tried:
            tried.add(nearest.tobytes())
            if (rounded := relaxation.solve(nearest, nearest)) and (
                best is None or rounded.value > best.value
            ):
                best = rounded
        yield best, node.value

        entry = off.argmax()
        below, above = upper.copy(), lower.copy()
        below[entry], above[entry] = math.floor(values[entry]), math.ceil(values[entry])
        for limits in ((lower, below), (above, upper)):
            if child := relaxation.solve(*limits):
                heapq.heappush(waiting, (-child.value, next(order), child, *limits))
            elif not relaxation.infeasible:
                return  # out of time, and this side's bound is unknown
        if not waiting:
            return
