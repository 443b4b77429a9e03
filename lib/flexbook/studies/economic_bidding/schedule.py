"""A day's decisions as plain numbers, and what follows from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from flexbook.model.solution import Solution
from flexbook.model.tables import flow_tables, kind_table
from flexbook.network.power_flow import PowerFlow
from flexbook.schema.feeder import Site
from flexbook.studies.economic_bidding.formulation import Portfolio

CUTS = "curtailable_loads"


@dataclass(frozen=True, eq=False)
class Schedule:
    """Arrays have one row for each of the portfolio's cuts or batteries, and one column a step."""

    portfolio: Portfolio
    purchase_mw: np.ndarray
    cut_mw: np.ndarray
    charge_mw: np.ndarray
    discharge_mw: np.ndarray

    @classmethod
    def read(cls, portfolio: Portfolio, solution: Solution, day: int) -> Self:
        keys = ((CUTS, "cut_mw"), ("batteries", "charge_mw"), ("batteries", "discharge_mw"))
        return cls(
            portfolio, solution["market"].purchase_mw[day], *(solution.of(*key)[:, day] for key in keys)
        )

    @cached_property
    def solution(self) -> Solution:
        """As one of a model in which energy is free, so that any day-ahead price can be charged later."""
        found = Solution(self.portfolio.free_day, {}).with_values("day_ahead", purchase_mw=self.purchase_mw)
        found = found.with_values(CUTS, cut_mw=self.cut_mw)
        return found.with_values("batteries", charge_mw=self.charge_mw, discharge_mw=self.discharge_mw)

    @property
    def _hours(self) -> float:
        return self.portfolio.case.step_hours

    @property
    def energy_mwh(self) -> np.ndarray:
        """In each battery at the end of each step."""
        return self.solution.of("batteries", "energy_mwh")[:, 0]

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
        return self.solution.profit - self.purchase_cost(price)

    def drawn(self) -> tuple[list[Site], np.ndarray]:
        """Every customer's and battery's site, and the complex power drawn there in each step."""
        sites, mva = self.solution.drawn()
        return sites, mva[:, 0]

    @property
    def power_flow(self) -> PowerFlow | None:
        """Linear flows and voltages, or None without a network."""
        return self.solution.flow.power_flow

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "curtailment": kind_table(self.solution, CUTS, "cut_mw"),
            "batteries": kind_table(self.solution, "batteries", "charge_mw", "discharge_mw", "energy_mwh"),
        }
        return {
            name: table.drop(columns="scenario")
            for name, table in (tables | flow_tables(self.solution)).items()
        }

    def broken_limits(self, tolerance: float) -> pd.DataFrame:
        """A row for each device, limit and step at which the schedule is further over than `tolerance`."""
        rows = [
            (part.bank.noun, part.members[row].spec.name, limit, step + 1, np.asarray(amounts)[row, step])
            for part in self.solution.layout.of_kind(CUTS) + self.solution.layout.of_kind("batteries")
            for limit, amounts in self.solution.audits[part].excess.items()
            for row, step in np.argwhere(np.asarray(amounts) > tolerance)
        ]
        return pd.DataFrame(rows, columns=["kind", "name", "limit", "step", "excess_mwh"])
