"""A schedule with the market that it leads to, and who pays what."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from flexbook.model.solution import Solution
from flexbook.network import Clearing
from flexbook.result import tidy_table
from flexbook.solver import SolveOptions
from flexbook.studies.dlmp_scheduling.formulation import System
from flexbook.studies.dlmp_scheduling.leader import Leader


@dataclass(frozen=True, eq=False)
class FleetDay:
    system: System = field(repr=False)
    mw: np.ndarray  # all the fleets by steps, the HVAC ones first
    clearing: Clearing

    def payments(self, price: np.ndarray | None = None) -> np.ndarray:
        """Each fleet's, at the DLMP or at one of its parts."""
        price = self.clearing.dlmp if price is None else price
        return self.system.case.step_hours * (self.system.placement.T @ price * self.mw).sum(axis=1)

    @property
    def solution(self) -> Solution:
        """As one of the system's model, whose market leaves out the losses."""
        houses, clearing = len(self.system.case.hvac_aggregators), self.clearing
        found = Solution(self.system.layout, {}).with_values("hvac_aggregators", mw=self.mw[:houses])
        found = found.with_values("ev_aggregators", mw=self.mw[houses:])
        found = found.with_values("units", mw=clearing.output.real, mvar=clearing.output.imag)
        return found.with_values("day_ahead", purchase_mw=clearing.net_demand.real.sum(axis=0))

    @property
    def system_load_mw(self) -> np.ndarray:
        return self.system.market.demand.real.sum(axis=0) + self.mw.sum(axis=0)

    @property
    def summary(self) -> dict[str, float]:
        totals = {"flexible_payment": self.payments()[self.system.flexible], "payment": self.payments()}
        for part in ("energy", "voltage", "loss"):
            totals[f"{part}_payment"] = self.payments(getattr(self.clearing, f"{part}_part"))
        totals["generation_cost"] = self.system.case.step_hours * self.clearing.cost
        return {key: float(values.sum()) for key, values in totals.items()}

    def tables(self) -> dict[str, pd.DataFrame]:
        system, clearing = self.system, self.clearing
        keys = ("dlmp", "energy_part", "voltage_part", "loss_part", "voltage")
        fleets, units = (
            [each.spec.name for each in system.fleets],
            [each.name for each in system.market.offers],
        )
        return {
            "buses": tidy_table(
                {"bus": system.market.buses}, **{key: getattr(clearing, key) for key in keys}
            ),
            "aggregators": tidy_table({"name": fleets}, mw=self.mw, dlmp=system.placement.T @ clearing.dlmp),
            "units": tidy_table({"name": units}, mw=clearing.output.real, mvar=clearing.output.imag),
        }


def _with_the_rest(system: System, flexible_mw: np.ndarray) -> np.ndarray:
    mw = system.fixed_mw.copy()
    mw[system.flexible] = flexible_mw
    return mw


def cleared_day(system: System, flexible_mw: np.ndarray) -> FleetDay:
    payers = (system.placement[:, system.flexible] @ flexible_mw, system.placement @ system.fixed_mw)
    return FleetDay(system, _with_the_rest(system, flexible_mw), system.market.clear(*payers))


def competitive_day(system: System) -> FleetDay:
    """Fleets that take prices as given end up at the least system cost, and pay that problem's duals."""
    leader = Leader(system)
    _, found = leader.least_cost(SolveOptions())
    duals = [np.zeros(len(kept)) for kept in leader.kept]
    for dual, kept, values in zip(duals, leader.kept, leader.by_step(found), strict=True):
        dual[kept] = values
    mw = _with_the_rest(system, leader.units.power * leader.mw.value)
    dispatch = np.split(leader.dispatch.value, len(duals))
    return FleetDay(system, mw, system.market.settle(system.placement @ mw, dispatch, duals))
