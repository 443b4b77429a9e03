"""From the `network` section of a case to a grid."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path

import numpy as np

from flexbook.errors import InputError, suggestion
from flexbook.io.readers.feeder_tables import BUNDLED_FEEDERS, read_bundled_feeder
from flexbook.io.readers.matpower import read_matpower
from flexbook.io.readers.opendss import read_opendss
from flexbook.network.grid import Grid, Rating
from flexbook.network.tree import hang
from flexbook.schema.feeder import BALANCED, Branch, Feeder, Shunt
from flexbook.schema.network import MOST_BUSES, LineLimit, Network

_KNOWN: ContextVar[Mapping[str, Feeder] | None] = ContextVar("known_feeders", default=None)
# The distance to a corner, for a rating of 1. The second hexagon has the area of the unit circle.
HEXAGON_RADIUS = {"inscribed": 1.0, "equal_area": math.sqrt((math.pi / 3) / math.sin(math.pi / 3))}


def build_grid(network: Network, folder: Path = Path()) -> Grid:
    """Read a radial network and prepare it for LinDistFlow.

    This function ignores `load_scale` and `mvar_scale`: the grid carries no demand, and its `loads` are the
    source's own, unscaled. A `flexbook.Model` honours both if it is given the `Network` itself.

    Parameters
    ----------
    network : Network
        Its lines or its source, with its taps, voltage band and ratings.
    folder : pathlib.Path, optional
        Where a relative `source` is looked for. Left out, it is the working folder.

    Returns
    -------
    Grid

    Raises
    ------
    InputError
        If the source cannot be read, or the network has a loop or an island.

    Examples
    --------
    >>> from flexbook.network import build_grid
    >>> from flexbook.schema import Network
    >>> grid = build_grid(Network(source="ieee33", voltage={"min": 0.95}))
    >>> len(grid.tree.nodes), round(sum(load.mva.real for load in grid.loads), 3)
    (33, 3.715)
    """
    feeder = _inline_feeder(network) if network.source is None else source_feeder(network.source, folder)
    feeder = replace(
        feeder,
        branches=_with_taps(feeder, network.taps),
        root_voltage=network.voltage.root or feeder.root_voltage,
    )
    try:
        tree = hang(feeder)
    except InputError as error:
        if network.source is None:
            raise InputError(error.cause, "network", "lines") from None
        remedy = "check its switches, and `Disable` what is out of service"
        remedy = remedy if feeder.script else "only studies with DC flow take a meshed network"
        raise InputError(f"{feeder.name}: {error.cause}; {remedy}", "network", "source") from None
    grid = Grid(feeder, tree, network.voltage.min, network.voltage.max, ratings=())
    return replace(grid, ratings=(*_line_ratings(grid, network), *_phase_ratings(grid, network)))


def source_loads(loads: Iterable[Shunt], network: Network) -> np.ndarray:
    """The complex power of each of the source's customers at a `load_scale` of 1."""
    mva = np.array([load.mva for load in loads], dtype=complex)
    return mva.real + 1j * mva.imag * (1.0 if network.mvar_scale is None else network.mvar_scale)


def inline_buses(network: Network) -> list[str]:
    """The buses of the lines written in a case, which must include its root."""
    root = str(network.root)
    buses = list(dict.fromkeys(bus for line in network.lines for bus in (line.from_, line.to))) or [root]
    if root not in buses:
        raise InputError(
            f"unknown bus '{root}', which is on no line; {suggestion(root, buses)}", "network", "root"
        )
    return buses


def _inline_feeder(network: Network) -> Feeder:
    assert network.root is not None and network.base_kv is not None
    branches = tuple(
        Branch(
            f"{line.from_}-{line.to}",
            "line",
            (line.from_, line.to),
            (BALANCED, BALANCED),
            np.array([[complex(line.r_ohm, line.x_ohm)]]),
        )
        for line in network.lines
    )
    buses = inline_buses(network)
    return Feeder("inline", network.root, BALANCED, dict.fromkeys(buses, network.base_kv), branches)


