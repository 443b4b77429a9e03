"""Loads that need a set energy within a window, after (2) of Sadeghi-Mobarakeh and others."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.devices.audit import deferrable_excess
from flexbook.schema import DeferrableLoad, per_step
from flexbook.schema.values import mvar_per_mw, require_within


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
    """Build the block of one or more deferrable loads, with a row for each.

    This function ignores `bus` and `power_factor`, so the block has no Mvar; `flexbook.Model` honours both. A
    window that runs past the last step is cut short here, whereas a model refuses it.

    Parameters
    ----------
    specs : list of DeferrableLoad
        The loads.
    steps : int
        The number of steps.
    step_hours : float
        The length of a step, in hours.

    Returns
    -------
    Block
        Its variable is `mw`, of shape (loads, steps). Its injection is minus that, since the loads draw
        power, and its cost is zero.
    """
    most = most_mw(specs, steps)
    drawn = cp.Variable(most.shape, nonneg=True)
    constraints = {"energy": step_hours * cp.sum(drawn, axis=1) == [spec.mwh for spec in specs]}
    if (limited := np.isfinite(most)).any():
        constraints["window and power limit"] = drawn[limited] <= most[limited]
    rows, limited_steps = np.nonzero(limited)
    places = {"energy": (np.arange(len(specs)), -1), "window and power limit": (rows, limited_steps)}
    return Block({"mw": drawn}, constraints, injection=-drawn, places=places)


class DeferrableLoads(Bank[DeferrableLoad]):
    kind, noun, consumer = "deferrable_loads", "deferrable load", True
    honours = tuple(DeferrableLoad.model_fields)
    words = {"energy": "mwh", "window and power limit": "window and max_mw"}

    @classmethod
    def validate(cls, spec: DeferrableLoad, horizon: Horizon) -> None:
        require_within(spec.window, horizon.steps, "window")

    def build(self) -> Block:
        return deferrable_loads(self.by_row, self.horizon.steps, self.hours)

    @property
    def mvar_per_mw(self) -> np.ndarray:
        return np.array([mvar_per_mw(spec.power_factor) for spec in self.specs])

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        most = np.minimum(most_mw(self.by_row, self.horizon.steps), self.series("mwh") / self.hours)
        return -most, np.zeros(self.shape)

    def audit(self, values: VariableValues) -> Audit:
        mw = values["mw"]
        return Audit(deferrable_excess(self.by_row, mw, self.hours), -mw, columns={"mw": mw})

    def impossible(self, member: int) -> str:
        spec = self.specs[member]
        reach_mwh = self.hours * most_mw([spec], self.horizon.steps).sum()
        if reach_mwh >= spec.mwh:
            return ""
        return f"needs {spec.mwh:g} MWh, but its window and max_mw allow only {reach_mwh:g}"
