"""A model's decisions as plain numbers, and all that follows from them without a solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from flexbook.component import Audit
from flexbook.component.bank import VariableValues
from flexbook.component.custom import STAND_IN
from flexbook.errors import within
from flexbook.markets.market_day import BROKEN_MW
from flexbook.markets.retail import Tariff
from flexbook.model.layout import Layout
from flexbook.model.parts import Part, View
from flexbook.model.program import Held, Program
from flexbook.model.risk import CVaR
from flexbook.network.connection import FlowAudit
from flexbook.schema.feeder import Site

_NEARLY_INTEGER = 1e-9


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays that it gives by kind are members by scenarios by steps."""

    layout: Layout
    values: Mapping[str, VariableValues]  # by the owner of each part
    rule_excess: Mapping[str, tuple[np.ndarray, float]] = field(default_factory=dict)  # each with its scale

    @classmethod
    def read(cls, program: Program) -> Self:
        """What a solved program's variables hold."""
        values = {part.owner: part.bank.observe(block) for part, block in program.blocks.items()}
        rules = {
            name: (np.asarray(rule.violation()), max(np.abs(side.value).max() for side in rule.args))
            for name, rule in program.layout.rules.items()
        }
        return cls(program.layout, values, rules)

    def with_values(self, kind: str, **arrays: ArrayLike) -> Self:
        """With other values for some variables of one kind of component."""
        values, first = dict(self.values), 0
        for part in self.layout.of_kind(kind):
            rows, steps = part.bank.shape
            own = {name: np.reshape(each, (-1, steps))[first : first + rows] for name, each in arrays.items()}
            values[part.owner], first = {**values.get(part.owner, {}), **own}, first + rows
        return replace(self, values=values)

    @cached_property
    def audits(self) -> dict[Part, Audit]:
        """Each with its arrays spread to the part's rows and steps."""
        audits: dict[Part, Audit] = {}
        for part in sorted(self.layout.parts, key=lambda part: isinstance(part.bank, Tariff)):
            bank, values = part.bank, self.values.get(part.owner, {})
            with within(*part.members[0].key):
                if isinstance(bank, Tariff):
                    audit = bank.audit_bill(values, self.layout.customers(part, audits.__getitem__))
                else:
                    audit = bank.audit(values)
            audits[part] = replace(
                audit,
                injection=np.broadcast_to(audit.injection, bank.shape),
                mvar=np.broadcast_to(audit.mvar, bank.shape),
                cost=np.broadcast_to(audit.cost, bank.shape[:1]),
                columns={name: np.broadcast_to(each, bank.shape) for name, each in audit.columns.items()},
            )
        return audits

    def arrays(self, part: Part) -> dict[str, Any]:
        audit = self.audits[part]
        own = {
            name: each
            for name, each in self.values.get(part.owner, {}).items()
            if not name.startswith(STAND_IN)
        }
        return own | dict(audit.columns) | {"injection": audit.injection, "cost": audit.cost}

    def __getitem__(self, name: str) -> View:
        part, position = self.layout.directory.find(name)
        return View(part, position, self.arrays(part))

    def names(self, kind: str) -> list[str]:
        return [member.spec.name for part in self.layout.of_kind(kind) for member in part.members]

    def of(self, kind: str, name: str) -> np.ndarray:
        shape = self.layout.horizon.shape
        found = [self.arrays(part)[name].reshape(-1, *shape) for part in self.layout.of_kind(kind)]
        return np.concatenate([np.zeros((0, *shape)), *found])

    def cost_of(self, *kinds: str) -> np.ndarray:
        """By scenario."""
        return self._cost([part for kind in kinds for part in self.layout.of_kind(kind)])

    def _cost(self, parts: list[Part]) -> np.ndarray:
        scenarios = self.layout.horizon.scenarios
        costs = (np.reshape(self.audits[part].cost, (-1, scenarios)).sum(axis=0) for part in parts)
        return sum(costs, np.zeros(scenarios))

    @cached_property
    def profits(self) -> np.ndarray:
        """By scenario."""
        return 0.0 - self._cost([part for part in self.layout.parts if part not in self.layout.followers])

    @property
    def profit(self) -> float:
        return float(self.layout.horizon.probabilities @ self.profits)

    def objective(self, risk: CVaR | None) -> float:
        if risk is None:
            return self.profit
        tail = risk.tail_mean(self.profits, self.layout.horizon.probabilities)
        return (1 - risk.weight) * self.profit + risk.weight * tail

    def injections(self, parts: list[Part] | tuple[Part, ...]) -> np.ndarray:
        shape = self.layout.horizon.shape
        found = [np.reshape(self.audits[part].injection, (-1, *shape)) for part in parts]
        return np.concatenate([np.zeros((0, *shape)), *found])

    def drawn(self) -> tuple[list[Site], np.ndarray]:
        """Every site, and the complex power drawn there: sites by scenarios by steps."""
        placed, shape = self.layout.placed, self.layout.horizon.shape
        mva = [np.zeros((0, *shape))]
        for part in placed:
            mw, mvar = self.injections([part]), np.reshape(self.audits[part].mvar, (-1, *shape))
            mva.append(-mw - 1j * (mvar + part.bank.mvar_per_mw[:, None, None] * mw))
        return [member.site for part in placed for member in part.members if member.site], np.concatenate(mva)

    @cached_property
    def flow(self) -> FlowAudit:
        """Its arrays have a column for each step of each scenario."""
        (sites, mva), horizon = self.drawn(), self.layout.horizon
        return self.layout.connection.audit(sites, mva.reshape(len(sites), horizon.scenarios * horizon.steps))

    def excess_by_step(self, *market_limits: str) -> np.ndarray:
        """Scenarios by steps: the furthest beyond any limit of the network, or one of these of a market."""
        shape = self.layout.horizon.shape
        over = [np.zeros(shape), *(excess.reshape(shape) for excess in self.flow.excess.values())]
        for part in self.layout.parts:
            over += [
                np.asarray(each) for name, each in self.audits[part].excess.items() if name in market_limits
            ]
        return np.max(over, axis=0)

    def broken_steps(self, *market_limits: str) -> np.ndarray:
        """By step of the first scenario, whether `excess_by_step` is more than rounding."""
        return self.excess_by_step(*market_limits)[0] > BROKEN_MW * self.layout.units.fine

    def flow_cautions(self) -> list[str]:
        if (flow := self.flow.power_flow) is None or flow.voltage.min() >= 0.8:
            return []
        return ["a voltage is below 0.8 pu, where the linear power flow is no guide; check the units"]

    @property
    def first_stage(self) -> Held:
        held: dict[str, dict[str, np.ndarray]] = {}
        for part in self.layout.parts:
            for position, member in enumerate(part.members if part.bank.first_stage else ()):
                for name in part.bank.first_stage:
                    value = part.rows_of(position, self.values[part.owner][name])
                    value = value[0] if value.shape == self.layout.horizon.shape else value
                    value = np.where(np.abs(value - value.round()) < _NEARLY_INTEGER, value.round(), value)
                    held.setdefault(member.label, {})[name] = value + 0.0
        return held
