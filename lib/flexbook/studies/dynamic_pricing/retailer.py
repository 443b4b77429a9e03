"""A case's prices, loads and devices as arrays, placed on its network."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexbook.devices.block_utility import block_table
from flexbook.errors import InputError
from flexbook.network import DcGrid, build_dc_grid
from flexbook.network.dc import bus_positions
from flexbook.schema import Aggregator, per_step
from flexbook.studies.dynamic_pricing.case import DynamicPricingCase

_TYPICAL_PRICE = 64.0


@dataclass(frozen=True, eq=False)
class Retailer:
    """Models count money in `unit`s, so that their tolerances mean the same in any currency."""

    case: DynamicPricingCase
    grid: DcGrid | None
    load_mw: np.ndarray  # inflexible loads by steps
    buses: dict[str, np.ndarray]  # for each section, the position of each member's bus
    aggregators: tuple[Aggregator, ...]  # the case's, less any ramp limit that cannot bind

    def series(self, key: str, absent: float = math.nan) -> np.ndarray:
        """One of the market's keys, with a value for every step."""
        given = getattr(self.case.market, key)
        return per_step(absent if given is None else given, self.case.steps)

    @cached_property
    def unit(self) -> float:
        largest = max(np.abs(self.series(key)).max() for key in ("retail_price", "day_ahead_price"))
        return float(largest) / _TYPICAL_PRICE or 1.0

    @cached_property
    def cap(self) -> np.ndarray:
        """The highest DR price in each step, in units."""
        return self.series("retail_price") / self.unit

    @cached_property
    def floor(self) -> np.ndarray:
        """The lowest that the case allows, in units."""
        return self.series("dr_price_min", -math.inf) / self.unit

    @cached_property
    def available_mw(self) -> np.ndarray:
        """Renewables by steps."""
        values = [per_step(unit.mw, self.case.steps) for unit in self.case.renewables]
        return np.array(values).reshape(-1, self.case.steps)

    @property
    def has_ramps(self) -> bool:
        return any(map(is_ramped, self.aggregators))


def is_ramped(spec: Aggregator) -> bool:
    return spec.ramp_up_mw is not None or spec.ramp_down_mw is not None


def gather_retailer(case: DynamicPricingCase) -> Retailer:
    """Read the case's network and place everything on it."""
    network = case.network
    grid = None if network is None else build_dc_grid(network, case.folder)

    sections = ("loads", "renewables", "batteries", "generators", "aggregators")
    buses = {section: bus_positions(grid, section, getattr(case, section)) for section in sections}
    load_mw = [per_step(load.mw, case.steps) for load in case.loads]
    if grid is not None and network is not None and network.load_scale is not None:
        load_mw += [load.mva.real * per_step(network.load_scale, case.steps) for load in grid.loads]
        buses["loads"] += [grid.position(load.site.bus) for load in grid.loads]
    if not any(buses.values()):
        raise InputError("the case has nobody to serve; add `aggregators` or `loads`", "aggregators")
    retailer = Retailer(
        case,
        grid,
        np.array(load_mw).reshape(-1, case.steps),
        {section: np.array(places, dtype=int) for section, places in buses.items()},
        tuple(_without_idle_ramps(spec, case.steps) for spec in case.aggregators),
    )
    if case.method == "branching" and retailer.has_ramps:
        raise InputError("branching cannot handle an aggregator's ramp limits; use auto or milp", "method")
    return retailer


def _without_idle_ramps(spec: Aggregator, steps: int) -> Aggregator:
    most = np.append(spec.start_mw, block_table(spec, steps)[0].sum(axis=0))
    least = np.append(spec.start_mw, per_step(spec.min_mw, steps))
    reach = {"ramp_up_mw": (most[1:] - least[:-1]).max(), "ramp_down_mw": (most[:-1] - least[1:]).max()}
    idle = {
        key: None for key, mw in reach.items() if (limit := getattr(spec, key)) is not None and limit >= mw
    }
    return spec.model_copy(update=idle)
