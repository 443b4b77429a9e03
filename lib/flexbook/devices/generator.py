"""Generators that are switched on and off, after (10)-(17) of Nguyen, Nguyen and Le (2016)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import in_every_scenario
from flexbook.devices.audit import generator_costs, generator_excess
from flexbook.schema import Generator


def generators(specs: Sequence[Generator], steps: int, step_hours: float) -> Block:
    """Build the unit-commitment block of one or more generators, with a row for each.

    Only `on` is binary, since the starts and stops follow from it. This function ignores `bus`, which
    `flexbook.Model` honours.

    Parameters
    ----------
    specs : list of Generator
        The generators.
    steps : int
        The number of steps.
    step_hours : float
        The length of a step, in hours.

    Returns
    -------
    Block
        Its variables are `generation_mw`, which is also its injection, and `on`, both of shape (generators,
        steps). Its cost is a scalar: that of running, output, starts and stops, for all the generators
        together.

    Examples
    --------
    The unit runs only in the step whose price is above its cost of 30 per MWh.

    >>> import cvxpy as cp
    >>> from flexbook.devices import generators
    >>> from flexbook.schema import Generator
    >>> from flexbook.solver import optimise
    >>> gas = Generator(name="gas", min_mw=1, max_mw=4, price=30, running_cost=30, start_cost=10)
    >>> units = generators([gas], steps=2, step_hours=1)
    >>> profit = units.injection[0] @ [20, 50] - units.cost
    >>> round(optimise(cp.Maximize(profit), units.constraints.values()).value, 2)
    70.0
    >>> units.variables["on"].value.round().astype(int).tolist()
    [[0, 1]]
    """
    block = _units(specs, 1, steps, step_hours)
    variables = {"generation_mw": block.injection, "on": block.variables["on"]}
    return replace(block, variables=variables, cost=cp.sum(block.cost))


def committed_generator(spec: Generator, scenarios: int, steps: int, step_hours: float) -> Block:
    """Build the block of one generator, with one commitment for all scenarios and an output in each.

    This function ignores `bus`, which `flexbook.Model` honours.

    Parameters
    ----------
    spec : Generator
        The generator.
    scenarios, steps : int
        The numbers of scenarios and of steps.
    step_hours : float
        The length of a step, in hours.

    Returns
    -------
    Block
        Its variables are the binary `on`, of shape (1, steps), and `generation_mw`, of shape (scenarios,
        steps), which is also its injection. Its cost has the shape (scenarios,).
    """
    block = _units([spec], scenarios, steps, step_hours)
    return replace(block, variables={"generation_mw": block.injection, "on": block.variables["on"]})


def _units(specs: Sequence[Generator], scenarios: int, steps: int, step_hours: float) -> Block:
    """The variables have a row a generator. The injection and the cost have one for each in each scenario."""
    states, commitment, fixed_cost = _commitment(specs, steps, step_hours)
    by_row = [spec for spec in specs for _ in range(scenarios)]
    output, dispatch, costs = _dispatch(by_row, in_every_scenario(states["on"], scenarios), step_hours)
    ramped = [[row] for row, spec in enumerate(by_row) if spec.ramp_mw is not None]
    owners = [[row] for row, spec in enumerate(by_row) for _ in spec.cost_blocks]
    rows = {"generator ramp up": ramped, "generator ramp down": ramped, "generator blocks": owners}
    places = {name: (each, np.arange(steps)) for name, each in rows.items()}
    cost = in_every_scenario(fixed_cost, scenarios) + costs
    return Block(states, dispatch | commitment, output, cost, places=places)


def _each(specs: Sequence[Generator], key: str, steps: int) -> np.ndarray:
    return np.array([[getattr(spec, key)] * steps for spec in specs], dtype=float)


def _before(values: cp.Expression, first: np.ndarray) -> cp.Expression:
    return cp.hstack([first, values])[:, :-1]


def _was_on(specs: Sequence[Generator], on: cp.Expression) -> cp.Expression:
    return _before(on, 1.0 * (_each(specs, "start_mw", 1) > 0))


def _commitment(
    specs: Sequence[Generator], steps: int, step_hours: float
) -> tuple[dict[str, cp.Expression], dict[str, cp.Constraint], cp.Expression]:
    on = cp.Variable((len(specs), steps), boolean=True)
    start, stop = cp.Variable(on.shape, nonneg=True), cp.Variable(on.shape, nonneg=True)
    constraints = {
        "starts and stops": start - stop == on - _was_on(specs, on),
        # A start within the last min_up_steps keeps it on. Looking back needs no special case at the end.
        "min_up_steps": _recent(start, [spec.min_up_steps for spec in specs]) <= on,
        "min_down_steps": _recent(stop, [spec.min_down_steps for spec in specs]) <= 1 - on,
    }
    paid_for = {"running_cost": step_hours * on, "start_cost": start, "stop_cost": stop}
    cost = sum(cp.multiply(_each(specs, key, steps), amount) for key, amount in paid_for.items())
    return {"on": on, "start": start, "stop": stop}, constraints, cp.sum(cost, axis=1)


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


class Generators(Bank[Generator]):
    """The commitment is the same in every scenario, and the output may differ."""

    kind, noun = "generators", "generator"
    honours = tuple(Generator.model_fields)
    first_stage = ("on", "start", "stop")
    words = {
        "generator output": "min_mw",
        "generator blocks": "max_mw",
        "generator ramp up": "ramp_mw",
        "generator ramp down": "ramp_mw",
        "starts and stops": "",
    }

    def build(self) -> Block:
        block = _units(self.specs, *self.horizon.shape, self.hours)
        states = {
            name: in_every_scenario(each, self.horizon.scenarios) for name, each in block.variables.items()
        }
        return replace(block, variables={"mw": block.injection, **states})

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(self.shape), self.series("max_mw")

    def audit(self, values: VariableValues) -> Audit:
        mw, on = values["mw"], values["on"].round() + 0.0
        cost = generator_costs(self.by_row, mw, on, self.hours)
        return Audit(generator_excess(self.by_row, mw, on), mw, cost, columns={"mw": mw, "on": on})

    def cautions(self) -> Iterator[str]:
        for spec in self.specs:
            if spec.ramp_mw is not None and spec.ramp_mw < spec.min_mw:
                change = "stop" if spec.start_mw else "start"
                yield f"generator '{spec.name}' can never {change}, because its ramp_mw is below its min_mw"
            if spec.min_mw and not spec.running_cost:
                yield f"generator '{spec.name}' has no running_cost, so its first {spec.min_mw:g} MW are free"


def _recent(events: cp.Variable, lengths: list[int]) -> cp.Expression:
    """For each generator and step, its events in the window that ends there."""
    steps = events.shape[1]
    windows = [sum(sp.eye_array(steps, k=-lag) for lag in range(min(length, steps))) for length in lengths]
    return cp.reshape(
        sp.block_diag(windows, format="csr") @ cp.vec(events, order="C"), events.shape, order="C"
    )
