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
    """A network that is ready for lossless DC flow, and may be meshed. Make one with `build_dc_grid`.

    A line's flow is positive from its first end to its second.

    Attributes
    ----------
    buses : list of str
        The names of the buses. The first is the root, which is the slack bus.
    ends : numpy.ndarray, shape (lines, 2)
        The two ends of each line, as positions in `buses`.
    x_ohm : numpy.ndarray, shape (lines,)
        The reactances, of which only the ratios matter.
    max_mw : numpy.ndarray, shape (lines,)
        The limit on each line in both directions, in MW. It is infinite where there is none.
    loads : tuple
        The source's own loads, unscaled. Each has a `name`, a `site` and its `mva`, in MW + j Mvar.
    coordinates : dict of str to (float, float)
        Where to draw each bus, if the source says.
    """

    buses: list[str]
    ends: np.ndarray
    x_ohm: np.ndarray
    max_mw: np.ndarray
    loads: tuple[Shunt, ...] = ()
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)

    def position(self, bus: str | int | None, *key: str | int) -> int:
        """Find a bus among `buses`.

        Parameters
        ----------
        bus : str or int
            Its name.
        *key : str or int
            The key that the `InputError` for an unknown bus should name.

        Returns
        -------
        int
            Its position, counted from 0.
        """
        return self._positions[known_bus(bus, self._positions, *key)]

    def site(self, bus: str | int | None, phase: str | None = None, key: Key = ()) -> Site:
        """Say where something at a bus is connected, for `placement` and `demand`.

        Parameters
        ----------
        bus : str or int
            The name of the bus.
        phase : None
            DC flow has no single phases, so any other value is an error.
        key : tuple, optional
            The key that an `InputError` should name.

        Returns
        -------
        Site
        """
        if phase is not None:
            raise InputError("cannot be given under DC flow, which has no single phases", *key, "phase")
        return Site(known_bus(bus, self._positions, *key, "bus"), (BALANCED,))

    def placement(self, sites: Sequence[Site]) -> sp.csr_array:
        """The matrix that maps power at some sites to power at the buses.

        Parameters
        ----------
        sites : list of Site
            From `site`, or of the grid's `loads`.

        Returns
        -------
        scipy.sparse.csr_array, shape (buses, sites)
            It is 1 where the site is at the bus. Its type is complex, as that of `Grid.placement` is.
        """
        places = (np.array([self._positions[site.bus] for site in sites], dtype=int), np.arange(len(sites)))
        return sp.csr_array((np.ones(len(sites)), places), shape=(len(self.buses), len(sites)), dtype=complex)

    def demand(self, sites: Sequence[Site], mva: np.ndarray) -> np.ndarray:
        """Sum the power that is drawn at some sites into the demand at each bus.

        Parameters
        ----------
        sites : list of Site
            From `site`, or of the grid's `loads`.
        mva : numpy.ndarray, shape (sites, steps)
            MW + j Mvar drawn at each site.

        Returns
        -------
        numpy.ndarray, shape (buses, steps)
            MW + j Mvar.
        """
        return self.placement(sites) @ mva

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {bus: position for position, bus in enumerate(self.buses)}

    @property
    def limited(self) -> np.ndarray:
        """The positions of the lines that have a limit, which are the rows of `ptdf`."""
        return np.flatnonzero(np.isfinite(self.max_mw))

    def line_name(self, line: int) -> str:
        """Name a line by its two ends, such as "1-2".

        Parameters
        ----------
        line : int
            Its position, counted from 0.

        Returns
        -------
        str
            A later line with the same name also gets its number among them, as in "1-2 (2)".
        """
        return self.line_names[line]

    @cached_property
    def line_names(self) -> list[str]:
        """The `line_name` of every line, in order."""
        names, seen = [], Counter[str]()
        for one, other in self.ends:
            name = f"{self.buses[one]}-{self.buses[other]}"
            seen[name] += 1
            names.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
        return names

    @cached_property
    def incidence(self) -> sp.csr_array:
        """The sparse incidence matrix, of shape (lines, buses).

        It is 1 at each line's first end, and -1 at its second.
        """
        lines = len(self.ends)
        places = (np.repeat(np.arange(lines), 2), self.ends.ravel())
        return sp.csr_array((np.tile([1.0, -1.0], lines), places), shape=(lines, len(self.buses)))

    @cached_property
    def ptdf(self) -> np.ndarray:
        """The power transfer distribution factors (PTDF), of shape (limited lines, buses).

        Each entry is the flow on a line when 1 MW is injected at a bus and withdrawn at the root. Only the
        lines in `limited` have a row.
        """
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
        """Another name for `ptdf`."""
        return self.ptdf

    def flows(self, injection_mw: np.ndarray) -> np.ndarray:
        """Solve the DC power flow for the bus angles, and give the flow on every line.

        It does not use `ptdf`, and so is an independent check on it.

        Parameters
        ----------
        injection_mw : numpy.ndarray, shape (buses, steps)
            MW into each bus. The root's row is ignored, since the root balances the rest.

        Returns
        -------
        numpy.ndarray, shape (lines, steps)
            In MW.
        """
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
    """Read a network, which may be meshed, and prepare it for DC flow.

    This function ignores `load_scale` and `mvar_scale`: the grid carries no demand, and its `loads` are the
    source's own, unscaled. A `flexbook.Model` honours both if it is given the network itself. Resistance,
    voltages and reactive power play no part in DC flow, so `r_ohm`, `base_kv`, `voltage` and `max_mvar` are
    ignored too, whereas a model refuses a voltage band or a `max_mvar`.

    Parameters
    ----------
    network : DcNetwork
        Its lines or its balanced source. A line's limit is the smaller of its `max_mw` and `max_mva`.
    folder : pathlib.Path, optional
        Where a relative `source` is looked for. Left out, it is the working folder.

    Returns
    -------
    DcGrid

    Raises
    ------
    InputError
        If the source cannot be read or is three-phase, or the network has an island.

    Examples
    --------
    In a triangle of equal lines, two thirds of an injection take the direct path to the root.

    >>> from flexbook.network import build_dc_grid
    >>> from flexbook.schema import DcNetwork
    >>> lines = [{"from": one, "to": other, "x_ohm": 1, "max_mw": 5} for one, other in ("ba", "bc", "ca")]
    >>> grid = build_dc_grid(DcNetwork(root="a", lines=lines))
    >>> grid.line_names
    ['b-a', 'b-c', 'c-a']
    >>> grid.ptdf[:, grid.position("b")].round(3).tolist()
    [0.667, 0.333, 0.333]
    """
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
