"""Generators that are switched on and off, after (10)-(17) of Nguyen, Nguyen and Le (2016)."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.block import Block
from flexbook.schema import Generator


def generators(specs: Sequence[Generator], steps: int, step_hours: float) -> Block:
    """One or more generators, a row each. Only `on` is binary; starts and stops follow from it."""
    on, commitment, fixed_cost = _commitment(specs, steps, step_hours)
    output, dispatch, costs = _dispatch(specs, on, step_hours)
    return Block(
        {"generation_mw": output, "on": on}, dispatch | commitment, output, fixed_cost + cp.sum(costs)
    )


def committed_generator(spec: Generator, scenarios: int, steps: int, step_hours: float) -> Block:
    """A generator with one commitment for all scenarios, and a row of output and a cost for each."""
    on, commitment, fixed_cost = _commitment([spec], steps, step_hours)
    output, dispatch, costs = _dispatch([spec] * scenarios, np.ones((scenarios, 1)) @ on, step_hours)
    return Block({"generation_mw": output, "on": on}, dispatch | commitment, output, fixed_cost + costs)


def _each(specs: Sequence[Generator], key: str, steps: int) -> np.ndarray:
    return np.array([[getattr(spec, key)] * steps for spec in specs], dtype=float)


def _before(values: cp.Expression, first: np.ndarray) -> cp.Expression:
    return cp.hstack([first, values])[:, :-1]


def _was_on(specs: Sequence[Generator], on: cp.Expression) -> cp.Expression:
    return _before(on, 1.0 * (_each(specs, "start_mw", 1) > 0))


def _commitment(
    specs: Sequence[Generator], steps: int, step_hours: float
) -> tuple[cp.Variable, dict[str, cp.Constraint], cp.Expression]:
    on = cp.Variable((len(specs), steps), boolean=True)
    start, stop = cp.Variable(on.shape, nonneg=True), cp.Variable(on.shape, nonneg=True)
    constraints = {
        "starts and stops": start - stop == on - _was_on(specs, on),
        # A start within the last min_up_steps keeps it on. Looking back needs no special case at the end.
        "min_up_steps": _recent(start, [spec.min_up_steps for spec in specs]) <= on,
        "min_down_steps": _recent(stop, [spec.min_down_steps for spec in specs]) <= 1 - on,
    }
    paid_for = {"running_cost": step_hours * on, "start_cost": start, "stop_cost": stop}
    cost = sum(cp.sum(cp.multiply(_each(specs, key, steps), amount)) for key, amount in paid_for.items())
    return on, constraints, cost


def _dispatch(
    specs: Sequence[Generator], on: cp.Expression, step_hours: float
) -> tuple[cp.Variable, dict[str, cp.Constraint], cp.Expression]:
    """Each row's output, and its cost above that of running."""
    steps = on.shape[1]
    owners, sizes, prices = zip(
        *((row, *block) for row, spec in enumerate(specs) for block in spec.cost_blocks), strict=True
    )
    output, above_min = cp.Variable(on.shape, nonneg=True), cp.Variable((len(owners), steps), nonneg=True)
    owns = sp.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))
    constraints = {
        "generator output": output == cp.multiply(_each(specs, "min_mw", steps), on) + owns @ above_min,
        "generator blocks": above_min <= sp.diags_array(np.array(sizes)) @ owns.T @ on,
    }
    if ramped := [row for row, spec in enumerate(specs) if spec.ramp_mw is not None]:
        # Output rises only into a step that is on, and falls only from one. This tightens the relaxation.
        rise = (output - _before(output, _each(specs, "start_mw", 1)))[ramped]
        ramp = _each(specs, "ramp_mw", steps)[ramped]
        constraints["generator ramp up"] = rise <= cp.multiply(ramp, on[ramped])
        constraints["generator ramp down"] = -rise <= cp.multiply(ramp, _was_on(specs, on)[ramped])
    return (
        output,
        constraints,
        step_hours * owns @ sp.diags_array(np.array(prices)) @ cp.sum(above_min, axis=1),
    )


def _recent(events: cp.Variable, lengths: list[int]) -> cp.Expression:
    """For each generator and step, its events in the window that ends there."""
    steps = events.shape[1]
    windows = [sum(sp.eye_array(steps, k=-lag) for lag in range(min(length, steps))) for length in lengths]
    return cp.reshape(
        sp.block_diag(windows, format="csr") @ cp.vec(events, order="C"), events.shape, order="C"
    )
