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
    """A radial feeder that is ready for a model, with its limits. Make one with `build_grid`.

    A node is one phase of a bus, and a balanced feeder has one node for each bus. Arrays that go with a grid
    have one row for each of `tree.nodes`.

    Attributes
    ----------
    feeder : Feeder
        The electrical data, such as its `root`, `root_voltage`, `branches`, `loads` and `capacitors`.
    tree : Tree
        Its `nodes` are pairs of a bus and a phase, with the root's first and each after its parent. Its
        `index` gives the row of a node, and its `parent` the row of each node's parent, or -1 at the root.
    min_voltage : float or None
        The lower limit for every node but the root's, in per unit.
    max_voltage : float or None
        The upper limit for the same nodes, in per unit.
    ratings : tuple
        The limits on flows, in both directions. Each has a `name`, the `nodes` whose summed inflow it limits,
        and `max_mw`, `max_mvar` and `hexagon_mva`, any of which may be None.
    """

    feeder: Feeder
    tree: Tree
    min_voltage: float | None
    max_voltage: float | None
    ratings: tuple[Rating, ...]

    @cached_property
    def phases(self) -> dict[str, str]:
        """The phases of each bus by its name, such as "abc". A balanced feeder has the one phase `*`."""
        phases: dict[str, str] = {}
        for bus, phase in sorted(self.tree.nodes):
            phases[bus] = phases.get(bus, "") + phase
        return phases

    @property
    def loads(self) -> tuple[Shunt, ...]:
        """The source's own loads, unscaled. Each has a `name`, a `site` and its `mva`, in MW + j Mvar."""
        return self.feeder.loads

    def find_bus(self, bus: str | int | None, *key: str | int) -> str:
        """Look up a bus by name. On a three-phase feeder letter case is ignored, as it is in OpenDSS.

        Parameters
        ----------
        bus : str or int
            Its name.
        *key : str or int
            The key that the `InputError` for an unknown bus should name.

        Returns
        -------
        str
            The grid's own name for it.
        """
        if bus is not None and not self.feeder.balanced and str(bus).lower() in self.phases:
            return str(bus).lower()  # OpenDSS ignores letter case
        return known_bus(bus, self.phases, *key)

    def site(self, bus: str | int | None, phase: str | None = None, key: Key = ()) -> Site:
        """Say where something at a bus is connected, for `placement` and `demand`.

        Parameters
        ----------
        bus : str or int
            The name of the bus.
        phase : {"a", "b", "c"}, optional
            One phase, on a three-phase feeder. Left out, all the phases of the bus take equal shares.
        key : tuple, optional
            The key that an `InputError` should name.

        Returns
        -------
        Site
            With the `bus`, and the `legs` that share the power equally.
        """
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
        """The matrix that maps power at some sites to power at the nodes.

        Parameters
        ----------
        sites : list of Site
            From `site`, or of the grid's `loads`.

        Returns
        -------
        scipy.sparse.csr_array, shape (nodes, sites)
            The MW + j Mvar that each node supplies for 1 MW drawn at each site. An entry is real unless the
            site is connected between two phases.
        """
        rows, columns, shares, phasor = [], [], [], self.tree.phasor.tolist()
        for column, site in enumerate(sites):
            for leg in site.legs:
                nodes = [self.tree.index[site.bus, phase] for phase in leg]
                # One current flows out of the first phase and back through the second.
                across = [sign * phasor[node] for sign, node in zip((1, -1), nodes, strict=False)]
                if abs(total := sum(across)) < 1e-9:
                    raise InputError(f"phases {leg} of bus {site.bus} are fed by the same phase", "network")
                rows += nodes
                columns += [column] * len(nodes)
                shares += [each / total / len(site.legs) for each in across]
        shape = (len(self.tree.nodes), len(sites))
        return sp.csr_array((shares, (rows, columns)), shape=shape, dtype=complex)

    def demand(self, sites: Sequence[Site], mva: np.ndarray) -> np.ndarray:
        """Sum the power that is drawn at some sites into the demand at each node, and add the capacitors.

        Parameters
        ----------
        sites : list of Site
            From `site`, or of the grid's `loads`.
        mva : numpy.ndarray, shape (sites, steps)
            MW + j Mvar drawn at each site.

        Returns
        -------
        numpy.ndarray, shape (nodes, steps)
            MW + j Mvar, with the feeder's capacitors at their rated power.
        """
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
