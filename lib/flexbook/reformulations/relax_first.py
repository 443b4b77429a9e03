"""Solve a mixed-integer model whose relaxation is nearly whole, without the overhead of a full search."""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count

import cvxpy as cp
import numpy as np

from flexbook.progress import report_gap
from flexbook.reformulations.relaxation import Guess, Relaxation
from flexbook.solver import Outcome, SolveOptions, Status, optimise
from flexbook.solver.matrix import MatrixSolution
from flexbook.solver.optimise import OUT_OF_TIME

MOST_BRANCHES = 40  # past these, a solver's cuts and heuristics are worth their start-up cost
_WHOLE = 1e-7


def improving_answers(
    objective: cp.Expression,
    constraints: Mapping[str, cp.Constraint],
    tie_cost: cp.Expression,
    options: SolveOptions,
    guess: Guess = list,
) -> Iterator[tuple[Outcome, bool]]:
    """Maximise by ever dearer means: the relaxation, rounding, a few branches, and the solver's own search.

    After each outcome that is `solved`, the variables hold its point, and the flag says whether that is
    whole. So a caller can add constraints as soon as a point breaks them. The last outcome is final.
    """
    relaxation = Relaxation(objective, constraints, tie_cost, options)
    best: MatrixSolution | None = None
    bound = math.inf

    def closed() -> bool:
        gap = None if best is None else Outcome("time_limit", best.value, max(bound, best.value)).gap
        return gap is not None and gap <= options.gap

    if options.solver == "HIGHS" and (root := relaxation.solve_root(guess)) is not None:
        relaxation.write(root.x)
        yield Outcome("time_limit", root.value, root.value), False
        for found, bound in _branch(relaxation, root):
            improved, best = found is not best, found
            report_gap("branching", best.value if best else None, bound)
            if closed():
                break
            if improved and best is not None:
                relaxation.write(best.x)
                yield Outcome("time_limit", best.value, bound), True
    elif relaxation.infeasible:
        yield Outcome("infeasible"), False
        return

    finished = closed()
    if not finished:
        searched = optimise(cp.Maximize(objective), constraints.values(), options.with_share_of_time(0.95))
        bound, finished = (
            min(bound, math.inf if searched.bound is None else searched.bound),
            searched.status == "optimal",
        )
        if searched.value is not None and (best is None or searched.value > best.value):
            best = MatrixSolution(searched.value, relaxation.read(), np.empty(0), np.empty(0))
        elif best is None:
            out_of_time = searched.status == "no_solution" and options.seconds_left < 1
            yield replace(searched, reason=OUT_OF_TIME) if out_of_time else searched, False
            return
    assert best is not None
    best = relaxation.break_ties(best.x[relaxation.integer].round()) or best
    relaxation.write(best.x)
    status: Status = "optimal" if finished or closed() else "time_limit"
    yield Outcome(status, best.value, max(bound, best.value) if bound < math.inf else None), True


def _branch(relaxation: Relaxation, root: MatrixSolution) -> Iterator[tuple[MatrixSolution | None, float]]:
    """Best-first branching, with rounding at each node. Yields the best whole point so far, and a bound."""
    best: MatrixSolution | None = None
    order = count()
    waiting = [(-root.value, next(order), root, relaxation.lower, relaxation.upper)]
    tried = set()
    for _ in range(MOST_BRANCHES):
        _, _, node, lower, upper = heapq.heappop(waiting)
        values = node.x[relaxation.integer]
        whole = values.round() + 0.0
        if (off := np.abs(values - whole)).max(initial=0) <= _WHOLE:
            yield node, node.value  # no waiting node is better
            return
        if whole.tobytes() not in tried:
            tried.add(whole.tobytes())
            if (rounded := relaxation.solve(whole, whole)) and (best is None or rounded.value > best.value):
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
