"""Radial feeders: their linear power flow, their limits, and an AC check of both."""

from flexbook.network.build import build_grid
from flexbook.network.dc import DcGrid, build_dc_grid
from flexbook.network.distflow import DistFlow
from flexbook.network.drawing import draw_feeder
from flexbook.network.grid import Grid
from flexbook.network.lazy import LazyLimits
from flexbook.network.limits import network_limits, polygon
from flexbook.network.power_flow import linear_power_flow
from flexbook.network.replay import opendss_power_flow

__all__ = [
    "DcGrid",
    "DistFlow",
    "Grid",
    "LazyLimits",
    "build_dc_grid",
    "build_grid",
    "draw_feeder",
    "linear_power_flow",
    "network_limits",
    "opendss_power_flow",
    "polygon",
]
