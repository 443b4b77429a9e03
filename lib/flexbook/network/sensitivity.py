"""How voltages and losses on a balanced feeder respond to the demand at each bus."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flexbook.errors import InputError
from flexbook.network.grid import Grid

MOST_BUSES = 3_000  # the sensitivities are dense


def line_impedances(grid: Grid) -> np.ndarray:
    """For each bus, the complex impedance of the line that feeds it, in per unit on a base of 1 MVA."""
    feeder = grid.feeder
    if not feeder.balanced:
        cause = (
            f"{feeder.name} has single phases, but this needs a balanced feeder, such as ieee33 or `lines`"
        )
        raise InputError(cause, "network", "source")
    if len(grid.tree.nodes) > MOST_BUSES:
        raise InputError(
            f"has {len(grid.tree.nodes):,} buses, and the limit here is {MOST_BUSES:,}", "network"
        )
    impedance = np.zeros(len(grid.tree.nodes), dtype=complex)
    for link in grid.tree.links:
        if link.branch.tap != 1:
            cause = f"transformer {link.branch.name} is off its nominal ratio, which this model cannot hold"
            raise InputError(cause, "network", "source")
        impedance[link.nodes[0]] = link.branch.impedance_ohm[0, 0] / feeder.base_kv[link.branch.buses[0]] ** 2
    return impedance


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`demand` is complex, MW + j Mvar, with a row for each of `buses` and perhaps a column a step."""

    buses: list[str]
    root_voltage: float
    impedance: np.ndarray  # R + jX: entry i, j is what the paths from the root to i and to j share

    @classmethod
    def of(cls, grid: Grid) -> Self:
        line = line_impedances(grid)
        shared = np.zeros((len(line), len(line)), dtype=complex)
        for bus in range(1, len(line)):
            parent = grid.tree.parent[bus]
            shared[bus, :bus] = shared[:bus, bus] = shared[parent, :bus]
            shared[bus, bus] = shared[parent, parent] + line[bus]
        return cls([bus for bus, _ in grid.tree.nodes], grid.feeder.root_voltage, shared)

    def voltage(self, demand: np.ndarray) -> np.ndarray:
        """Magnitudes in per unit: the root's, less R p + X q."""
        return self.root_voltage - self.impedance.real @ demand.real - self.impedance.imag @ demand.imag

    def loss_factors(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The complex loss added by one more MW, and by one more Mvar, at each bus."""
        return 2 * self.impedance @ point.real, 2 * self.impedance @ point.imag

    def losses(self, demand: np.ndarray, point: np.ndarray) -> np.ndarray:
        """The complex loss p'Zp + q'Zq, taken along its tangent at `point`."""
        per_mw, per_mvar = self.loss_factors(point)
        beyond = demand - point / 2
        return (per_mw * beyond.real + per_mvar * beyond.imag).sum(axis=0)
