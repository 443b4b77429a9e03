"""Loads that may be cut, after (16) and (17) of Ostadijafari, Jha and Dubey (2020)."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.schema import Curtailment, per_step


def curtailable_loads(specs: Sequence[Curtailment], load_mw: np.ndarray, step_hours: float) -> Block:
    """Cuts to `load_mw`, which has one row for each contract. A cut counts as an injection."""
    most_mw = np.array(load_mw, dtype=float, ndmin=2).clip(min=0)
    for row, spec in enumerate(specs):
        if spec.max_mw is not None:
            most_mw[row] = np.minimum(most_mw[row], per_step(spec.max_mw, most_mw.shape[1]))
    cut = cp.Variable(most_mw.shape, nonneg=True)
    constraints = {"step limit": cut <= most_mw}
    if budgets := {row: spec.max_mwh for row, spec in enumerate(specs) if spec.max_mwh is not None}:
        constraints["energy limit"] = step_hours * cp.sum(cut, axis=1)[list(budgets)] <= list(
            budgets.values()
        )
    return Block({"cut_mw": cut}, constraints, injection=cut)
