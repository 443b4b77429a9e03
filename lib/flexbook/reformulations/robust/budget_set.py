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
    """The budget uncertainty set of Bertsimas and Sim (2004).

    It holds the arrays w of a given shape with `0 <= w <= 1` and `w.sum(axis) <= budget`. Its methods take
    and give points flattened by column, as cvxpy does, unless they say otherwise.

    Parameters
    ----------
    shape : int or tuple of int
        The shape of w.
    budget : float
        At least 0. It may be fractional, and a vertex may then have one entry under each budget that equals
        the fraction.
    axis : int, optional
        Each sum along this axis has a budget of its own. Left out, one budget covers every entry.

    Attributes
    ----------
    size : int
        The number of entries.
    free : numpy.ndarray of bool, shape (size,)
        The entries that may still vary. A search narrows a set by fixing entries, which leaves a smaller
        budget set.
    fixed : numpy.ndarray, shape (size,)
        The values of the other entries, and 0 for the free ones.

    Examples
    --------
    The adversary spends its budget on the most harmful entries first.

    >>> import numpy as np
    >>> from flexbook.reformulations import BudgetSet
    >>> BudgetSet(3, budget=1.5).maximisers(np.array([2.0, 5.0, 1.0])).tolist()
    [0.5, 1.0, 0.0]
    >>> [vertex.tolist() for vertex in BudgetSet(2, budget=1).vertices()]
    [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0]]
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
        """Whether each budget covers each entry, as a boolean array of shape (budgets, size)."""
        return self._group_of == np.arange(len(self._groups))[:, None]

    def unflattened(self, point: np.ndarray) -> np.ndarray:
        """Give a flattened point the shape of the set.

        Parameters
        ----------
        point : numpy.ndarray, shape (size,)
            Flattened by column.

        Returns
        -------
        numpy.ndarray
        """
        return point.reshape(self.shape, order="F")

    def maximisers(self, gains: np.ndarray) -> np.ndarray:
        """Find the vertex w that maximises `row @ w`, for each row of some gains.

        Each budget is spent on the entries with the largest positive gains first.

        Parameters
        ----------
        gains : numpy.ndarray, shape (size,) or (rows, size)
            The gain from each entry of w.

        Returns
        -------
        numpy.ndarray
            The flattened vertices, in the shape of `gains`.
        """
        wanted = np.where(self.free, gains, 0.0)[..., self._groups]
        rank = np.argsort(np.argsort(-wanted, axis=-1, kind="stable"), axis=-1)
        points = np.empty(gains.shape)
        points[..., self._groups] = (self._left[:, None] - rank).clip(0, 1) * (wanted > 0)
        return points + self.fixed

    def largest(self, gains: cp.Expression) -> tuple[cp.Expression, dict[str, cp.Constraint]]:
        """Write the maximum of `row @ w` over the set in linear form, for each row of some gains.

        The maximum is replaced by its dual, which gives the robust counterpart. The result is an upper bound,
        and is exact wherever the model gains by making it small.

        Parameters
        ----------
        gains : cvxpy.Expression, shape (size,) or (rows, size)
            The gain from each entry of w, affine in your variables. Two dimensions always mean rows of
            flattened gains.

        Returns
        -------
        bound : cvxpy.Expression, shape (rows,)
            It has one entry if `gains` has one dimension.
        constraints : dict of str to cvxpy.Constraint
            Add these to the problem. Where the bound enters the objective with a weight of 1, the duals of
            "worst entries" are the free entries of the maximising w.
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
        """The part of the set in which some entries, if they are still free, are zero.

        Parameters
        ----------
        entries : numpy.ndarray of bool, shape (size,)
            Marks those entries.

        Returns
        -------
        BudgetSet
        """
        part = copy(self)
        part.free = self.free & ~entries
        return part

    def split(self, entry: int) -> list[Self]:
        # One part for each value that a vertex can give a free entry. Together they hold every vertex.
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
        """Enumerate the vertices of a small set. Their number grows combinatorially with its size.

        Yields
        ------
        numpy.ndarray
            Each vertex, in the shape of the set. A fractional budget adds a few other points of the set.
        """
        if not self.free.any():
            yield self.unflattened(self.fixed)
            return
        for part in self.split(int(np.argmax(self.free))):
            yield from part.vertices()
