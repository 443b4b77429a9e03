"""Where each entry of a model's constraints came from: its component, limit, scenario and step."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from flexbook.model.parts import Part
from flexbook.network.limits import LINE_RATING, Limits

NONE = -1  # for a scenario or a step


class Place(NamedTuple):
    """Scenarios and steps count from 0. `limit` is how a reason names it; a law of physics has none."""

    component: str
    constraint: str
    limit: str
    scenario: int
    step: int


def _flat(values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    return np.broadcast_to(values, shape).ravel(order="F")


@dataclass(frozen=True, eq=False)
class Provenance:
    """Of one constraint. Entries are counted by column, as cvxpy counts them."""

    name: str
    shape: tuple[int, ...]

    @cached_property
    def when(self) -> tuple[np.ndarray, np.ndarray]:
        """The scenario and the step of each entry."""
        scenario, step = self._when()
        return _flat(scenario, self.shape), _flat(step, self.shape)

    def place(self, entry: int) -> Place:
        return Place(*self._whose(entry), int(self.when[0][entry]), int(self.when[1][entry]))

    def _when(self) -> tuple[ArrayLike, ArrayLike]:
        raise NotImplementedError

    def _whose(self, entry: int) -> tuple[str, str, str]:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class OfPart(Provenance):
    part: Part
    places: Mapping[str, tuple[ArrayLike, ArrayLike]]

    def _rows_and_steps(self) -> tuple[ArrayLike, ArrayLike]:
        """As the block states them or, where it is plain, as the constraint's shape shows."""
        rows, steps = self.part.bank.shape
        if self.name in self.places:
            return self.places[self.name]
        if self.shape[1:] == (steps,):
            return np.arange(rows)[:, None] if self.shape[0] == rows else NONE, np.arange(steps)
        if self.shape == (rows,) and rows != steps:
            return np.arange(rows), NONE
        return NONE, np.arange(steps) if self.shape == (steps,) and rows != steps else NONE

    def _when(self) -> tuple[ArrayLike, ArrayLike]:
        rows, steps = map(np.asarray, self._rows_and_steps())
        return np.where(rows == NONE, NONE, rows % self.part.horizon.scenarios), steps

    def _whose(self, entry: int) -> tuple[str, str, str]:
        members, position = self.part.members, 0
        if (row := _flat(self._rows_and_steps()[0], self.shape)[entry]) != NONE:
            position = row // self.part.horizon.scenarios
        elif self.shape[:1] == (len(members),):  # one row for all of a member's scenarios
            position = entry % len(members)
        member, words = members[position], self.part.bank.words.get(self.name, self.name)
        is_field = hasattr(member.spec, re.split(r"[ .]", words)[0])
        return (
            member.label,
            self.name,
            words and (f"{member.label}.{words}" if is_field else f"{member.label} ({words})"),
        )


@dataclass(frozen=True, eq=False)
class OfNetwork(Provenance):
    limits: Limits
    rows: ArrayLike
    columns: ArrayLike
    steps: int

    def _when(self) -> tuple[ArrayLike, ArrayLike]:
        return np.divmod(self.columns, self.steps)

    def _whose(self, entry: int) -> tuple[str, str, str]:
        if (row := _flat(self.rows, self.shape)[entry]) == NONE:
            return "network", self.name, ""
        kind, where = str(self.limits.kinds[row]), self.limits.places[row]
        return "network", kind, f"the limit of {where}" if kind == LINE_RATING else f"the {kind} at {where}"


@dataclass(frozen=True, eq=False)
class OfModel(Provenance):
    """The balance, a held decision, or a constraint of the user's."""

    limit: str = ""
    horizon_shape: tuple[int, int] | None = None

    def _when(self) -> tuple[ArrayLike, ArrayLike]:
        if self.shape != self.horizon_shape:
            return NONE, NONE
        return np.arange(self.shape[0])[:, None], np.arange(self.shape[1])

    def _whose(self, entry: int) -> tuple[str, str, str]:
        return "model", self.name, self.limit
