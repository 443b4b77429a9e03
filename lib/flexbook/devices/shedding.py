"""Load that is cut off against its will, after (8) of Nguyen, Nguyen and Le (2016)."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.schema import SheddableLoad


def load_shedding(load_mw: np.ndarray, price: np.ndarray, step_hours: float) -> Block:
    """Build the block of the involuntary shedding of some loads, with a row for each.

    The block holds the shedding alone: the loads themselves and their buses are left to you. A
    `SheddableLoad` in a `flexbook.Model` has both.

    Parameters
    ----------
    load_mw : numpy.ndarray, shape (loads, steps)
        The most that can be shed, in MW. A negative load cannot be shed.
    price : numpy.ndarray, shape (steps,)
        The cost of each MWh that is shed, which is the same for all the loads.
    step_hours : float
        The length of a step, in hours.

    Returns
    -------
    Block
        Its variable `shed_mw`, of shape (loads, steps), is also its injection. Its cost is a scalar.
    """
    shed = cp.Variable(load_mw.shape, nonneg=True)
    cost = step_hours * cp.sum(shed @ price)
    return Block({"shed_mw": shed}, {"sheddable load": shed <= load_mw.clip(min=0)}, shed, cost)


class SheddableLoads(Bank[SheddableLoad]):
    """Shedding moves no Mvar."""

    kind, noun, consumer = "sheddable_loads", "shedding", True
    honours = tuple(SheddableLoad.model_fields)
    words = {"sheddable load": "mw"}

    def build(self) -> Block:
        load_mw = self.series("mw")
        shed = load_shedding(load_mw, np.zeros(self.horizon.steps), self.hours)
        cost = self.paid(self.series("shedding_cost"), shed.injection)  # which differs from load to load
        return replace(
            shed, injection=shed.injection - load_mw, cost=cost, mvar=cp.Constant(-self.series("mvar"))
        )

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        return -self.series("mw"), -self.series("mw").clip(max=0)

    def audit(self, values: VariableValues) -> Audit:
        shed, load_mw = values["shed_mw"], self.series("mw")
        excess = {"mw": np.maximum(shed - np.maximum(load_mw, 0), -shed)}
        cost = self.hours * (self.series("shedding_cost") * shed).sum(axis=1)
        return Audit(
            excess, shed - load_mw, cost, -self.series("mvar"), {"mw": load_mw - shed, "shed_mw": shed}
        )
