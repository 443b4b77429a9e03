"""A layout as one cvxpy problem, in which every constraint is keyed by its owner."""

from collections.abc import Mapping
from typing import Any

import cvxpy as cp
import numpy as np

from flexbook.model.layout import Layout
from flexbook.model.network_rows import LIMITS, NetworkRows, network_rows
from flexbook.model.origins import NONE, OfModel, OfNetwork, OfPart, Provenance
from flexbook.model.parts import Part
from flexbook.model.risk import CVaR
from flexbook.model.settings import LimitsMode
from flexbook.reformulations import cvar
from flexbook.solver.linear_form import LinearForm

BALANCE, NETWORK_LIMITS = "model: balance", f"network: {LIMITS}"
PROFIT_WEIGHT = 100.0  # among ties: a typical MWh then counts for thousands of MW of charging
Held = Mapping[str, Mapping[str, Any]]
"""By a component's label and a variable's name, the value to hold it at in every scenario."""


class Program:
    """`costs` has one value a scenario, and `net_mw` is all the injections together."""

    def __init__(
        self, layout: Layout, rows: NetworkRows | None, *, every_lazy_constraint: bool = False
    ) -> None:
        self.layout, horizon = layout, layout.horizon
        self.constraints: dict[str, cp.Constraint] = {}
        self.origins: dict[str, Provenance] = {}
        self.blocks = {part: layout.block(part) for part in layout.parts}
        for part, block in self.blocks.items():
            later = (
                [part.bank.lazy_constraints(block, everything=True)] if every_lazy_constraint else part.added
            )
            for each in filter(None, [block, *later]):
                for name, rule in each.constraints.items():
                    self._add(f"{part.owner}: {name}", rule, OfPart(name, rule.shape, part, each.places))
        network = None if rows is None else rows.block()
        if network is not None and (limits := layout.connection.limits) is not None:
            for name, rule in network.constraints.items():
                limit, column = network.places[name]
                origin = OfNetwork(name, rule.shape, limits, limit, column, horizon.steps)
                self._add(f"network: {name}", rule, origin)

        self.net_mw = _sum(
            [part.bank.total(block.injection) for part, block in self.blocks.items()], horizon.shape
        )
        # With a market to close it, the balance is a law. Without one, it is what a reader may not expect.
        words = "" if layout.markets else "the power balance (the model has no market)"
        self._add(BALANCE, self.net_mw == 0, OfModel("balance", horizon.shape, words, horizon.shape))
        for name, rule in layout.rules.items():
            self._add(f"model: {name}", rule, OfModel(name, rule.shape, f"'{name}'", horizon.shape))
        costs = [self._cost(part) for part in layout.parts if part not in layout.followers]
        self.costs = _sum(costs, horizon.shape[:1])

    @classmethod
    def whole(cls, layout: Layout, limits: LimitsMode | None = None) -> "Program":
        """With nothing left to be added lazily."""
        explicit = (limits or layout.settings.limits) == "explicit"
        return cls(
            layout, network_rows(layout, "explicit" if explicit else "screened"), every_lazy_constraint=True
        )

    def _add(self, name: str, rule: cp.Constraint, origin: Provenance) -> None:
        free_name, number = name, 1
        while free_name in self.constraints:
            number += 1
            free_name = f"{name} ({number})"
        self.constraints[free_name], self.origins[free_name] = rule, origin

    def _cost(self, part: Part) -> cp.Expression:
        cost = self.blocks[part].cost
        return part.bank.total(cost) if cost.ndim else cost

    def when(self, form: LinearForm) -> tuple[np.ndarray, np.ndarray]:
        """The scenario and the step of each row of a form that was made of these constraints."""
        scenario, step = np.full((2, len(form.rhs)), NONE)
        for start in np.flatnonzero(form.entries == 0):
            if (origin := self.origins.get(form.names[start])) is not None:
                rows = slice(start, start + len(origin.when[0]))
                scenario[rows], step[rows] = origin.when
        return scenario, step

    def names_of(self, *constraints: str) -> list[str]:
        """The keys of every component's constraints that have one of these names or words."""
        return [
            key
            for key, origin in self.origins.items()
            if isinstance(origin, OfPart)
            and origin.part.bank.words.get(origin.name, origin.name) in constraints
        ]

    @property
    def simple_bounds(self) -> list[str]:
        """The keys of the constraints that each limit one variable."""
        return [
            key
            for key, origin in self.origins.items()
            if isinstance(origin, OfPart) and origin.name in origin.part.bank.simple_bounds
        ]

    def hold(self, values: Held) -> None:
        for label, named in values.items():
            part, position = self.layout.directory.find(label)
            for name, value in named.items():
                variable = part.rows_of(position, self.blocks[part].variables[name])
                # The other scenarios follow by non-anticipativity.
                rule = (
                    variable[:1] == np.reshape(value, (1, -1))
                    if variable.shape == part.horizon.shape
                    else variable == value
                )
                self._add(f"{label}: held {name}", rule, OfModel(f"held {name}", rule.shape))

    def without_uncertainty(self) -> None:
        for variable in self.layout.variables_of("uncertain"):
            self._add("model: no shortfall", variable == 0, OfModel("no shortfall", variable.shape))

    def objective(self, risk: CVaR | None) -> tuple[cp.Expression, dict[str, cp.Constraint]]:
        """What to maximise, in the layout's unit of money, with the constraints that define it."""
        probabilities, profits = self.layout.horizon.probabilities, -self.costs / self.layout.money_unit
        if risk is None or not risk.weight:
            return probabilities @ profits, {}
        tail, rules = cvar(profits, probabilities, risk.level)
        weighted = (1 - risk.weight) * probabilities @ profits + risk.weight * tail
        return weighted, {f"CVaR {name}": rule for name, rule in rules.items()}

    def tie_cost(self, risk: CVaR | None) -> cp.Expression:
        """The expected MW of charging and of demand response, and a little of the imbalance."""
        total, probabilities = cp.Constant(0), self.layout.horizon.probabilities
        if risk is not None and risk.weight == 1:  # CVaR alone is blind to what the good scenarios earn
            total += PROFIT_WEIGHT * probabilities @ self.costs / self.layout.money_unit
        for part, block in self.blocks.items():
            if (mw := part.bank.tie_cost(block)) is not None:
                total += cp.sum(np.tile(probabilities, len(part.members)) @ mw)
        return total


def _sum(terms: list[cp.Expression], shape: tuple[int, ...]) -> cp.Expression:
    """Constants are added up first, which keeps them out of cvxpy's compilation."""
    constant = sum((term.value for term in terms if term.is_constant()), np.zeros(shape))
    return sum((term for term in terms if not term.is_constant()), cp.Constant(constant))
