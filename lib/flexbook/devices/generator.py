"""Generators that are switched on and off, after (10)-(17) of Nguyen, Nguyen and Le (2016)."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.block import Block
from flexbook.schema import Generator


def generators(specs: Sequence[Generator], steps: int, step_hours: float) -> Block:
    """One or more generators, a row each. Only `on` is binary; starts and stops follow from it."""

    def each(key: str) -> np.ndarray:
        return np.array([[getattr(spec, key)] * steps for spec in specs], dtype=float)

    def before(values: cp.Expression, first: np.ndarray) -> cp.Expression:
        return cp.hstack([first[:, :1], values])[:, :-1]

    on = cp.Variable((len(specs), steps), boolean=True)
    start, stop, output = (cp.Variable(on.shape, nonneg=True) for _ in range(3))
    owners, sizes, prices = zip(
        *((row, *block) for row, spec in enumerate(specs) for block in spec.cost_blocks), strict=True
    )
    above_min = cp.Variable((len(owners), steps), nonneg=True)
    owns = sp.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))
    was_on = before(on, 1.0 * (each("start_mw") > 0))
    constraints = {
        "generator output": output == cp.multiply(each("min_mw"), on) + owns @ above_min,
        "generator blocks": above_min <= sp.diags_array(np.array(sizes)) @ owns.T @ on,
        "starts and stops": start - stop == on - was_on,
        # A start within the last min_up_steps keeps it on. Looking back needs no special case at the end.
        "min_up_steps": _recent(start, [spec.min_up_steps for spec in specs]) <= on,
        "min_down_steps": _recent(stop, [spec.min_down_steps for spec in specs]) <= 1 - on,
    }
    if ramped := [row for row, spec in enumerate(specs) if spec.ramp_mw is not None]:
        # Output rises only into a step that is on, and falls only from one. This tightens the relaxation.
        rise, ramp = (output - before(output, each("start_mw")))[ramped], each("ramp_mw")[ramped]
        constraints["generator ramp up"] = rise <= cp.multiply(ramp, on[ramped])
        constraints["generator ramp down"] = -rise <= cp.multiply(ramp, was_on[ramped])
    cost = step_hours * (cp.sum(cp.multiply(each("running_cost"), on)) + cp.sum(np.array(prices) @ above_min))
    cost += cp.sum(cp.multiply(each("start_cost"), start) + cp.multiply(each("stop_cost"), stop))
    return Block({"generation_mw": output, "on": on}, constraints, output, cost)


def _recent(events: cp.Variable, lengths: list[int]) -> cp.Expression:
    """For each generator and step, its events in the window that ends there."""
    steps = events.shape[1]
    windows = [sum(sp.eye_array(steps, k=-lag) for lag in range(min(length, steps))) for length in lengths]
    return cp.reshape(
        sp.block_diag(windows, format="csr") @ cp.vec(events, order="C"), events.shape, order="C"
    )