@contextmanager
def known_feeders(feeders: Mapping[str, Feeder]) -> Iterator[None]:
    """Take these sources as already read, on a machine that may not have their files."""
    token = _KNOWN.set(feeders)
    try:
        yield
    finally:
        _KNOWN.reset(token)


def source_feeder(source: str, folder: Path, *, dc: bool = False) -> Feeder:
    if source.lower() in BUNDLED_FEEDERS:
        return read_bundled_feeder(source.lower())
    if source in (known := _KNOWN.get() or {}):
        return known[source]
    file = folder / source.replace("\\", "/")
    if file.suffix.lower() not in (".dss", ".m"):
        bundled = ", ".join(BUNDLED_FEEDERS)
        cause = f"'{source}' is neither a .dss file, a MATPOWER .m file nor a bundled network ({bundled})"
        raise InputError(cause, "network", "source")
    try:
        feeder = read_matpower(file, dc=dc) if file.suffix.lower() == ".m" else read_opendss(file)
        if len(feeder.base_kv) > MOST_BUSES:
            raise InputError(f"has {len(feeder.base_kv):,} buses, and the limit is {MOST_BUSES:,}", file=file)
    except InputError as error:
        raise InputError(str(error), "network", "source") from None
    return feeder


def _by_name(values: dict[str, float], branches: Iterable[Branch], kind: str, key: str) -> dict[str, float]:
    """`values` under the feeder's own lower-case names, each of which must be a branch of this kind."""
    names = [branch.name for branch in branches if branch.kind == kind]
    found: dict[str, float] = {}
    for name, value in values.items():
        if name.lower() not in names:
            raise InputError(f"unknown {kind}; {suggestion(name, names)}", "network", key, name)
        if name.lower() in found:
            raise InputError("is given twice, in different letter case", "network", key, name)
        found[name.lower()] = value
    return found


def _with_taps(feeder: Feeder, taps: dict[str, float]) -> tuple[Branch, ...]:
    taps = _by_name(taps, feeder.branches, "transformer", "taps")
    return tuple(
        replace(branch, tap=taps[branch.name])
        if branch.kind == "transformer" and branch.name in taps
        else branch
        for branch in feeder.branches
    )


def _line_ratings(grid: Grid, network: Network) -> list[Rating]:
    between: dict[frozenset[str], tuple[int, ...]] = {}
    for link in grid.tree.links:
        ends = frozenset(link.branch.buses)
        between[ends] = between.get(ends, ()) + link.nodes
    own = {frozenset(b.buses): b for b in grid.feeder.branches if math.isfinite(b.max_mw)}
    ratings = []
    limits: tuple[LineLimit, ...] = network.lines or network.line_limits
    for position, limit in enumerate(limits):
        key = ("network", "lines" if network.lines else "line_limits", position)
        first, second = grid.find_bus(limit.from_, *key, "from"), grid.find_bus(limit.to, *key, "to")
        if (nodes := between.get(frozenset((first, second)))) is None:
            raise InputError(f"no line joins buses {first} and {second}", *key)
        radius = None if limit.max_mva is None else limit.max_mva * HEXAGON_RADIUS[network.hexagon]
        ratings.append(Rating(f"line {first}-{second}", nodes, limit.max_mw, limit.max_mvar, radius))
        if limit.max_mw is not None:
            own.pop(frozenset((first, second)), None)
    return ratings + [Rating(f"line {b.name}", between[ends], b.max_mw) for ends, b in own.items()]


def _phase_ratings(grid: Grid, network: Network) -> list[Rating]:
    if (given := network.max_mva_per_phase) is None:
        return []
    lines = [link for link in grid.tree.links if link.branch.kind == "line"]
    if isinstance(given, dict):
        mva = _by_name(given, grid.feeder.branches, "line", "max_mva_per_phase")
    else:
        mva = {link.branch.name: given for link in lines}
    radius = HEXAGON_RADIUS[network.hexagon]
    return [
        Rating(f"line {name} phase {grid.tree.nodes[node][1]}", (node,), hexagon_mva=mva[name] * radius)
        for link in lines
        if (name := link.branch.name) in mva
        for node in link.nodes
    ]
