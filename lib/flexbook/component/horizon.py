"""The steps and scenarios that every component of a model shares."""

from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp


@dataclass(eq=False)
class Horizon:
    """What a model tells its components: its steps, its scenarios and its weather.

    Attributes
    ----------
    steps : int
        The number of steps.
    step_hours : float
        The length of a step, in hours.
    probabilities : numpy.ndarray, shape (scenarios,)
        They sum to 1. A model without scenarios has one.
    nodes : numpy.ndarray, shape (scenarios,)
        The second-stage node of each scenario, numbered from 0.
    outdoor_temperature : numpy.ndarray of shape (steps,), or None
        In °C.
    confidence : float
        A `Photovoltaic` offers what it has with this probability.
    pool_price : numpy.ndarray of shape (scenarios, steps), or None
        The price per MWh that a `price_ratio` multiplies. The model's wholesale market sets it.
    """

    steps: int
    step_hours: float
    probabilities: np.ndarray = field(repr=False)
    nodes: np.ndarray = field(repr=False)
    outdoor_temperature: np.ndarray | None = field(default=None, repr=False)
    confidence: float = field(default=0.5, repr=False)
    pool_price: np.ndarray | None = field(default=None, repr=False)

    @property
    def scenarios(self) -> int:
        """The number of scenarios."""
        return len(self.probabilities)

    @property
    def shape(self) -> tuple[int, int]:
        """Scenarios by steps: the shape of a component's variables."""
        return self.scenarios, self.steps

    @property
    def first_of_node(self) -> np.ndarray:
        """For each scenario, the first scenario that has the same node."""
        return np.unique(self.nodes, return_index=True)[1][self.nodes]

    def series(self, values: Any) -> np.ndarray:
        """Spread a number or a series over the horizon.

        Parameters
        ----------
        values : float, or array_like of shape (steps,) or (scenarios, steps)
            In any unit.

        Returns
        -------
        numpy.ndarray, shape (scenarios, steps)
        """
        return np.broadcast_to(np.asarray(values, dtype=float), self.shape).copy()


def in_every_scenario(shared: cp.Expression, scenarios: int) -> cp.Expression:
    """Each row once for every scenario. One variable then serves them all: non-anticipativity."""
    if scenarios == 1:
        return shared
    return sp.eye_array(shared.shape[0], format="csr")[np.arange(shared.shape[0]).repeat(scenarios)] @ shared
