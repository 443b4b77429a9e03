"""Load that is cut off against its will, after (8) of Nguyen, Nguyen and Le (2016)."""

import cvxpy as cp
import numpy as np

from flexbook.block import Block


def load_shedding(load_mw: np.ndarray, price: np.ndarray, step_hours: float) -> Block:
    """Shedding of `load_mw` (loads by steps), at a `price` for each step. It counts as an injection."""
    shed = cp.Variable(load_mw.shape, nonneg=True)
    cost = step_hours * cp.sum(shed @ price)
    return Block({"shed_mw": shed}, {"sheddable load": shed <= load_mw.clip(min=0)}, shed, cost)
