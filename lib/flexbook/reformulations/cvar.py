"""Conditional value at risk in linear form, after Rockafellar and Uryasev (2000)."""

import cvxpy as cp
import numpy as np


def cvar(
    profits: cp.Expression, probabilities: np.ndarray, level: float
) -> tuple[cp.Expression, dict[str, cp.Constraint]]:
    """An expression whose maximum, under these constraints, is the mean of the worst 1 - `level` of profits.

    It is exact only in an objective that rewards it, or on the larger side of a constraint.
    """
    threshold, below = cp.Variable(), cp.Variable(len(probabilities), nonneg=True)
    return threshold - probabilities @ below / (1 - level), {"tail": below >= threshold - profits}


lower_tail_mean = cvar
