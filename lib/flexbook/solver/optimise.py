"""Solve a cvxpy model and say truthfully how that went."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import cvxpy as cp
import numpy as np

from flexbook.errors import InputError
from flexbook.solver.options import SolveOptions

Status = Literal["optimal", "time_limit", "no_solution", "infeasible", "unbounded"]

OUT_OF_TIME = "the time limit was reached before an answer was found"
_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible
ABSOLUTE_GAP = 1e-6  # solvers stop here whatever the relative gap


@dataclass(frozen=True)
class Outcome:
    """`value` is the objective reached, and `bound` the best that is proven possible, where known."""

    status: Status
    value: float | None = None
    bound: float | None = None
    reason: str = ""

    @property
    def solved(self) -> bool:
        """Whether the model's variables hold a feasible answer."""
        return self.status in ("optimal", "time_limit")

    @property
    def gap(self) -> float | None:
        if self.value is None or self.bound is None:
            return None
        distance = abs(self.value - self.bound)
        return 0.0 if distance <= ABSOLUTE_GAP else distance / max(abs(self.value), ABSOLUTE_GAP)


def optimise(
    objective: cp.Minimize | cp.Maximize,
    constraints: Iterable[cp.Constraint],
    options: SolveOptions | None = None,
) -> Outcome:
    """Solve a linear or mixed-integer model. Unless the outcome is `solved`, no variable keeps a value."""
    options, constraints = options or SolveOptions(), list(constraints)
    sign = -1 if isinstance(objective, cp.Maximize) else 1
    problem = cp.Problem(cp.Minimize(sign * objective.expr), constraints)
    if problem.is_mixed_integer():
        # cvxpy keeps the objective's constant from the solver, whose gap would then be of another number.
        whole = cp.Variable()
        problem = cp.Problem(cp.Minimize(whole), [*constraints, whole >= sign * objective.expr])

    outcome = _run(problem, options)
    if not outcome.solved:
        for variable in problem.variables():
            variable.value = None
    value = float(objective.expr.value) if outcome.solved else None
    return replace(outcome, value=value, bound=None if outcome.bound is None else sign * outcome.bound)


def optimise_with_rounded_binaries(
    objective: cp.Minimize | cp.Maximize, constraints: list[cp.Constraint], options: SolveOptions
) -> Outcome:
    """Solve a solved model again, whatever the deadline, with each binary held at its nearest whole value."""
    binaries = [v for v in cp.Problem(objective, constraints).variables() if v.attributes["boolean"]]
    rounded = [binary == np.round(binary.value) for binary in binaries]
    return optimise(objective, constraints + rounded, replace(options, deadline=math.inf))


def _run(problem: cp.Problem, options: SolveOptions) -> Outcome:
    integer = problem.is_mixed_integer()
    if options.seconds_left <= 0:
        return Outcome("no_solution", reason=OUT_OF_TIME)
    try:
        data, chain, inverse = problem.get_problem_data(options.solver, solver_opts={})
    except cp.SolverError:
        kind = "mixed-integer" if integer else "nonlinear"
        raise InputError(f"{options.solver} does not solve {kind} models", "solver") from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the status says what these would
            answer = chain.solve_via_data(problem, data, solver_opts=options.solver_settings(integer=integer))
            problem.unpack_results(answer, chain, inverse)
    except (cp.SolverError, ValueError):  # cvxpy raises the second for a status that it does not know
        return _nothing_found(options)

    if problem.status == cp.OPTIMAL:
        return Outcome("optimal", problem.value, _proven_bound(problem) if integer else problem.value)
    if problem.status == cp.INFEASIBLE:
        return Outcome("infeasible")
    if problem.status == cp.UNBOUNDED:
        return Outcome("unbounded")
    if problem.status == cp.settings.INFEASIBLE_OR_UNBOUNDED:
        feasibility = _run(cp.Problem(cp.Minimize(0), problem.constraints), options)
        return Outcome("unbounded") if feasibility.solved else feasibility
    # An interrupted linear program proves no gap, so only a search for integers has an answer to give.
    if integer and _holds_an_answer(problem):
        return Outcome("time_limit", problem.value, _proven_bound(problem))
    return replace(_nothing_found(options), bound=_proven_bound(problem) if integer else None)


def _nothing_found(options: SolveOptions) -> Outcome:
    failed = f"{options.solver} stopped without an accurate answer; try another solver"
    return Outcome("no_solution", reason=OUT_OF_TIME if options.seconds_left < 0.05 else failed)


def _statistic(problem: cp.Problem, *names: str) -> Any:
    statistics = problem.solver_stats.extra_stats
    found = (
        statistics.get(n) if isinstance(statistics, dict) else getattr(statistics, n, None) for n in names
    )
    return next((value for value in found if value is not None), None)


def _proven_bound(problem: cp.Problem) -> float | None:
    bound = _statistic(problem, "mip_dual_bound", "ObjBound")
    return float(bound) if bound is not None and math.isfinite(bound) else None


def _holds_an_answer(problem: cp.Problem) -> bool:
    """cvxpy fills the variables with zeros when a solver stops with nothing, so look for ourselves."""
    if _statistic(problem, "primal_solution_status") not in (None, _FEASIBLE):
        return False
    if any(variable.value is None for variable in problem.variables()):
        return False
    return all(np.max(constraint.violation(), initial=0) <= 1e-5 for constraint in problem.constraints)
