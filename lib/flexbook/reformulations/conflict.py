"""Shrink an infeasible model to a conflict that a person can read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import cvxpy as cp
import numpy as np

from flexbook.reformulations.master import Realisation, recourse_copies
from flexbook.reformulations.recourse import Recourse
from flexbook.solver import SolveOptions, optimise

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False)
class Conflict:
    """No decision meets these realisations, even with only these rows of their recourses."""

    realisations: list[Realisation]
    rows: list[tuple[int, str, int]]  # the scenario, the constraint's name, and its entry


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


def conflicting_entries(
    constraints: Mapping[str, cp.Constraint], options: SolveOptions, given: Sequence[cp.Constraint] = ()
) -> list[tuple[str, int]]:
    """Entries of named constraints, counted by column, that conflict with each other and with `given`.

    Empty if no conflict is proven. Whole constraints are dropped first, since that is much quicker.
    """

    def infeasible(entries: list[tuple[str, int]]) -> bool:
        parts = []
        for name in dict(entries):
            chosen = cp.vec(constraints[name].expr, order="F")[[entry for n, entry in entries if n == name]]
            parts.append(
                chosen == 0 if isinstance(constraints[name], cp.constraints.Equality) else chosen <= 0
            )
        return optimise(cp.Minimize(0), [*given, *parts], options).status == "infeasible"

    def whole(names: list[str]) -> list[tuple[str, int]]:
        return [(name, entry) for name in names for entry in range(constraints[name].size)]

    if not infeasible(whole(list(constraints))):
        return []
    return irreducible(
        whole(irreducible(list(constraints), lambda names: infeasible(whole(names)))), infeasible
    )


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
