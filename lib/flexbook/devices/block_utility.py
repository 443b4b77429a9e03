"""An aggregator of flexible loads, after (23)-(32) of Nguyen, Nguyen and Le (2016)."""

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.schema import Aggregator, per_step


def block_table(spec: Aggregator, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The size in MW and the utility of each block (row) in each step."""
    size = np.array([per_step(block.mw, steps) for block in spec.blocks])
    return size, np.array([per_step(block.utility, steps) for block in spec.blocks])


def aggregator(spec: Aggregator, steps: int, step_hours: float) -> Block:
    """One aggregator. Its cost is minus its utility. Every limit is named, so it can be a follower."""
    size, utility = block_table(spec, steps)
    taken = cp.Variable(size.shape)
    load = cp.sum(taken, axis=0)
    constraints = {"block size": taken <= size, "block floor": taken >= 0}
    if spec.min_mwh > 0:
        constraints["min_mwh"] = step_hours * cp.sum(load) >= spec.min_mwh
    if np.any(spec.min_mw):
        constraints["min_mw"] = load >= per_step(spec.min_mw, steps)
    rise = cp.diff(cp.hstack([np.array([spec.start_mw]), load]))
    if spec.ramp_up_mw is not None:
        constraints["ramp_up_mw"] = rise <= spec.ramp_up_mw
    if spec.ramp_down_mw is not None:
        constraints["ramp_down_mw"] = -rise <= spec.ramp_down_mw
    cost = -step_hours * cp.sum(cp.multiply(utility, taken))
    return Block(
        {"blocks_mw": taken, "mw": load}, constraints, -cp.reshape(load, (1, steps), order="F"), cost
    )
