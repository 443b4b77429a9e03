"""Lossless DC power flow on a network that may be meshed."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from flexbook.component.block import Block
from flexbook.errors import InputError, Key
from flexbook.network.build import inline_buses, source_feeder
from flexbook.network.grid import known_bus
from flexbook.network.limits import LINE_RATING, Limits
from flexbook.schema.feeder import BALANCED, Shunt, Site
from flexbook.schema.network import DcNetwork, LineLimit

MOST_PTDF_ENTRIES = 50_000_000


@dataclass(frozen=True, eq=False)
class DcGrid:
    """Buses, the root first, and lines. A line's flow runs from its first end to its second."""

    buses: list[str]
    ends: np.ndarray  # lines by 2, as positions in `buses`
    x_ohm: np.ndarray
    max_mw: np.ndarray  # infinite where there is no limit
    loads: tuple[Shunt, ...] = ()  # the source's own
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)

    def position(self, bus: str | int | None, *key: str | int) -> int:
        return self._positions[known_bus(bus, self._positions, *key)]

    def site(self, bus: str | int | None, phase: str | None = None, key: Key = ()) -> Site:
        """Where something at this bus is connected."""
        if phase is not None:
            raise InputError("cannot be given under DC flow, which has no single phases", *key, "phase")
        return Site(known_bus(bus, self._positions, *key, "bus"), (BALANCED,))

    def placement(self, sites: Sequence[Site]) -> sp.csr_array:
        """Buses by sites: 1 where the site is at the bus."""
        places = (np.array([self._positions[site.bus] for site in sites], dtype=int), np.arange(len(sites)))
        return sp.csr_array((np.ones(len(sites)), places), shape=(len(self.buses), len(sites)), dtype=complex)

    def demand(self, sites: Sequence[Site], mva: np.ndarray) -> np.ndarray:
        """Buses by steps: the complex power `mva`, which is sites by steps."""
        return self.placement(sites) @ mva

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {bus: position for position, bus in enumerate(self.buses)}

    @property
    def limited(self) -> np.ndarray:
        return np.flatnonzero(np.isfinite(self.max_mw))

    def line_name(self, line: int) -> str:
        """Its two ends; a parallel line also gets its number among those with the same name."""
        return self.line_names[line]

    @cached_property
    def line_names(self) -> list[str]:
        """Every `line_name`, in order."""
        names, seen = [], Counter[str]()
        for one, other in self.ends:
            name = f"{self.buses[one]}-{self.buses[other]}"
            seen[name] += 1
            names.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
        return names

    @cached_property
    def incidence(self) -> sp.csr_array:
        """Lines by buses: 1 at each line's first end, and -1 at its second."""
        lines = len(self.ends)
        places = (np.repeat(np.arange(lines), 2), self.ends.ravel())
        return sp.csr_array((np.tile([1.0, -1.0], lines), places), shape=(lines, len(self.buses)))

    @cached_property
    def ptdf(self) -> np.ndarray:
        """Limited lines by buses: the flow for 1 MW injected at a bus and taken out at the root."""
        factors = np.zeros((len(self.limited), len(self.buses)))
        if self.limited.size:
            incidence = self.incidence[:, 1:]
            by_angle = sp.diags_array(1 / self.x_ohm, format="csr") @ incidence
            factors[:, 1:] = (
                splu((incidence.T @ by_angle).tocsc()).solve(by_angle[self.limited].T.toarray()).T
            )
        return factors

    @property
    def shift_factors(self) -> np.ndarray:
        """Another name for `ptdf`, the power transfer distribution factors."""
        return self.ptdf

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """Lines by steps, from the bus angles. This checks `ptdf`, so it does not use them."""
        one, other, size = *self.ends.T, len(self.buses)
        between = sp.csc_array(
            (np.tile(1 / self.x_ohm, 2), (np.r_[one, other], np.r_[other, one])), (size, size)
        )
        admittance = sp.diags_array(between.sum(axis=0), format="csc") - between
        angle = np.zeros(injection_mw.shape)
        if size > 1:
            angle[1:] = splu(admittance[1:, 1:].tocsc()).solve(injection_mw[1:])
        return (angle[self.ends[:, 0]] - angle[self.ends[:, 1]]) / self.x_ohm[:, None]


