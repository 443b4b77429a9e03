"""The units in which a problem is handed to a solver.

A solver's tolerances are absolute, and so are those of our own methods. They suit a few MW at a few tens
of dollars. Data of other sizes are therefore counted in other units, which are all chosen here.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

_TYPICAL_MW, _TYPICAL_PRICE = 8.0, 64.0
_ORDINARY_MW, _ORDINARY_PRICE = (0.25, 1024.0), (1.0, 1024.0)
_LEAST_COEFFICIENT = 1e-5  # HiGHS drops those under 1e-9
_FAINT = 1e-4  # beside the largest entry of a row


@dataclass(frozen=True)
class Units:
    """A unit of `power` in MW, and one of `price` per MWh. `of` picks powers of 2, which scale exactly."""

    power: float = 1.0
    price: float = 1.0

    @classmethod
    def of(cls, mw: Iterable[float], prices: ArrayLike) -> Self:
        """From the size of each device, and any prices. Data of ordinary sizes keep their own units.

        Medians are used, so that a price spike or a generator with no real limit does not set the unit.
        """
        sizes = np.fromiter(mw, dtype=float)
        total_mw = _median(sizes) * np.count_nonzero(sizes)
        return cls(
            _unit(total_mw, _ORDINARY_MW, _TYPICAL_MW),
            _unit(_median(prices), _ORDINARY_PRICE, _TYPICAL_PRICE),
        )

    @property
    def money(self) -> float:
        """What one unit of power costs for an hour."""
        return self.power * self.price

    @property
    def ordinary(self) -> bool:
        return self.power == self.price == 1

    @property
    def fine(self) -> float:
        """The unit of power, but at most 1.

        It serves for any variable: one that is no power, such as a temperature, only gains in accuracy.
        """
        return min(self.power, 1.0)


def money_unit(price: float) -> float:
    """Counted in this unit, a price of this size is an ordinary number, whatever the currency."""
    return float(price) / _TYPICAL_PRICE or 1.0


def row_sizes(matrix: sp.csr_array) -> np.ndarray:
    """What to divide each row by: its largest entry, unless that would push its least toward being lost."""
    entries = sp.csr_array(abs(matrix))
    entries.eliminate_zeros()
    filled = np.diff(entries.indptr) > 0
    largest, least = (
        each.reduceat(entries.data, entries.indptr[:-1][filled]) for each in (np.maximum, np.minimum)
    )
    sizes = np.ones(len(filled))
    sizes[filled] = np.minimum(largest, np.maximum(1, least / _LEAST_COEFFICIENT))
    return sizes


def column_sizes(matrix: sp.csr_array) -> np.ndarray:
    """What to multiply each column by: 1, unless it is faint in every row that it shares with others."""
    entries = sp.csr_array(abs(matrix))
    entries.eliminate_zeros()
    shared = entries[np.diff(entries.indptr) > 1]
    if not shared.nnz:
        return np.ones(matrix.shape[1])
    weight = (sp.diags_array(1 / shared.max(axis=1).toarray().ravel()) @ shared).max(axis=0).toarray().ravel()
    return 1 / np.where((weight > 0) & (weight < _FAINT), weight, 1)


def _median(values: ArrayLike) -> float:
    sizes = np.abs(np.ravel(values))
    sizes = np.sort(sizes[(sizes > 0) & np.isfinite(sizes)])
    return float(sizes[(len(sizes) - 1) // 2]) if sizes.size else 0.0


def _unit(size: float, ordinary: tuple[float, float], typical: float) -> float:
    if not size or ordinary[0] <= size <= ordinary[1]:
        return 1.0
    return 2.0 ** round(math.log2(size / typical))
