"""Solve a cvxpy model and say truthfully how that went."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from flexbook.errors import InputError
from flexbook.solver.linear_form import LinearForm, compile_problem
from flexbook.solver.live import FEASIBLE
from flexbook.solver.options import DEFAULT_SOLVER, SolveOptions
from flexbook.solver.outcome import OUT_OF_TIME, Outcome, conclude
from flexbook.solver.scaling import Units
from flexbook.solver.vendors import complaint, proven_bound, tells_its_bound

_MET_WITHIN = 1e-7  # as HiGHS judges a row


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
    as_written = options.units.ordinary and options.solver == DEFAULT_SOLVER
    outcome = (_run if as_written or not problem.is_lp() else _run_as_matrices)(problem, options)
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


def _run_as_matrices(problem: cp.Problem, options: SolveOptions) -> Outcome:
    """In the options' units, and without the empty rows that some solvers' interfaces cannot take."""
    if options.seconds_left <= 0:
        return Outcome("no_solution", reason=OUT_OF_TIME)
    named = {str(number): rule for number, rule in enumerate(problem.constraints)}
    form = LinearForm.of(problem.objective.expr, named).scaled(options.units)
    empty = abs(form.matrix).sum(axis=1) == 0
    if (np.where(form.equal, np.abs(form.rhs), form.rhs)[empty] > _MET_WITHIN).any():
        return Outcome("infeasible")
    integer = (form.integer,) if form.integer.size else False
    x = cp.Variable(len(form.cost), integer=integer, bounds=[form.lower, form.upper])
    equal, unequal = form.equal & ~empty, ~form.equal & ~empty
    rules = [(equal, -form.matrix[equal] @ x == -form.rhs[equal])] if equal.any() else []
    rules += [(unequal, -form.matrix[unequal] @ x <= -form.rhs[unequal])] if unequal.any() else []
    scaled = cp.Problem(cp.Minimize(form.cost @ x + form.constant), [rule for _, rule in rules])
    outcome = _run(scaled, replace(options, units=Units()))
    if outcome.solved:
        form.write(x.value)
        duals = np.zeros(len(form.rhs))
        for rows, rule in rules:
            duals[rows] = np.nan if rule.dual_value is None else rule.dual_value
        if not integer:
            form.write_duals(named, duals)
    bound = None if outcome.bound is None else outcome.bound * form.cost_unit
    return replace(outcome, bound=bound, unit=form.cost_unit)


def _run(problem: cp.Problem, options: SolveOptions) -> Outcome:
    outcome = _call(problem, options)
    if outcome.status == "infeasible" and options.solver == "SCIP" and problem.is_mixed_integer():
        # Its presolve can cut off every answer of a model with rows as weak as those of a closed switch.
        return _call(problem, options, presolve=False)
    return outcome


def _call(problem: cp.Problem, options: SolveOptions, *, presolve: bool = True) -> Outcome:
    aimless = problem.objective.expr.is_constant()
    if options.seconds_left <= 0:
        return Outcome("no_solution", reason=OUT_OF_TIME)
    if integer := problem.is_mixed_integer():
        # cvxpy keeps the objective's constant from the solver, whose gap would then be of another number.
        total = cp.Variable()
        problem = cp.Problem(cp.Minimize(total), [*problem.constraints, total >= problem.objective.expr])
    told, blind = options, options.takes_the_gap and not tells_its_bound(options.solver)
    if blind:  # its whole gap must then be assumed, so leave some for the caller's rounding
        told = replace(options, gap=options.gap / 2)
    try:
        data, chain, inverse = compile_problem(problem, options.solver)
    except cp.SolverError:
        kind = "mixed-integer" if problem.is_lp() else "mixed-integer nonlinear" if integer else "nonlinear"
        raise InputError(f"{options.solver} does not solve {kind} models", "solver") from None
    raw, settings = None, told.solver_settings(integer=integer)
    if not presolve:
        settings["scip_params"]["presolving/maxrounds"] = 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the status says what these would
            raw = chain.solve_via_data(problem, data, solver_opts=settings)
            problem.unpack_results(raw, chain, inverse)
    except MemoryError:
        raise
    except Exception as error:  # each solver has errors of its own
        # Once the solver has returned, cvxpy's SolverError says only that it failed.
        vague = raw is not None and isinstance(error, cp.SolverError)
        return _nothing_found(options, raw, None if vague else error)

    if problem.status == cp.INFEASIBLE or (aimless and problem.status == cp.settings.INFEASIBLE_OR_UNBOUNDED):
        return Outcome("infeasible")
    if problem.status == cp.UNBOUNDED:
        return Outcome("unbounded")
    if problem.status == cp.settings.INFEASIBLE_OR_UNBOUNDED:
        feasibility = _run(cp.Problem(cp.Minimize(0), problem.constraints), options)
        return Outcome("unbounded") if feasibility.solved else feasibility
    if not integer:  # an interrupted linear program proves no gap, so it has no answer to give
        solved = problem.status == cp.OPTIMAL
        return Outcome("optimal", problem.value, problem.value) if solved else _nothing_found(options, raw)

    bound = proven_bound(options.solver, raw)
    if problem.status != cp.OPTIMAL and not _holds_an_answer(problem):
        return replace(_nothing_found(options, raw), bound=bound)
    value = float(total.value)
    if bound is None and problem.status == cp.OPTIMAL:
        # All that is known is that the solver met the gap that it was given.
        bound = value - blind * told.gap * abs(value)
    return conclude(value, bound, options, maximise=False)


def _nothing_found(options: SolveOptions, raw: Any, error: Exception | None = None) -> Outcome:
    return Outcome(
        "no_solution", reason=OUT_OF_TIME if options.out_of_time else complaint(options.solver, raw, error)
    )


def _holds_an_answer(problem: cp.Problem) -> bool:
    """cvxpy fills the variables with zeros when a solver stops with nothing, so look for ourselves."""
    if getattr(problem.solver_stats.extra_stats, "primal_solution_status", FEASIBLE) != FEASIBLE:
        return False
    if any(variable.value is None for variable in problem.variables()):
        return False
    return all(np.max(constraint.violation(), initial=0) <= 1e-5 for constraint in problem.constraints)
