"""Solve a cvxpy model and say truthfully how that went."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from flexbook.errors import InputError
from flexbook.solver.linear_form import compile_problem
from flexbook.solver.live import FEASIBLE
from flexbook.solver.options import SolveOptions
from flexbook.solver.outcome import OUT_OF_TIME, Outcome


def optimise(
    objective: cp.Minimize | cp.Maximize,
    constraints: Iterable[cp.Constraint],
    options: SolveOptions | None = None,
) -> Outcome:
    """Solve a linear or mixed-integer cvxpy model, and report how that went.

    The answer is left in the variables. Unless the outcome is `solved`, no variable keeps a value. An
    infeasible or unbounded model, or one that runs out of time, raises no error.

    Parameters
    ----------
    objective : cvxpy.Minimize or cvxpy.Maximize
        What to optimise.
    constraints : iterable of cvxpy.Constraint
        For a dictionary of named constraints, pass its `values()`.
    options : SolveOptions, optional
        Left out, HiGHS solves to a relative gap of 1e-4, with no time limit.

    Returns
    -------
    Outcome
        With the status, the objective's value and the proven bound.

    Raises
    ------
    InputError
        If the solver does not take this kind of model.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from flexbook.solver import optimise
    >>> mw = cp.Variable(2, nonneg=True)
    >>> outcome = optimise(cp.Minimize(mw @ [20, 50]), [cp.sum(mw) == 3, mw <= 2])
    >>> outcome.status, round(outcome.value, 2), mw.value.round(2).tolist()
    ('optimal', 90.0, [2.0, 1.0])
    >>> optimise(cp.Minimize(mw @ [20, 50]), [cp.sum(mw) == 5, mw <= 2]).status
    'infeasible'
    """
    options, constraints = options or SolveOptions(), list(constraints)
    sign = -1 if isinstance(objective, cp.Maximize) else 1
    problem = cp.Problem(cp.Minimize(sign * objective.expr), constraints)
    if problem.is_mixed_integer():
        # cvxpy keeps the objective's constant from the solver, whose gap would then be of another number.
        total = cp.Variable()
        problem = cp.Problem(cp.Minimize(total), [*constraints, total >= sign * objective.expr])

    outcome = _run(problem, options)
    if not outcome.solved:
        for variable in problem.variables():
            variable.value = None
    value = float(objective.expr.value) if outcome.solved else None
    return replace(outcome, value=value, bound=None if outcome.bound is None else sign * outcome.bound)


def optimise_with_rounded_binaries(
    objective: cp.Minimize | cp.Maximize, constraints: list[cp.Constraint], options: SolveOptions
) -> Outcome:
    """Solve a solved model again, whatever the deadline, with each binary held at its nearest integer."""
    binaries = [v for v in cp.Problem(objective, constraints).variables() if v.attributes["boolean"]]
    rounded = [binary == np.round(binary.value) for binary in binaries]
    return optimise(objective, constraints + rounded, replace(options, deadline=math.inf))


def _run(problem: cp.Problem, options: SolveOptions) -> Outcome:
    integer = problem.is_mixed_integer()
    if options.seconds_left <= 0:
        return Outcome("no_solution", reason=OUT_OF_TIME)
    try:
        data, chain, inverse = compile_problem(problem, options.solver)
    except cp.SolverError:
        kind = "mixed-integer" if problem.is_lp() else "mixed-integer nonlinear" if integer else "nonlinear"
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
    if _statistic(problem, "primal_solution_status") not in (None, FEASIBLE):
        return False
    if any(variable.value is None for variable in problem.variables()):
        return False
    return all(np.max(constraint.violation(), initial=0) <= 1e-5 for constraint in problem.constraints)
