"""A tariff with all that follows from it: as a method hands it over, and in the case's own terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from flexbook.component.bank import VariableValues
from flexbook.model.solution import Solution
from flexbook.model.tables import flow_tables, kind_table
from flexbook.solver import Outcome, Status
from flexbook.studies.dynamic_pricing.formulation import Retailer


@dataclass(frozen=True, eq=False)
class Candidate:
    """Money is in the retailer's units."""

    profit: float
    price: np.ndarray
    dr_mw: np.ndarray  # aggregators by steps
    decisions: Mapping[str, VariableValues]  # the retailer's own, as a solution holds them


def ended(
    status: Status, best: Candidate | None, bound: float | None = None, reason: str = ""
) -> Outcome[Candidate]:
    """`bound` is above the profit of every tariff."""
    return Outcome(status, best.profit if best else None, bound, reason, best)


def _by_member(kind: str, name: str) -> property:
    return property(lambda day: day.solution.of(kind, name)[:, 0])


@dataclass(frozen=True, eq=False)
class TariffDay:
    """Arrays have one column a step, and where they have rows, one for each member of their section."""

    retailer: Retailer
    dr_price: np.ndarray
    solution: Solution

    dr_mw = _by_member("aggregators", "mw")
    renewable_mw = _by_member("renewables", "mw")
    curtailed_mw = _by_member("renewables", "curtailed_mw")
    charge_mw = _by_member("batteries", "charge_mw")
    discharge_mw = _by_member("batteries", "discharge_mw")
    generation_mw = _by_member("generators", "mw")

    @classmethod
    def of(cls, retailer: Retailer, found: Candidate) -> "TariffDay":
        # Changing the unit of money leaves noise in the last digits, which would show as 44.800000000000004.
        rounded = [float(f"{each:.12g}") for each in found.price * retailer.unit]
        price = np.minimum(rounded, retailer.series("retail_price"))
        solution = Solution(retailer.layout, found.decisions).with_values("aggregators", mw=found.dr_mw)
        return cls(retailer, price, solution.with_values("tariff", price=price))

    @property
    def on(self) -> np.ndarray:
        return self.solution.of("generators", "on")[:, 0].astype(int)

    @property
    def shed_mw(self) -> np.ndarray:
        unsheddable = 0 * self.solution.of("loads", "mw")
        return np.vstack([unsheddable, self.solution.of("sheddable_loads", "shed_mw")])[:, 0]

    @property
    def exchange_mw(self) -> np.ndarray:
        return self.solution["market"].purchase_mw[0]

    @property
    def profit(self) -> float:
        return self.solution.profit

    @cached_property
    def payoffs(self) -> np.ndarray:
        """Each aggregator's utility less its bill."""
        costs = [self.solution[part.owner].cost[0] for part in self.solution.layout.of_kind("aggregators")]
        return -np.array(costs) - self.retailer.case.step_hours * self.dr_mw @ self.dr_price

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "aggregators": kind_table(self.solution, "aggregators", "mw"),
            "renewables": kind_table(self.solution, "renewables", "mw", "curtailed_mw"),
            "generators": kind_table(self.solution, "generators", "mw", "on").astype({"on": int}),
            "batteries": kind_table(self.solution, "batteries", "charge_mw", "discharge_mw", "energy_mwh"),
            **flow_tables(self.solution),
        }
        return {
            name: table.drop(columns="scenario").rename(columns={"line": "name"})
            for name, table in tables.items()
        }
