"""Components that readers write."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import cvxpy as cp
import numpy as np
from pydantic import ConfigDict

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues, value_of
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import Name

STAND_IN = "block."  # marks the values that stand in for an audit


class Component(Spec):
    """The base of a component of your own. Declare its fields, and write `build` and perhaps `audit`.

    Parameters
    ----------
    name : str
        Unique in its model.
    bus : str or int, optional
        Required if the model has a network.

    Attributes
    ----------
    first_stage : tuple of str
        Set it in the class body to the variables that are decided before the scenario is known. The
        model holds them equal in every scenario, which is called non-anticipativity. Their first axis
        is the scenario, unless they have none.

    Examples
    --------
    >>> import cvxpy as cp
    >>> import flexbook
    >>> from flexbook.markets import DayAhead
    >>> class Electrolyser(flexbook.Component):
    ...     max_mw: float
    ...     value: float  # of the hydrogen made from one MWh
    ...
    ...     def build(self, horizon):
    ...         mw = cp.Variable(horizon.shape, nonneg=True)
    ...         earned = self.value * horizon.step_hours * cp.sum(mw, axis=1)
    ...         return flexbook.Block({"mw": mw}, {"max_mw": mw <= self.max_mw}, -mw, cost=-earned)
    >>> model = flexbook.Model(steps=2)
    >>> model.add(Electrolyser(name="plant", max_mw=3, value=50), DayAhead(day_ahead_price=[20, 80]))
    >>> model.solve()["plant"].mw
    array([[3., 0.]])
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)
    first_stage: ClassVar[tuple[str, ...]] = ()

    name: Name
    bus: Name | None = None

    def build(self, horizon: Horizon) -> Block:
        """Make the component's variables, named constraints, injection and cost.

        Parameters
        ----------
        horizon : Horizon
            Its `shape`, scenarios by steps, is that of the injection and of most variables.

        Returns
        -------
        Block
            With a cost for each scenario.
        """
        raise InputError("needs a method `build(self, horizon)` that returns a Block")

    def audit(self, values: Mapping[str, np.ndarray], horizon: Horizon) -> Audit | None:
        """Work out the limits, the injection and the cost again from numbers, without cvxpy.

        Without this method, the model tests the solution against the component's own constraints.
        That catches a solver's errors, but not a mistake in the constraints.

        Parameters
        ----------
        values : dict of str to numpy.ndarray
            The value of each of the block's variables.
        horizon : Horizon
            As for `build`.

        Returns
        -------
        Audit
        """
        return None


