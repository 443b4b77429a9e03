"""A plan in the case's own currency, and what follows from it in plain arithmetic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from flexbook.devices.audit import aggregator_utility, generator_cost, stored_energy
from flexbook.result import tidy_table
from flexbook.schema import per_step
from flexbook.studies.dynamic_pricing.plan import Plan
from flexbook.studies.dynamic_pricing.retailer import Retailer


@dataclass(frozen=True, eq=False)
class Day:
    """Arrays have one column a step, and where they have rows, one for each member of their section."""

    retailer: Retailer
    dr_price: np.ndarray
    dr_mw: np.ndarray
    exchange_mw: np.ndarray
    renewable_mw: np.ndarray
    shed_mw: np.ndarray
    charge_mw: np.ndarray
    discharge_mw: np.ndarray
    generation_mw: np.ndarray
    on: np.ndarray

    @property
    def payoffs(self) -> np.ndarray:
        """Each aggregator's utility less its bill."""
        hours = self.retailer.case.step_hours
        return (
            aggregator_utility(self.retailer.case.aggregators, self.dr_mw, hours)
            - hours * self.dr_mw @ self.dr_price
        )

    @property
    def curtailed_mw(self) -> np.ndarray:
        return self.retailer.available_mw - self.renewable_mw

    @property
    def profit(self) -> float:
        retailer, case = self.retailer, self.retailer.case
        shed = self.shed_mw.sum(axis=0)
        per_hour = retailer.series("retail_price") @ (retailer.load_mw.sum(axis=0) - shed)
        per_hour += (
            self.dr_price @ self.dr_mw.sum(axis=0) - retailer.series("day_ahead_price") @ self.exchange_mw
        )
        per_hour -= retailer.series("shedding_cost", 0) @ shed
        for unit, available in zip(case.renewables, retailer.available_mw, strict=True):
            per_hour -= per_step(unit.price, case.steps) @ available
        fuel = generator_cost(case.generators, self.generation_mw, self.on, case.step_hours)
        return float(case.step_hours * per_hour - fuel)

    @property
    def injection_mw(self) -> np.ndarray:
        """Buses by steps, without the exchange."""
        retailer = self.retailer
        by_section = {
            "loads": self.shed_mw - retailer.load_mw,
            "renewables": self.renewable_mw,
            "batteries": self.discharge_mw - self.charge_mw,
            "generators": self.generation_mw,
            "aggregators": -self.dr_mw,
        }
        injection = np.zeros((len(retailer.grid.buses) if retailer.grid else 1, retailer.case.steps))
        for section, mw in by_section.items():
            np.add.at(injection, retailer.buses[section], mw)
        return injection

    def tables(self) -> dict[str, pd.DataFrame]:
        case, grid = self.retailer.case, self.retailer.grid
        energy = stored_energy(case.batteries, self.charge_mw, self.discharge_mw, case.step_hours)
        columns = {
            "aggregators": {"mw": self.dr_mw},
            "renewables": {"mw": self.renewable_mw, "curtailed_mw": self.curtailed_mw},
            "generators": {"mw": self.generation_mw, "on": self.on},
            "batteries": {
                "charge_mw": self.charge_mw,
                "discharge_mw": self.discharge_mw,
                "energy_mwh": energy,
            },
        }
        tables = {
            section: tidy_table({"name": [member.name for member in getattr(case, section)]}, **arrays)
            for section, arrays in columns.items()
        }
        if grid is not None:
            names = [grid.line_name(line) for line in range(len(grid.ends))]
            tables["lines"] = tidy_table({"name": names}, mw=grid.flows(self.injection_mw))
        return tables


def day_of(retailer: Retailer, plan: Plan) -> Day:
    def decision(key: str, section: str) -> np.ndarray:
        return plan.decisions.get(key, np.zeros((len(retailer.buses[section]), retailer.case.steps)))

    # Changing the unit of money leaves noise in the last digits, which would show as 44.800000000000004.
    price = np.array([float(f"{each:.12g}") for each in plan.price * retailer.unit])
    return Day(
        retailer,
        np.minimum(price, retailer.series("retail_price")),
        plan.dr_mw,
        plan.decisions["exchange_mw"],
        decision("renewable_mw", "renewables"),
        decision("shed_mw", "loads"),
        decision("charge_mw", "batteries"),
        decision("discharge_mw", "batteries"),
        decision("generation_mw", "generators"),
        decision("on", "generators").round().astype(int),
    )
