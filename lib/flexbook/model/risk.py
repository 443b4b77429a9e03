"""Attitudes to risk, for `Model.solve`."""

from typing import Literal

import numpy as np

from flexbook.reformulations import BudgetSet
from flexbook.schema.markets import CvarLevel, Risk
from flexbook.schema.spec import Spec
from flexbook.schema.values import NonNegative, Share


class CVaR(Spec):
    """Maximise `(1 - weight) * expected profit + weight * CVaR`.

    The conditional value at risk, CVaR, is the mean profit over the worst `1 - level` of the probability.

    Parameters
    ----------
    level : float, default 0.95
        From 0 (the mean) up to, but not including, 1 (the worst scenario).
    weight : float, default 1
        From 0 (risk neutral) to 1.

    Examples
    --------
    >>> import flexbook
    >>> flexbook.CVaR(level=0.5).tail_mean([1, 3, 9, 9], [0.25] * 4)
    2.0
    """

    level: CvarLevel = 0.95
    weight: Share = 1.0

    def tail_mean(self, profits: np.ndarray, probabilities: np.ndarray) -> float:
        """The CVaR of some profits, by sorting them.

        Parameters
        ----------
        profits, probabilities : array_like, shape (scenarios,)

        Returns
        -------
        float
        """
        order, tail = np.argsort(profits), 1 - self.level
        weights = np.diff(np.cumsum(np.asarray(probabilities)[order]).clip(max=tail), prepend=0)
        return float(weights @ np.asarray(profits)[order] / tail)


def cvar_of(section: Risk) -> CVaR:
    return CVaR(level=section.cvar_level, weight=section.cvar_weight)


class Robust(Spec):
    """Maximise the profit under the worst shortfall of the `UncertainRenewable` components.

    The first stage, such as the bid, is fixed. An adversary then makes each renewable fall short by a
    share of its `deviation_mw`, and the other components respond knowing the whole horizon. The limits
    must hold for every shortfall. With scenarios, each has its own worst case, and their mean counts.

    Parameters
    ----------
    budget : float
        Bounds the sum of the shares. It may be fractional.
    budget_scope : {"step", "horizon"}, default "step"
        Whether that sum is over the renewables in each step, or over all renewables and steps.
    """

    budget: NonNegative
    budget_scope: Literal["step", "horizon"] = "step"


def budget_set(terms: Robust, shape: tuple[int, ...]) -> BudgetSet:
    """The shortfalls of renewables by steps."""
    return BudgetSet(shape, terms.budget, axis=0 if terms.budget_scope == "step" else None)