class Custom(Bank[Any]):
    """A reader's component, with everything that it returns checked before the model relies on it."""

    batched = False

    def __init__(self, specs: Sequence[Any], horizon: Horizon, taken: Collection[str]) -> None:
        """Its kind is named after its class, unless that is `taken`."""
        super().__init__(specs, horizon)
        self.component = specs[0]
        self.kind = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", type(self.component).__name__).lower().strip("_")
        self.noun = self.kind.replace("_", " ")
        if self.kind in taken:
            self.kind = f"own_{self.kind}"
        stages = getattr(self.component, "first_stage", ())
        self.first_stage = (stages,) if isinstance(stages, str) else tuple(stages)

    def build(self) -> Block:
        earlier = cp.Variable().id  # cvxpy numbers variables in the order that they are made
        block = self.component.build(self.horizon)
        if not isinstance(block, Block):
            raise InputError(f"must return a flexbook.Block, not {type(block).__name__}", "build")
        for key, kind in (("variables", cp.Expression), ("constraints", cp.Constraint)):
            if not isinstance(named := getattr(block, key), Mapping):
                raise InputError("must be a dictionary, so that each has a name", key)
            for name, each in named.items():
                if not (isinstance(name, str) and isinstance(each, kind)):
                    raise InputError(f"must be a cvxpy {kind.__name__} under a name", key, str(name))
                if kind is cp.Constraint and not each.is_dcp():
                    raise InputError("is not convex by cvxpy's rules", key, name)
        block = replace(
            block,
            constraints=block.constraints | self._non_anticipativity(block),
            injection=self._power(block.injection, "injection"),
            mvar=None if block.mvar is None else self._power(block.mvar, "mvar"),
            cost=self._cost(block.cost),
        )
        self.borrowed = [leaf for leaf in block.leaves if leaf.id < earlier]
        return block

    def _power(self, power: Any, key: str) -> cp.Expression:
        power = cp.Expression.cast_to_const(power)
        if not power.is_affine():
            raise InputError("must be linear in the variables", key)
        if power.is_constant() and power.shape in ((), self.shape[1:], (1, self.shape[1]), self.shape):
            return power + np.zeros(self.shape)
        if power.shape != self.shape and (1, *power.shape) != self.shape:
            cause = f"has the shape {power.shape}, but must be scenarios by steps, {self.shape}"
            raise InputError(f"{cause}; make variables with `cp.Variable(horizon.shape)`", key)
        return cp.reshape(power, self.shape, order="C")

    def _cost(self, cost: Any) -> cp.Expression:
        cost, scenarios = cp.Expression.cast_to_const(cost), self.horizon.scenarios
        if not cost.is_convex():
            raise InputError("is not convex by cvxpy's rules", "cost")
        # One number from variables that differ by scenario would charge each scenario for them all.
        shared = not any(variable.shape == self.shape for variable in cost.variables())
        if cost.shape != (scenarios,) and not (cost.size == 1 and (shared or scenarios == 1)):
            cause = f"has the shape {cost.shape}, but needs one value for each scenario, ({scenarios},)"
            raise InputError(f"{cause}; sum over the steps alone, with `axis=1`", "cost")
        return cost if cost.shape == (scenarios,) else cp.sum(cost) * np.ones(scenarios)

    def _non_anticipativity(self, block: Block) -> dict[str, cp.Constraint]:
        rules = {}
        for name in self.first_stage:
            if name not in block.variables:
                raise InputError(f"'{name}' is not among the block's variables", "first_stage")
            if self._has_a_row_a_scenario(name, (variable := block.variables[name]).shape):
                rules[f"non-anticipativity of {name}"] = variable[1:] == variable[:-1]
        return rules

    def _has_a_row_a_scenario(self, name: str, shape: tuple[int, ...]) -> bool:
        """If not, the scenarios share the variable. A shape that could mean either is refused."""
        scenarios, steps = self.shape
        if scenarios == 1 or (len(shape) > 1 and shape[0] == 1):
            return False
        if shape[:1] == (scenarios,) and shape != (steps,):
            return True
        if any(size % scenarios == 0 and (size != steps or scenarios == steps) for size in shape):
            cause = f"'{name}' has the shape {shape}, which does not show where its scenarios are"
            raise InputError(
                f"{cause}; give it a first axis of {scenarios}, or of 1 if it is shared", "first_stage"
            )
        return False

    def observe(self, block: Block) -> dict[str, np.ndarray]:
        own = {"injection": value_of(block.injection), "cost": value_of(block.cost)}
        own["mvar"] = np.zeros(self.shape) if block.mvar is None else value_of(block.mvar)
        own |= {f"excess.{name}": np.asarray(rule.violation()) for name, rule in block.constraints.items()}
        return super().observe(block) | {STAND_IN + name: value for name, value in own.items()}

    def audit(self, values: VariableValues) -> Audit:
        reported = {name: value for name, value in values.items() if not name.startswith(STAND_IN)}
        audit = self.component.audit(reported, self.horizon) if hasattr(self.component, "audit") else None
        if audit is None:
            excess = {name: value for name, value in values.items() if name.startswith(f"{STAND_IN}excess.")}
            audit = Audit(
                excess, values[f"{STAND_IN}injection"], values[f"{STAND_IN}cost"], values[f"{STAND_IN}mvar"]
            )
        if not isinstance(audit, Audit):
            raise InputError(f"must return a flexbook.Audit, not {type(audit).__name__}", "audit")
        fitting = ((), self.shape[1:], (1, self.shape[1]), self.shape)
        for name, value in {"injection": audit.injection, "mvar": audit.mvar, **audit.columns}.items():
            if np.shape(value) not in fitting:
                raise InputError(
                    f"must be scenarios by steps, {self.shape}, not {np.shape(value)}", "audit", name
                )
        if np.shape(audit.cost) not in ((), self.shape[:1]):
            raise InputError("must be one number, or one for each scenario", "audit", "cost")
        excess = {"mvar": np.abs(audit.mvar - values[f"{STAND_IN}mvar"])}  # the balance compares only the MW
        for name in self.first_stage:
            if self._has_a_row_a_scenario(name, reported[name].shape):
                excess[f"non-anticipativity of {name}"] = np.ptp(reported[name], axis=0)
        audit = replace(
            audit, excess={f"model's {name}": over for name, over in excess.items()} | dict(audit.excess)
        )
        columns = {name: value for name, value in reported.items() if value.shape in fitting}
        return replace(audit, columns=columns | dict(audit.columns))