def build_dc_grid(network: DcNetwork, folder: Path = Path()) -> DcGrid:
    """The grid that `network` describes. Resistance, voltages and reactive power play no part."""
    loads: tuple[Shunt, ...] = ()
    coordinates = {}
    if network.source is None:
        root, named = str(network.root), inline_buses(network)
        lines = [((line.from_, line.to), line.x_ohm, _most_mw(line)) for line in network.lines]
    else:
        feeder = source_feeder(network.source, folder, dc=True)
        if not feeder.balanced:
            raise InputError(
                f"{feeder.name} is three-phase, and DC flow needs a balanced one", "network", "source"
            )
        root, named, loads, coordinates = feeder.root, list(feeder.base_kv), feeder.loads, feeder.coordinates
        lines = [(b.buses, b.impedance_ohm[0, 0].imag, b.max_mw) for b in feeder.branches]
    buses = list(dict.fromkeys([root, *named]))
    for position, ((one, other), _, _) in enumerate(lines):
        if one == other:
            raise InputError(f"joins bus {one} to itself", "network", "lines", position)
    positions = {bus: position for position, bus in enumerate(buses)}
    ends = np.array([[positions[bus] for bus in line[0]] for line in lines], dtype=int).reshape(-1, 2)
    grid = DcGrid(
        buses,
        ends,
        np.array([line[1] for line in lines]),
        np.array([line[2] for line in lines]),
        loads,
        coordinates,
    )

    for position, limit in enumerate(network.line_limits):
        key = ("network", "line_limits", position)
        pair = sorted([grid.position(limit.from_, *key, "from"), grid.position(limit.to, *key, "to")])
        if not (between := (np.sort(ends) == pair).all(axis=1)).any():
            raise InputError(f"no line joins buses {limit.from_} and {limit.to}", *key)
        if math.isfinite(most := _most_mw(limit)):
            grid.max_mw[between] = most
    _, part = connected_components(
        sp.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(buses),) * 2), False
    )
    if cut_off := [bus for bus, label in zip(buses, part, strict=True) if label != part[0]]:
        cause = (
            f"the network has an island: no path joins the root, bus {root}, to bus {', '.join(cut_off[:6])}"
        )
        raise InputError(cause, "network", "lines")
    if (size := len(grid.limited) * len(buses)) > MOST_PTDF_ENTRIES:
        cause = f"its buses times its rated lines make {size:,}, and the limit is {MOST_PTDF_ENTRIES:,}"
        raise InputError(cause, "network")
    return grid


def _most_mw(limit: LineLimit) -> float:
    return min((most for most in (limit.max_mw, limit.max_mva) if most is not None), default=math.inf)


class DcFlow:
    """DC flow with the interface of `LinDistFlow`. The state is the flow on each limited line."""

    def __init__(self, grid: DcGrid) -> None:
        self.grid = grid

    def limits(self) -> Limits:
        """Each limited line, along its direction and against it."""
        grid = self.grid
        along = sp.eye_array(len(grid.limited))
        places = np.tile([f"line {grid.line_names[line]}" for line in grid.limited], 2)
        bound = np.tile(grid.max_mw[grid.limited], 2)
        return Limits(
            sp.vstack([along, -along], format="csr"), bound, np.full(len(bound), LINE_RATING), places
        )

    def state(self, demand: np.ndarray) -> np.ndarray:
        return -self.grid.ptdf @ demand.real

    def sensitivity(self, rows: sp.csr_array, placement: sp.csr_array) -> np.ndarray:
        return rows @ (-self.grid.ptdf @ placement.real)

    def block(self, mw: cp.Expression, mvar: cp.Expression) -> Block:
        """The equations with every bus angle as a variable, for nodal demand `mw`."""
        grid = self.grid
        incidence = grid.incidence[:, 1:]
        angle = cp.Variable((len(grid.buses) - 1, mw.shape[1]))  # in units that keep it near a flow's size
        flow = sp.diags_array(np.abs(grid.x_ohm).mean() / grid.x_ohm) @ incidence @ angle
        balance = {"active balance": incidence.T @ flow == -mw[1:]}
        return Block({"mw": flow, "state": flow[grid.limited]}, balance, -cp.sum(mw, axis=0, keepdims=True))
