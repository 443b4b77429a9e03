"""Flows and voltages from a sweep up and down the tree, and the limits that they break.

This is the check on a schedule, so it shares no arithmetic with `lindistflow` and `limits`.
"""

import math
from dataclasses import dataclass

import numpy as np

from flexbook.network.grid import Grid


@dataclass(frozen=True, eq=False)
class PowerFlow:
    """Nodes by steps: the complex power flowing into each node, and its squared per-unit voltage."""

    grid: Grid
    mva: np.ndarray
    voltage_squared: np.ndarray

    @property
    def voltage(self) -> np.ndarray:
        return np.sqrt(self.voltage_squared.clip(min=0))

    @property
    def limited_voltage(self) -> np.ndarray:
        """The voltages that the band applies to: all but the root's, unless there is no other bus."""
        roots = self.grid.tree.roots
        return self.voltage[roots:] if len(self.voltage) > roots else self.voltage

    def voltage_excess(self) -> float:
        """The furthest that any voltage lies outside the band, in per unit."""
        return float(self.voltage_excess_by_step().max(initial=0))

    def rating_excess(self) -> float:
        """The furthest that any flow lies beyond a rating, in MW, Mvar or MVA."""
        return float(self.rating_excess_by_step().max(initial=0))

    def voltage_excess_by_step(self) -> np.ndarray:
        voltage, grid = self.voltage[self.grid.tree.roots :], self.grid
        outside = np.maximum((grid.min_voltage or 0) - voltage, voltage - (grid.max_voltage or math.inf))
        return outside.max(axis=0, initial=0)

    def rating_excess_by_step(self) -> np.ndarray:
        ratings, worst = self.grid.ratings, np.zeros(self.mva.shape[1])
        if not ratings:
            return worst
        starts = np.cumsum([0, *(len(rating.nodes) for rating in ratings[:-1])])
        flow = np.add.reduceat(self.mva[[node for rating in ratings for node in rating.nodes]], starts)
        mw, mvar = np.abs(flow.real), np.abs(flow.imag)
        hexagon = np.maximum(mw + mvar / math.sqrt(3), mvar * 2 / math.sqrt(3))
        for size, key in ((mw, "max_mw"), (mvar, "max_mvar"), (hexagon, "hexagon_mva")):
            limits = [math.inf if (limit := getattr(each, key)) is None else limit for each in ratings]
            worst = np.maximum(worst, (size - np.array(limits)[:, None]).max(axis=0))
        return worst


def linear_power_flow(grid: Grid, demand: np.ndarray) -> PowerFlow:
    """Compute the lossless flows and linearised voltages of LinDistFlow for a given demand.

    It sweeps up and down the tree and shares no arithmetic with `LinDistFlow`, so it can check a schedule.

    Parameters
    ----------
    grid : Grid
        From `build_grid`.
    demand : array_like, shape (nodes, steps)
        MW + j Mvar drawn at each node, such as `Grid.demand` gives.

    Returns
    -------
    PowerFlow
        Its `mva` is the MW + j Mvar into each node, and its `voltage` and `voltage_squared` are in per unit,
        all of shape (nodes, steps). `limited_voltage` leaves out the root's nodes. `voltage_excess()` is the
        furthest that any voltage lies outside the band, and `rating_excess()` the furthest that any flow lies
        beyond a rating, in MW, Mvar or MVA.
    """
    tree, feeder = grid.tree, grid.feeder
    mva = np.array(demand, dtype=complex)
    for node in reversed(range(tree.roots, len(tree.nodes))):
        mva[tree.parent[node]] += mva[node]

    squared = np.full(mva.shape, feeder.root_voltage**2)
    feeds = {node: (link, conductor) for link in tree.links for conductor, node in enumerate(link.nodes)}
    for node in range(tree.roots, len(tree.nodes)):
        link, conductor = feeds[node]
        branch, siblings = link.branch, list(link.nodes)
        current = np.conj(mva[siblings] / tree.phasor[siblings, None])
        along = (branch.impedance_ohm[conductor] @ current / tree.phasor[node]).real
        drop = 2 * along / feeder.base_kv[branch.buses[0]] ** 2
        above, ratio = squared[tree.parent[node]], branch.tap * branch.nameplate_ratio
        squared[node] = above / ratio**2 - drop if link.backward else (above - drop) * ratio**2
    return PowerFlow(grid, mva, squared)
