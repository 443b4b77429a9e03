"""A day's decisions as plain numbers, and what follows from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from flexbook.devices.audit import battery_excess, curtailment_excess, stored_energy
from flexbook.network import linear_power_flow
from flexbook.network.power_flow import PowerFlow
from flexbook.result import tidy_table
from flexbook.schema.feeder import Site
from flexbook.studies.economic_bidding.portfolio import Portfolio, Resource


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays have one row for each of the portfolio's cuts or batteries, and one column a step."""

    portfolio: Portfolio
    purchase_mw: np.ndarray
    cut_mw: np.ndarray
    charge_mw: np.ndarray
    discharge_mw: np.ndarray

    @property
    def _hours(self) -> float:
        return self.portfolio.case.step_hours

    @property
    def energy_mwh(self) -> np.ndarray:
        """In each battery at the end of each step."""
        terms = [battery.terms for battery in self.portfolio.batteries]
        return stored_energy(terms, self.charge_mw, self.discharge_mw, self._hours)

    @property
    def curtailed_mwh(self) -> float:
        return float(self._hours * self.cut_mw.sum())

    @property
    def overlap_mwh(self) -> float:
        """Energy that goes into and out of a battery in the same step."""
        return float(self._hours * np.minimum(self.charge_mw, self.discharge_mw).sum())

    def purchase_cost(self, price: np.ndarray) -> float:
        return float(self._hours * price @ self.purchase_mw)

    def profit(self, price: np.ndarray) -> float:
        delivered_mwh = self._hours * np.vstack([self.cut_mw, self.discharge_mw]).sum(axis=1)
        incentives = np.dot([resource.incentive for resource in self.portfolio.resources], delivered_mwh)
        sales = self.purchase_cost(self.portfolio.case.price("retail_price"))
        return float(sales - self.purchase_cost(price) - incentives)

    def drawn(self) -> tuple[list[Site], np.ndarray]:
        """Every customer's and device's site, and the complex power drawn there in each step."""
        portfolio = self.portfolio
        sites = [customer.site for customer in portfolio.customers]
        sites += [resource.site for resource in portfolio.resources]
        return sites, np.vstack([portfolio.rated_mva, -self.cut_mw, self.charge_mw - self.discharge_mw])

    @cached_property
    def power_flow(self) -> PowerFlow | None:
        """Linear flows and voltages, or None without a network."""
        grid = self.portfolio.grid
        return None if grid is None else linear_power_flow(grid, grid.demand(*self.drawn()))

    def excess(self) -> dict[str, tuple[list[Resource], dict[str, np.ndarray]]]:
        """For each kind of resource: its members, and how far they are over each of their limits."""
        cuts, batteries = self.portfolio.cuts, self.portfolio.batteries
        over_cut = curtailment_excess(
            [c.terms for c in cuts], self.cut_mw, self.portfolio.cuttable_mw, self._hours
        )
        over_battery = battery_excess(
            [b.terms for b in batteries], self.charge_mw, self.discharge_mw, self._hours
        )
        return {"curtailment": (cuts, over_cut), "battery": (batteries, over_battery)}

    def tables(self) -> dict[str, pd.DataFrame]:
        cuts, batteries = self.portfolio.cuts, self.portfolio.batteries
        tables = {
            "curtailment": tidy_table({"name": [cut.name for cut in cuts]}, cut_mw=self.cut_mw),
            "batteries": tidy_table(
                {"name": [battery.name for battery in batteries]},
                charge_mw=self.charge_mw,
                discharge_mw=self.discharge_mw,
                energy_mwh=self.energy_mwh,
            ),
        }
        if (flow := self.power_flow) is not None:
            buses, phases = map(list, zip(*flow.grid.tree.nodes, strict=True))
            labels = {"bus": buses} if flow.grid.feeder.balanced else {"bus": buses, "phase": phases}
            tables["nodes"] = tidy_table(
                labels, voltage=flow.voltage, inflow_mw=flow.mva.real, inflow_mvar=flow.mva.imag
            )
        return tables
