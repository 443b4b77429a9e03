"""A feeder ready for a model: hung from its root, with the limits that a case puts on it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from flexbook.errors import InputError, Key, suggestion
from flexbook.network.tree import Tree
from flexbook.schema.feeder import Feeder, Shunt, Site


@dataclass(frozen=True)
class Rating:
    """Limits, in both directions, on the summed flow into some nodes."""

    name: str
    nodes: tuple[int, ...]
    max_mw: float | None = None
    max_mvar: float | None = None
    hexagon_mva: float | None = None  # from the centre of the hexagon to a corner


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays that go with a grid have one row for each of `tree.nodes`."""

    feeder: Feeder
    tree: Tree
    min_voltage: float | None
    max_voltage: float | None
    ratings: tuple[Rating, ...]

    @cached_property
    def phases(self) -> dict[str, str]:
        """The phases of each bus."""
        phases: dict[str, str] = {}
        for bus, phase in sorted(self.tree.nodes):
            phases[bus] = phases.get(bus, "") + phase
        return phases

    @property
    def loads(self) -> tuple[Shunt, ...]:
        """The source's own customers."""
        return self.feeder.loads

    def find_bus(self, bus: str | int | None, *key: str | int) -> str:
        """The grid's name for a bus that a case names at `key`."""
        if bus is not None and not self.feeder.balanced and str(bus).lower() in self.phases:
            return str(bus).lower()  # OpenDSS ignores letter case
        return known_bus(bus, self.phases, *key)

    def site(self, bus: str | int | None, phase: str | None = None, key: Key = ()) -> Site:
        """One phase of a bus or, with none named, all of its phases in equal shares."""
        bus = self.find_bus(bus, *key, "bus")
        if phase is None:
            return Site(bus, tuple(self.phases[bus]))
        if self.feeder.balanced:
            raise InputError(
                "cannot be given on a balanced network, which has no single phases", *key, "phase"
            )
        if phase not in self.phases[bus]:
            cause = f"bus {bus} has no phase {phase}, only {' and '.join(self.phases[bus])}"
            raise InputError(cause, *key, "phase")
        return Site(bus, (phase,))

    def placement(self, sites: Sequence[Site]) -> sp.csr_array:
        """Nodes by sites: the complex power that each node supplies for 1 MW drawn at each site."""
        rows, columns, shares = [], [], []
        for column, site in enumerate(sites):
            for leg in site.legs:
                nodes = [self.tree.index[site.bus, phase] for phase in leg]
                # One current flows out of the first phase and back through the second.
                across = self.tree.phasor[nodes] * np.array([1, -1])[: len(nodes)]
                if abs(across.sum()) < 1e-9:
                    raise InputError(f"phases {leg} of bus {site.bus} are fed by the same phase", "network")
                rows += nodes
                columns += [column] * len(nodes)
                shares += list(across / across.sum() / len(site.legs))
        shape = (len(self.tree.nodes), len(sites))
        return sp.csr_array((shares, (rows, columns)), shape=shape, dtype=complex)

    def demand(self, sites: Sequence[Site], mva: np.ndarray) -> np.ndarray:
        """Nodes by steps: the complex power `mva` (sites by steps), with the feeder's capacitors added."""
        capacitors = self.feeder.capacitors
        fixed = self.placement([bank.site for bank in capacitors]) @ np.array(
            [bank.mva for bank in capacitors]
        )
        return self.placement(sites) @ mva + fixed[:, None]


def known_bus(bus: str | int | None, buses: Collection[str], *key: str | int) -> str:
    if bus is None:
        raise InputError("is required when the case has a network", *key)
    if (bus := str(bus)) not in buses:
        raise InputError(f"unknown bus '{bus}'; {suggestion(bus, list(buses))}", *key)
    return bus
