"""Networks: LinDistFlow and DC flow, their limits, a distribution market, and AC checks.

A *node* is one phase of a bus, so on a balanced feeder the nodes are the buses. Power is complex, MW + j
Mvar, unless its name says MW. Voltages are in per unit. `DistFlow` is another name for `LinDistFlow`.
"""

from flexbook.network.ac import ac_power_flow
from flexbook.network.build import build_grid
from flexbook.network.dc import DcGrid, build_dc_grid
from flexbook.network.drawing import draw_buses, draw_feeder
from flexbook.network.grid import Grid
from flexbook.network.lazy import LazyLimits
from flexbook.network.limits import network_limits, polygon
from flexbook.network.lindistflow import LinDistFlow
from flexbook.network.market import Clearing, DistributionMarket
from flexbook.network.power_flow import linear_power_flow
from flexbook.network.replay import opendss_power_flow
from flexbook.network.sensitivity import Sensitivity

DistFlow = LinDistFlow

__all__ = [
    "Clearing",
    "DcGrid",
    "DistFlow",
    "DistributionMarket",
    "Grid",
    "LazyLimits",
    "LinDistFlow",
    "Sensitivity",
    "ac_power_flow",
    "build_dc_grid",
    "build_grid",
    "draw_buses",
    "draw_feeder",
    "linear_power_flow",
    "network_limits",
    "opendss_power_flow",
    "polygon",
]
