"""An aggregator of flexible loads, after (23)-(32) of Nguyen, Nguyen and Le (2016)."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.devices.audit import aggregator_excess, aggregator_utility
from flexbook.schema import Aggregator, per_step


def block_table(spec: Aggregator, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The size in MW and the utility of each block (row) in each step."""
    size = np.array([per_step(block.mw, steps) for block in spec.blocks])
    return size, np.array([per_step(block.utility, steps) for block in spec.blocks])


def aggregator(spec: Aggregator, steps: int, step_hours: float) -> Block:
    """Build the block of one aggregator of flexible loads.

    It is linear and every limit is a named constraint, so it can be the follower of a bilevel program. This
    function ignores `bus`, which `flexbook.Model` honours.

    Parameters
    ----------
    spec : Aggregator
        Its blocks of utility and its limits.
    steps : int
        The number of steps.
    step_hours : float
        The length of a step, in hours.

    Returns
    -------
    Block
        Its variables are `blocks_mw`, of shape (blocks, steps), and their sum `mw`, of shape (steps,). Its
        injection is minus that load, of shape (1, steps). Its cost is a scalar, minus the utility.
    """
    block = _aggregator(spec, (steps,), step_hours)
    return replace(block, injection=cp.reshape(block.injection, (1, steps), order="F"))


def _aggregator(spec: Aggregator, shape: tuple[int, ...], step_hours: float) -> Block:
    """The load has this `shape`: steps, or scenarios by steps. Its blocks are stacked by scenario."""
    steps, count = shape[-1], len(spec.blocks)
    scenarios = shape[0] if len(shape) == 2 else 1
    size, utility = (np.tile(table, (scenarios, 1)) for table in block_table(spec, steps))
    taken = cp.Variable(size.shape)
    adding = (
        sp.kron(sp.eye_array(scenarios), np.ones((1, count)), "csr") if len(shape) == 2 else np.ones(count)
    )
    load = adding @ taken
    constraints = {"block size": taken <= size, "block floor": taken >= 0}
    if spec.min_mwh > 0:
        constraints["min_mwh"] = step_hours * load @ np.ones(steps) >= spec.min_mwh
    if np.any(spec.min_mw):
        constraints["min_mw"] = load >= np.broadcast_to(spec.min_mw, shape)
    before_step_1 = np.broadcast_to(spec.start_mw * np.eye(1, steps)[0], shape)
    rise = load - load @ sp.eye_array(steps, k=1) - before_step_1
    if spec.ramp_up_mw is not None:
        constraints["ramp_up_mw"] = rise <= spec.ramp_up_mw
    if spec.ramp_down_mw is not None:
        constraints["ramp_down_mw"] = -rise <= spec.ramp_down_mw
    cost = -step_hours * adding @ cp.sum(cp.multiply(utility, taken), axis=1)
    of_blocks = (np.arange(scenarios).repeat(count)[:, None], np.arange(steps))
    places = {"block size": of_blocks, "block floor": of_blocks}
    return Block({"blocks_mw": taken, "mw": load}, constraints, -load, cost, places=places)


class Aggregators(Bank[Aggregator]):
    """Its cost is minus its utility, so a model that is not its leader maximises welfare."""

    kind, noun, batched, consumer = "aggregators", "aggregator", False, True
    honours = tuple(Aggregator.model_fields)
    words = {"block size": "blocks", "block floor": ""}

    def build(self) -> Block:
        return _aggregator(self.specs[0], self.shape, self.hours)

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        most = block_table(self.specs[0], self.horizon.steps)[0].sum(axis=0)
        return -self.horizon.series(most), np.zeros(self.shape)

    def audit(self, values: VariableValues) -> Audit:
        specs, mw = self.by_row, values["mw"]
        utility = aggregator_utility(specs, mw, self.hours)
        return Audit(aggregator_excess(specs, mw, self.hours), -mw, -utility, columns={"mw": mw})

    def impossible(self, member: int) -> str:
        spec = self.specs[member]
        most_mwh = self.hours * block_table(spec, self.horizon.steps)[0].sum()
        if spec.min_mwh <= most_mwh:
            return ""
        return f"has a min_mwh of {spec.min_mwh:g}, but its blocks hold only {most_mwh:g} MWh"
