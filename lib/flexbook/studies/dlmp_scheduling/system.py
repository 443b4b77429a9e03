"""A case as arrays: its fleets, where they are, and the market that they buy in."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from flexbook.devices.fleets import EvFleet, Fleet, HvacFleet
from flexbook.errors import InputError
from flexbook.network import DistributionMarket, build_grid
from flexbook.network.build import source_loads
from flexbook.network.sensitivity import line_impedances
from flexbook.schema import Network, per_step
from flexbook.studies.dlmp_scheduling.case import DlmpSchedulingCase

_ONE_BUS = Network(root="root", base_kv=1)


@dataclass(frozen=True, eq=False)
class System:
    case: DlmpSchedulingCase
    market: DistributionMarket  # whose fixed demand is the loads alone
    fleets: tuple[Fleet, ...]
    placement: np.ndarray  # buses by fleets
    flexible: np.ndarray  # by fleet
    fixed_mw: np.ndarray  # fleets by steps: the baseline of an inflexible one, and 0 for the others

    @property
    def leaders(self) -> list[Fleet]:
        return [fleet for fleet in self.fleets if fleet.spec.flexible]


@contextmanager
def _within(*key: str | int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, *key, *error.key) from None


def gather_system(case: DlmpSchedulingCase) -> System:
    network, steps = case.network or _ONE_BUS, case.steps
    grid = build_grid(network, case.folder)
    line_impedances(grid)  # refuses a feeder with single phases
    if network.source is not None and grid.ratings:
        cause = f"{grid.ratings[0].name} has a rating, but dlmp-scheduling has no line limits; set rateA to 0"
        raise InputError(cause, "network", "source")
    buses = [bus for bus, _ in grid.tree.nodes]

    def placed(*sections: str) -> np.ndarray:
        """Buses by the entries of these sections."""
        places = [
            buses.index(grid.find_bus(spec.bus, section, position, "bus")) if case.network else 0
            for section in sections
            for position, spec in enumerate(getattr(case, section))
        ]
        return np.eye(len(buses))[:, places]

    def by_step(rows: list[np.ndarray]) -> np.ndarray:
        return np.reshape(rows, (len(rows), steps))

    scale = per_step(0 if network.load_scale is None else network.load_scale, steps)
    demand = grid.demand(
        [load.site for load in grid.feeder.loads], np.outer(source_loads(grid, network), scale)
    )
    demand += placed("loads") @ by_step(
        [per_step(s.mw, steps) + 1j * per_step(s.mvar, steps) for s in case.loads]
    )

    fleets: list[Fleet] = []
    for position, houses in enumerate(case.hvac_aggregators):
        with _within("hvac_aggregators", position):
            fleets.append(HvacFleet.of(houses, per_step(case.outdoor_temperature, steps), case.step_hours))
    for position, cars in enumerate(case.ev_aggregators):
        with _within("ev_aggregators", position):
            fleets.append(EvFleet.of(cars, steps, case.step_hours))
    placement = placed("hvac_aggregators", "ev_aggregators")
    flexible = np.array([fleet.spec.flexible for fleet in fleets], dtype=bool)
    baseline = by_step([fleet.baseline_mw for fleet in fleets])
    fixed_mw = baseline * ~flexible[:, None]

    sun = [spec.offer(steps, case.confidence) for spec in case.renewables]
    offers = [
        *sun,
        *(spec.offer(steps) for spec in case.generators),
        *(s.offer(steps) for s in case.compensators),
    ]
    places = placed("renewables", "generators", "compensators").argmax(axis=0)
    point = demand + placement @ (baseline if case.losses == "baseline" else fixed_mw)
    point -= placed("renewables") @ by_step([offer.max_mw for offer in sun])
    market = DistributionMarket(
        grid,
        demand,
        case.market.day_ahead_price,
        [replace(offer, bus=buses[place]) for offer, place in zip(offers, places, strict=True)],
        reactive_price=case.market.reactive_price,
        loss_point=None if case.losses == "none" else point,
    )
    return System(case, market, tuple(fleets), placement, flexible, fixed_mw)
