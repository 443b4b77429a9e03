"""The one interface between a model and its power flow: one bus, DC flow or LinDistFlow.

Arrays have a column for each step of each scenario, since a power flow links none of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from flexbook.errors import InputError, Key, within
from flexbook.network.build import build_grid, inline_buses, known_feeders, source_feeder
from flexbook.network.dc import DcFlow, DcGrid, build_dc_grid
from flexbook.network.grid import Grid
from flexbook.network.limits import Limits, network_limits
from flexbook.network.lindistflow import LinDistFlow
from flexbook.network.power_flow import PowerFlow, linear_power_flow
from flexbook.schema.feeder import BALANCED, Feeder, Site
from flexbook.schema.network import DcNetwork, Network

MOST_NODE_STEPS = 50_000_000  # over all the scenarios; each takes 125 bytes or more


@dataclass(frozen=True, eq=False)
class FlowAudit:
    """A power flow worked out again from numbers: how far each kind of limit is exceeded, and its table."""

    excess: dict[str, np.ndarray] = field(default_factory=dict)  # by column
    table: str = ""
    labels: dict[str, list[str]] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)  # labelled things by columns
    power_flow: PowerFlow | None = None


class Connection:
    """Everything on one bus. Its subclasses have a grid, with a `flow` and its `limits`."""

    grid: Grid | DcGrid | None = None

    def site(self, bus: str | None, phase: str | None, key: Key) -> Site:
        """Where the entry at `key` is connected."""
        if self.grid is not None:
            return self.grid.site(bus, phase, key)
        if phase is not None:
            raise InputError("cannot be given without a three-phase network", *key, "phase")
        return Site("", (BALANCED,))

    @property
    def flow(self) -> LinDistFlow | DcFlow:
        raise NotImplementedError

    @property
    def limits(self) -> Limits | None:
        return None

    def audit(self, sites: Sequence[Site], mva: np.ndarray) -> FlowAudit:
        """With `mva` (sites by columns) drawn. It shares no arithmetic with `flow` and `limits`."""
        return FlowAudit()


class RadialConnection(Connection):
    grid: Grid

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    @cached_property
    def flow(self) -> LinDistFlow:
        return LinDistFlow(self.grid)

    @cached_property
    def limits(self) -> Limits | None:
        limits = network_limits(self.grid)
        return limits if limits.bound.size else None

    def audit(self, sites: Sequence[Site], mva: np.ndarray) -> FlowAudit:
        grid = self.grid
        flow, excess = linear_power_flow(grid, grid.demand(sites, mva)), {}
        if grid.min_voltage is not None or grid.max_voltage is not None:
            excess["voltage limits"] = flow.voltage_excess_by_step()
        if grid.ratings:
            excess["line ratings"] = flow.rating_excess_by_step()
        buses, phases = map(list, zip(*grid.tree.nodes, strict=True))
        labels = {"bus": buses} if grid.feeder.balanced else {"bus": buses, "phase": phases}
        arrays = {"voltage": flow.voltage, "inflow_mw": flow.mva.real, "inflow_mvar": flow.mva.imag}
        return FlowAudit(excess, "nodes", labels, arrays, flow)


class DcConnection(Connection):
    grid: DcGrid

    def __init__(self, grid: DcGrid) -> None:
        self.grid = grid

    @cached_property
    def flow(self) -> DcFlow:
        return DcFlow(self.grid)

    @cached_property
    def limits(self) -> Limits | None:
        return self.flow.limits() if self.grid.limited.size else None

    def audit(self, sites: Sequence[Site], mva: np.ndarray) -> FlowAudit:
        grid = self.grid
        injection = np.zeros((len(grid.buses), mva.shape[1]))
        np.subtract.at(injection, [grid.position(site.bus) for site in sites], mva.real)
        mw, excess = grid.flows(injection), {}
        if grid.limited.size:
            excess["line limits"] = (np.abs(mw) - grid.max_mw[:, None]).max(axis=0)
        return FlowAudit(excess, "lines", {"line": grid.line_names}, {"mw": mw})


def require_room(grid: Grid | DcGrid | None, scenarios: int, steps: int) -> None:
    if grid is None:
        return
    nodes = len(grid.tree.nodes if isinstance(grid, Grid) else grid.buses)
    if nodes * scenarios * steps > MOST_NODE_STEPS:
        each = f" in each of {scenarios:,} scenarios" if scenarios > 1 else ""
        cause = f"{steps:,} steps{each} are too many for a network of {nodes:,} nodes"
        most = MOST_NODE_STEPS // (nodes * scenarios)
        raise InputError(f"{cause}; the limit is {most:,}, so solve the period in parts", "steps")


def connection_to(grid: Grid | DcGrid | None) -> Connection:
    if grid is None:
        return Connection()
    return RadialConnection(grid) if isinstance(grid, Grid) else DcConnection(grid)


def choose_grid(network: Network, folder: Path) -> Grid | DcGrid:
    """LinDistFlow on a radial network and DC flow on a meshed one, refusing a limit that it cannot hold."""
    if network.source is not None and not isinstance(network, DcNetwork):
        feeder = radial_or_meshed_feeder(network.source, folder)
        with known_feeders({network.source: feeder}):
            return _dc_grid(network, folder, "is meshed") if _meshed(feeder) else build_grid(network, folder)
    if isinstance(network, DcNetwork):
        return _dc_grid(network, folder, "is a DcNetwork")
    if len(network.lines) >= len(inline_buses(network)):
        return _dc_grid(network, folder, "is meshed")
    if network.base_kv is None:
        return _dc_grid(network, folder, "has no base_kv")
    for position, line in enumerate(network.lines):
        if "r_ohm" not in line.model_fields_set:
            return _dc_grid(network, folder, f"has no r_ohm on its line {position + 1}")
    return build_grid(network, folder)


def radial_or_meshed_feeder(source: str, folder: Path) -> Feeder:
    """A MATPOWER file is read differently for each power flow, and may suit only one."""
    try:
        feeder = source_feeder(source, folder)
    except InputError as radial_error:
        try:
            feeder = source_feeder(source, folder, dc=True)
        except InputError:
            raise radial_error from None
        if not _meshed(feeder):
            raise
        return feeder
    return source_feeder(source, folder, dc=True) if _meshed(feeder) else feeder


def _meshed(feeder: Feeder) -> bool:
    return feeder.balanced and len(feeder.branches) >= len(feeder.base_kv)


def _dc_grid(network: Network, folder: Path, why: str) -> DcGrid:
    for key, value in network.walk(("network",)):
        if value is not None and (
            key[-1] == "max_mvar" or key[1:] in (("voltage", "min"), ("voltage", "max"))
        ):
            raise InputError(f"cannot be held under DC flow, which is used because the network {why}", *key)
    with within("network"):
        dc = (
            network if isinstance(network, DcNetwork) else DcNetwork(**network.model_dump(exclude_unset=True))
        )
    return build_dc_grid(dc, folder)
