"""A case's loads, renewables and prices as arrays, placed on its feeder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from flexbook.errors import InputError
from flexbook.network import Grid, build_grid
from flexbook.network.build import source_loads
from flexbook.network.grid import site_on
from flexbook.reformulations import BudgetSet
from flexbook.schema import DeferrableLoad, Renewable, per_step
from flexbook.schema.feeder import Site
from flexbook.studies.robust_bidding.case import RobustBiddingCase


@dataclass(frozen=True, eq=False)
class Utility:
    """Scenarios count from 0 here. *Devices* are the deferrable loads, then the renewables."""

    case: RobustBiddingCase
    grid: Grid | None
    load_sites: list[Site]
    load_mva: np.ndarray  # scenarios by inflexible loads by steps
    device_sites: list[Site]

    def _by_step(self, key: str) -> np.ndarray:
        values = [per_step(getattr(unit, key), self.case.steps) for unit in self.case.renewables]
        return np.array(values).reshape(-1, self.case.steps)

    @cached_property
    def forecast_mw(self) -> np.ndarray:
        """Renewables by steps."""
        return self._by_step("mw")

    @cached_property
    def deviation_mw(self) -> np.ndarray:
        return self._by_step("deviation_mw")

    @cached_property
    def load_mw(self) -> np.ndarray:
        """Scenarios by steps: the total inflexible load."""
        return self.load_mva.real.sum(axis=1)

    @cached_property
    def day_ahead_price(self) -> np.ndarray:
        return per_step(self.case.market.day_ahead_price, self.case.steps)

    @cached_property
    def real_time_price(self) -> np.ndarray:
        """Scenarios by steps."""
        return self.case.per_scenario(self.case.market.real_time_price)

    @cached_property
    def price_deviation(self) -> np.ndarray:
        return per_step(self.case.uncertainty.price_deviation, self.case.steps)

    @cached_property
    def shortfalls(self) -> BudgetSet:
        """The set (11), of renewables by steps. With no renewable it has one row, which does nothing."""
        terms, shape = self.case.uncertainty, (max(1, len(self.case.renewables)), self.case.steps)
        return BudgetSet(shape, terms.budget, axis=0 if terms.budget_scope == "step" else None)

    @cached_property
    def price_moves(self) -> BudgetSet:
        """The set (18)-(19), of steps."""
        budget = self.case.uncertainty.price_budget
        moves = BudgetSet(self.case.steps, self.case.steps if budget is None else budget)
        return moves.without(self.price_deviation == 0)

    @cached_property
    def device_mva_per_mw(self) -> np.ndarray:
        """Each device's complex power for 1 MW, at its power factor."""
        devices: list[DeferrableLoad | Renewable] = [*self.case.deferrable_loads, *self.case.renewables]
        return np.array([complex(1, math.tan(math.acos(device.power_factor))) for device in devices])

    @cached_property
    def placement(self) -> sp.csr_array:
        """Nodes by devices: the complex power at each node for 1 MW drawn by each device."""
        assert self.grid is not None
        return sp.csr_array(self.grid.placement(self.device_sites).multiply(self.device_mva_per_mw[None, :]))

    @cached_property
    def nodal_load(self) -> np.ndarray:
        """Scenarios by nodes by steps: the complex inflexible demand."""
        assert self.grid is not None
        side_by_side = self.grid.demand(self.load_sites, np.hstack(list(self.load_mva)))
        return np.stack(np.hsplit(side_by_side, len(self.load_mva)))


def gather_utility(case: RobustBiddingCase) -> Utility:
    """Read the case's network and place every load and renewable on it."""
    network = case.network
    grid = None if network is None else build_grid(network, case.folder)

    def sites(section: str, members: Sequence) -> list[Site]:
        return [
            site_on(grid, member.bus, None, (section, position)) for position, member in enumerate(members)
        ]

    load_sites = sites("loads", case.loads)
    mva = [case.per_scenario(load.mw) + 1j * case.per_scenario(load.mvar) for load in case.loads]
    if grid is not None and network is not None and network.load_scale is not None:
        load_sites += [load.site for load in grid.feeder.loads]
        scale = case.per_scenario(network.load_scale)
        mva += [each * scale for each in source_loads(grid, network)]
    device_sites = sites("deferrable_loads", case.deferrable_loads) + sites("renewables", case.renewables)
    if not load_sites and not device_sites:
        hint = "add `loads`, or a `load_scale` to take the loads of the network's source"
        raise InputError(f"the case has no demand to bid for; {hint}", "loads")
    by_load = np.array(mva, dtype=complex).reshape(-1, len(case.probabilities), case.steps)
    return Utility(case, grid, load_sites, by_load.transpose(1, 0, 2), device_sites)
