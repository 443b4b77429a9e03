"""Budget uncertainty sets, after Bertsimas and Sim (2004)."""

import math
from collections.abc import Iterator
from copy import copy
from typing import Self

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.errors import InputError


class BudgetSet:
    """Arrays w of some shape with 0 <= w <= 1 and `w.sum(axis) <= budget`.

    With no `axis`, one budget covers every entry. It may be fractional, and then a vertex may hold
    one entry a budget that equals the fraction. Methods take and give points flattened by column,
    as cvxpy does. A search narrows a set by fixing entries, which leaves a smaller budget set.
    """

    def __init__(self, shape: int | tuple[int, ...], budget: float, axis: int | None = None) -> None:
        if not budget >= 0:
            raise InputError(f"must be at least 0, not {budget}", "budget")
        entries = np.arange(np.prod(shape)).reshape(shape, order="F")
        self.shape, self.size = entries.shape, entries.size
        shared = entries.reshape(1, -1) if axis is None else np.moveaxis(entries, axis, -1)
        self._groups = shared.reshape(-1, shared.shape[-1])  # a row for each budget
        self._group_of = np.empty(self.size, dtype=int)
        self._group_of[self._groups] = np.arange(len(self._groups))[:, None]
        self._left = np.full(len(self._groups), min(float(budget), self.size))
        self.fixed = np.zeros(self.size)
        self.free = np.full(self.size, budget > 0)

    @property
    def membership(self) -> np.ndarray:
        """Budgets by entries: whether each budget covers each entry."""
        return self._group_of == np.arange(len(self._groups))[:, None]

    def unflattened(self, point: np.ndarray) -> np.ndarray:
        return point.reshape(self.shape, order="F")

    def maximisers(self, gains: np.ndarray) -> np.ndarray:
        """For each row of `gains`, the vertex w that maximises `row @ w`: spend on the best entries first."""
        wanted = np.where(self.free, gains, 0.0)[..., self._groups]
        rank = np.argsort(np.argsort(-wanted, axis=-1, kind="stable"), axis=-1)
        points = np.empty(gains.shape)
        points[..., self._groups] = (self._left[:, None] - rank).clip(0, 1) * (wanted > 0)
        return points + self.fixed

    def largest(self, gains: cp.Expression) -> tuple[cp.Expression, dict[str, cp.Constraint]]:
        """An upper bound on `max over w of row @ w` for each row of `gains`, with the constraints behind it.

        It is the dual of that maximum, so it is exact wherever the model gains by making it small.
        The duals of the constraint "worst entries" are the maximising w.
        """
        gains = gains if gains.ndim == 2 else cp.reshape(gains, (1, self.size), order="F")
        if not (free := np.flatnonzero(self.free)).size:
            return gains @ self.fixed, {}
        groups, member = np.unique(self._group_of[free], return_inverse=True)
        budget_price = cp.Variable((gains.shape[0], len(groups)), nonneg=True)
        cap_price = cp.Variable((gains.shape[0], len(free)), nonneg=True)
        spread = sp.csr_array((np.ones(len(free)), (member, np.arange(len(free)))))
        bound = gains @ self.fixed + budget_price @ self._left[groups] + cp.sum(cap_price, axis=1)
        return bound, {"worst entries": budget_price @ spread + cap_price >= gains[:, free]}

    def without(self, entries: np.ndarray) -> Self:
        """The part of the set in which the marked entries, if still free, are zero."""
        part = copy(self)
        part.free = self.free & ~entries
        return part

    def split(self, entry: int) -> list[Self]:
        """One part for each value that a vertex can give a free entry. Together they hold every vertex."""
        group = self._group_of[entry]
        left, parts = self._left[group], []
        rivals = self.free[self._groups[group]].sum() - 1
        fraction = round(left % 1, 12) if math.floor(left) <= rivals else 0.0  # else the budget cannot bind
        for value in sorted({0.0, fraction, min(left, 1.0)}):
            part = copy(self)
            part.fixed, part.free, part._left = self.fixed.copy(), self.free.copy(), self._left.copy()
            part.fixed[entry], part.free[entry] = value, False
            part._left[group] = round(left - value, 12)
            if part._left[group] <= 0:
                part.free[self._groups[group]] = False
            parts.append(part)
        return parts

    def vertices(self) -> Iterator[np.ndarray]:
        """Every vertex of a small set, in its own shape; a fractional budget adds a few other points."""
        if not self.free.any():
            yield self.unflattened(self.fixed)
            return
        for part in self.split(int(np.argmax(self.free))):
            yield from part.vertices()
