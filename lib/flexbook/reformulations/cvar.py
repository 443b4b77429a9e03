"""Conditional value at risk in linear form, after Rockafellar and Uryasev (2000)."""

import cvxpy as cp
import numpy as np


def cvar(
    profits: cp.Expression, probabilities: np.ndarray, level: float
) -> tuple[cp.Expression, dict[str, cp.Constraint]]:
    """Write the conditional value at risk (CVaR) of some profits in linear form.

    CVaR is the mean profit over the worst `1 - level` of the probability. It is the maximum of the returned
    expression under the returned constraints (Rockafellar and Uryasev, 2000). The expression is therefore
    exact only in an objective that rewards it, or on the larger side of a constraint. `lower_tail_mean` is
    another name for this function.

    Parameters
    ----------
    profits : cvxpy.Expression, shape (scenarios,)
        In any currency.
    probabilities : numpy.ndarray, shape (scenarios,)
        Positive, summing to 1.
    level : float
        From 0 (the mean) up to, but not including, 1 (the worst scenario).

    Returns
    -------
    value : cvxpy.Expression
        A scalar that is never above the CVaR.
    constraints : dict of str to cvxpy.Constraint
        Add these to the problem.

    Examples
    --------
    >>> import cvxpy as cp
    >>> import numpy as np
    >>> from flexbook.reformulations import cvar
    >>> from flexbook.solver import optimise
    >>> value, constraints = cvar(cp.Constant([1, 3, 9, 9]), np.full(4, 0.25), level=0.5)
    >>> round(optimise(cp.Maximize(value), constraints.values()).value, 3)
    2.0
    """
    threshold, below = cp.Variable(), cp.Variable(len(probabilities), nonneg=True)
    return threshold - probabilities @ below / (1 - level), {"tail": below >= threshold - profits}


lower_tail_mean = cvar
