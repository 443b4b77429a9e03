"""Shrink an infeasible model to an irreducible infeasible subsystem, which a person can read."""

from collections.abc import Callable
from itertools import count
from typing import TypeVar

import numpy as np
import scipy.sparse as sp

from flexbook.solver import SolveOptions
from flexbook.solver.linear_form import LinearForm
from flexbook.solver.live import LiveProgram

Item = TypeVar("Item")
MOST_PROBES, MOST_NODES = 400, 2000  # past these, a conflict is left larger than it need be
_ZERO = 1e-9


def irreducible(items: list[Item], conflict: Callable[[list[Item]], bool]) -> list[Item]:
    """A part of `items` that still conflicts and has nothing to spare, by halving (Junker, 2004)."""

    def needed(kept: list[Item], rest: list[Item], kept_grew: bool) -> list[Item]:
        if not rest or (kept_grew and conflict(kept)):
            return []
        if len(rest) == 1:
            return rest
        early, late = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        from_late = needed(kept + early, late, True)
        return needed(kept + from_late, early, bool(from_late)) + from_late

    return needed([], items, True)


def proven_infeasible(form: LinearForm, options: SolveOptions) -> bool:
    if options.seconds_left <= 0:
        return False
    program = LiveProgram.of(form, 0 * form.cost)
    if form.integer.size:
        program.search(form.integer, absolute_gap=0, most_nodes=MOST_NODES, seconds=options.seconds_left)
    else:
        program.solve(options.seconds_left)
    return program.infeasible


def conflicting_rows(form: LinearForm, options: SolveOptions) -> np.ndarray:
    """Named rows of an infeasible form that conflict with each other and with the variables' own bounds."""
    unnamed, probes = np.flatnonzero(form.names == ""), count(1)

    def infeasible(rows: list[int]) -> bool:
        kept = np.append(unnamed, rows).astype(int)
        return next(probes) <= MOST_PROBES and proven_infeasible(form.with_rows(kept), options)

    def rows_of(names: list[str]) -> list[int]:
        return np.flatnonzero(np.isin(form.names, names)).tolist()

    rows = np.setdiff1d(_certificate(form, options), unnamed).tolist()
    if len(rows) > MOST_PROBES / 2:
        return np.array(rows)
    if not rows or not infeasible(rows):  # the relaxation is feasible, so the integers are to blame
        names = [name for name in dict.fromkeys(form.names) if name]
        rows = rows_of(irreducible(names, lambda chosen: infeasible(rows_of(chosen))))
    return np.sort(np.array(irreducible(rows, infeasible), dtype=int))


def _certificate(form: LinearForm, options: SolveOptions) -> np.ndarray:
    """The rows of a Farkas certificate, from one linear program (Gleeson and Ryan, 1990).

    Ease every row by the same least amount. The rows with a dual are those that hold that amount up.
    """
    rows = np.append(np.arange(len(form.rhs)), np.flatnonzero(form.equal))
    size = abs(form.matrix).max(axis=1).toarray()
    factor = np.where(np.arange(len(rows)) < len(form.rhs), 1, -1) / np.where(size > 0, size, 1)[rows]
    program = LiveProgram(factor * form.rhs[rows], np.full(len(rows), np.inf), minimise=True)
    program.add_columns(
        0 * form.cost, form.lower, form.upper, (sp.diags_array(factor) @ form.matrix[rows]).tocsc()
    )
    program.add_columns(np.ones(1), np.zeros(1), np.full(1, np.inf), sp.csc_array(np.ones((len(rows), 1))))
    eased = program.solve(options.seconds_left)
    if eased is None or eased.value <= _ZERO:
        return np.zeros(0, dtype=int)
    return np.unique(rows[eased.duals > _ZERO * eased.duals.max()])


def least_violation(form: LinearForm, soft: np.ndarray, options: SolveOptions) -> np.ndarray | None:
    """How far each inequality marked `soft` is missed, when their total is least. Integers are relaxed."""
    program, count = LiveProgram.of(form, 0 * form.cost), int(soft.sum())
    easing = sp.eye_array(len(soft), format="csc")[:, np.flatnonzero(soft)]
    columns = program.add_columns(-np.ones(count), np.zeros(count), np.full(count, np.inf), easing)
    eased = program.solve(options.seconds_left)
    return None if eased is None else eased.x[columns]


def unbounded_columns(form: LinearForm, options: SolveOptions) -> np.ndarray:
    """The columns that move along a ray on which the cost falls without limit."""
    program = LiveProgram(0 * form.rhs, np.where(form.equal, 0, np.inf), minimise=True)
    lower, upper = (np.where(np.isinf(bound), np.sign(bound), 0) for bound in (form.lower, form.upper))
    program.add_columns(form.cost, lower, upper, form.matrix.tocsc())
    ray = program.solve(options.seconds_left)
    return np.zeros(0, dtype=int) if ray is None or ray.value >= 0 else np.flatnonzero(np.abs(ray.x) > _ZERO)
