"""A case's scenarios as arrays, with its assets placed on its network."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexbook.errors import InputError
from flexbook.network import DcGrid, build_dc_grid
from flexbook.network.dc import bus_positions
from flexbook.schema import per_step
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.generated import with_listed_scenarios

ON_THE_NETWORK = ("loads", "renewables", "batteries", "generators", "customers")
_TYPICAL_PRICE = 64.0


@dataclass(frozen=True, eq=False)
class Plant:
    """Prices are scenarios by steps."""

    case: VppBiddingCase  # with its scenarios listed
    grid: DcGrid | None
    buses: dict[str, list[int]]  # for each section, the position of each member's bus
    load_mw: list[np.ndarray]  # the case's loads, then the network's own

    @cached_property
    def probabilities(self) -> np.ndarray:
        return np.array(self.case.probabilities) / math.fsum(self.case.probabilities)

    @cached_property
    def node_labels(self) -> tuple[str, ...]:
        """For each scenario."""
        given = self.case.scenarios and self.case.scenarios.nodes
        return given or tuple(str(number + 1) for number in range(len(self.probabilities)))

    @cached_property
    def nodes(self) -> np.ndarray:
        """For each scenario, numbered from 0."""
        numbers = {label: number for number, label in enumerate(dict.fromkeys(self.node_labels))}
        return np.array([numbers[label] for label in self.node_labels])

    @cached_property
    def price(self) -> np.ndarray:
        return self.case.per_scenario(self.case.market.day_ahead_price)

    @cached_property
    def pool_price(self) -> np.ndarray:
        given = self.case.market.dr_pool_price
        return self.price if given is None else self.case.per_scenario(given)

    @cached_property
    def surplus_price(self) -> np.ndarray:
        if (spread := self.case.market.imbalance_spread) is None:
            return self.case.per_scenario(self.case.market.surplus_price)
        return self.price - spread * np.abs(self.price)

    @cached_property
    def shortage_price(self) -> np.ndarray:
        if (spread := self.case.market.imbalance_spread) is None:
            return self.case.per_scenario(self.case.market.shortage_price)
        return self.price + spread * np.abs(self.price)

    @cached_property
    def unit(self) -> float:
        """Models count money in these, so that their tolerances mean the same in any currency."""
        return float(np.abs([self.price, self.shortage_price]).mean()) / _TYPICAL_PRICE or 1.0

    def limit(self, key: str) -> np.ndarray:
        """One of the market's limits in each step, infinite if there is none."""
        given, absent = getattr(self.case.market, key), -math.inf if "_min_" in key else math.inf
        return per_step(absent if given is None else given, self.case.steps)


def gather_plant(case: VppBiddingCase) -> Plant:
    """Generate the case's scenarios if it asks for that, read its network, and place everything on it."""
    case = with_listed_scenarios(case)
    network = case.network
    grid = None if network is None else build_dc_grid(network, case.folder)
    buses = {section: bus_positions(grid, section, getattr(case, section)) for section in ON_THE_NETWORK}
    load_mw = [case.per_scenario(load.mw) for load in case.loads]
    if grid is not None and network is not None and network.load_scale is not None:
        load_mw += [load.mva.real * case.per_scenario(network.load_scale) for load in grid.loads]
        buses["loads"] += [grid.position(load.site.bus) for load in grid.loads]
    if not case.has_assets:
        raise InputError(
            "the plant has nothing to sell or buy; add `renewables` or another asset", "renewables"
        )
    return Plant(case, grid, buses, load_mw)
