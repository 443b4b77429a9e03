"""Shrink an infeasible robust problem to a conflict that a person can read."""

from collections.abc import Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from flexbook.reformulations.conflict import irreducible
from flexbook.reformulations.robust.master import Realisation, recourse_copies
from flexbook.reformulations.robust.recourse import Recourse
from flexbook.solver import SolveOptions, optimise


@dataclass(frozen=True, eq=False)
class Conflict:
    """No decision meets these realisations, even with only these rows of their recourses."""

    realisations: list[Realisation]
    rows: list[tuple[int, str, int]]  # the scenario, the constraint's name, and its entry


def find_conflict(
    decision: cp.Variable,
    constraints: list[cp.Constraint],
    recourses: Sequence[Recourse],
    realisations: Sequence[Realisation],
    options: SolveOptions,
) -> Conflict:
    """Drop realisations, then entries of their points, then rows, for as long as no decision is feasible.

    Nothing is dropped without a proof, so running out of time only leaves the conflict larger.
    """

    def infeasible(chosen: list[Realisation], own: Sequence[Recourse] | None = None) -> bool:
        copies: list[cp.Constraint] = []
        if chosen and options.seconds_left > 0:
            own = own or [recourses[each.scenario] for each in chosen]
            copies = recourse_copies(decision, own, [each.point for each in chosen])[1]
        return optimise(cp.Minimize(0), [*constraints, *copies], options).status == "infeasible"

    chosen = irreducible(list(realisations), infeasible)

    def with_entries(entries: list[tuple[int, tuple[int, ...]]]) -> list[Realisation]:
        trimmed = [Realisation(each.scenario, np.zeros_like(each.point)) for each in chosen]
        for position, entry in entries:
            trimmed[position].point[entry] = chosen[position].point[entry]
        return trimmed

    nonzero = [(n, tuple(entry)) for n, each in enumerate(chosen) for entry in np.argwhere(each.point)]
    chosen = with_entries(irreducible(nonzero, lambda entries: infeasible(with_entries(entries))))
    owners = [recourses[each.scenario] for each in chosen]

    def with_rows(rows: list[tuple[int, int]]) -> list[Recourse]:
        masks = [own.names == "" for own in owners]
        for position, row in rows:
            masks[position][row] = True
        return [own.with_rows(mask) for own, mask in zip(owners, masks, strict=True)]

    named = [(n, int(row)) for n, own in enumerate(owners) for row in np.flatnonzero(own.names != "")]
    rows = irreducible(named, lambda rows: infeasible(chosen, with_rows(rows)))
    return Conflict(
        chosen, [(chosen[n].scenario, str(owners[n].names[r]), int(owners[n].entries[r])) for n, r in rows]
    )
