"""How far the linear power flow is from OpenDSS's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from flexbook.network.grid import Grid
from flexbook.network.power_flow import linear_power_flow
from flexbook.network.replay import opendss_power_flow
from flexbook.schema.feeder import Site


@dataclass(frozen=True)
class Accuracy:
    """Per-unit voltages, over every node but the root's."""

    linear_min: float
    ac_min: float
    largest_error: float


def accuracy(grid: Grid, sites: Sequence[Site], mva: np.ndarray) -> Accuracy:
    """With `mva` (sites by steps) drawn at constant power, and the taps held."""
    linear = linear_power_flow(grid, grid.demand(sites, mva)).limited_voltage
    ac = opendss_power_flow(grid, sites, mva).voltage[-len(linear) :]
    return Accuracy(float(linear.min()), float(ac.min()), float(np.abs(ac - linear).max()))


def full_load_accuracy(grid: Grid) -> Accuracy:
    loads = grid.feeder.loads
    return accuracy(
        grid, [load.site for load in loads], np.array([load.mva for load in loads]).reshape(-1, 1)
    )
