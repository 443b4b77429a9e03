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
    """How the voltages and losses of a balanced feeder respond to the demand at each bus.

    Make one with `of`. It linearises the voltage magnitude itself, whereas `LinDistFlow` has its square.

    Attributes
    ----------
    buses : list of str
        The bus of each row, with the root first.
    root_voltage : float
        In per unit.
    impedance : numpy.ndarray, shape (buses, buses)
        Z = R + jX, in per unit on a base of 1 MVA. Entry (i, j) is the impedance that the paths from the root
        to buses i and j share.
    """

    buses: list[str]
    root_voltage: float
    impedance: np.ndarray

    @classmethod
    def of(cls, grid: Grid) -> Self:
        """Compute the sensitivities of a grid.

        Parameters
        ----------
        grid : Grid
            Balanced, with every tap at 1. It may have at most 3,000 buses, since the matrix is dense.

        Returns
        -------
        Sensitivity
        """
        line = line_impedances(grid)
        shared = np.zeros((len(line), len(line)), dtype=complex)
        for bus in range(1, len(line)):
            parent = grid.tree.parent[bus]
            shared[bus, :bus] = shared[:bus, bus] = shared[parent, :bus]
            shared[bus, bus] = shared[parent, parent] + line[bus]
        return cls([bus for bus, _ in grid.tree.nodes], grid.feeder.root_voltage, shared)

    def voltage(self, demand: np.ndarray) -> np.ndarray:
        """The voltage magnitudes `root_voltage - R p - X q` under a demand p + jq.

        Parameters
        ----------
        demand : numpy.ndarray, shape (buses,) or (buses, steps)
            MW + j Mvar drawn at each bus.

        Returns
        -------
        numpy.ndarray
            In per unit, in the shape of `demand`.
        """
        return self.root_voltage - self.impedance.real @ demand.real - self.impedance.imag @ demand.imag

    def loss_factors(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The marginal losses at an operating point.

        Parameters
        ----------
        point : numpy.ndarray, shape (buses,) or (buses, steps)
            The demand at that point, in MW + j Mvar.

        Returns
        -------
        per_mw, per_mvar : numpy.ndarray
            The MW + j Mvar of losses that one more MW, and one more Mvar, at each bus adds. Both have the
            shape of `point`.
        """
        return 2 * self.impedance @ point.real, 2 * self.impedance @ point.imag

    def losses(self, demand: np.ndarray, point: np.ndarray) -> np.ndarray:
        """The losses `p'Zp + q'Zq` under a demand p + jq, taken along their tangent at an operating point.

        Parameters
        ----------
        demand, point : numpy.ndarray, shape (buses,) or (buses, steps)
            The demand and the operating point, in MW + j Mvar. If they are equal, the result is the quadratic
            itself.

        Returns
        -------
        complex, or numpy.ndarray of shape (steps,)
            MW + j Mvar.
        """
        per_mw, per_mvar = self.loss_factors(point)
        beyond = demand - point / 2
        return (per_mw * beyond.real + per_mvar * beyond.imag).sum(axis=0)
