"""Loads that need a set energy within a window, after (2) of Sadeghi-Mobarakeh and others."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.schema import DeferrableLoad, per_step


def most_mw(specs: Sequence[DeferrableLoad], steps: int) -> np.ndarray:
    """Loads by steps: zero outside the window, and infinite where there is no limit."""
    most = np.zeros((len(specs), steps))
    for row, spec in enumerate(specs):
        first, last = spec.window or (1, steps)
        most[row, first - 1 : last] = per_step(np.inf if spec.max_mw is None else spec.max_mw, steps)[
            first - 1 : last
        ]
    return most


def deferrable_loads(specs: Sequence[DeferrableLoad], steps: int, step_hours: float) -> Block:
    """One or more loads, a row each. Their injection is negative, since they draw power."""
    most = most_mw(specs, steps)
    drawn = cp.Variable(most.shape, nonneg=True)
    constraints = {"energy": step_hours * cp.sum(drawn, axis=1) == [spec.mwh for spec in specs]}
    if (limited := np.isfinite(most)).any():
        constraints["window and power limit"] = drawn[limited] <= most[limited]
    return Block({"mw": drawn}, constraints, injection=-drawn)
