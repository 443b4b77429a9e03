"""A map of a feeder."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING

import numpy as np

from flexbook import plots
from flexbook.errors import InputError
from flexbook.network.dc import DcGrid
from flexbook.network.grid import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "osD^v"


def draw_feeder(
    axes: "Axes", grid: Grid, groups: Mapping[str, Collection[str]], labels: Collection[str] = ()
) -> None:
    """Draw a map of a feeder at its source's coordinates, with some buses marked.

    A line is thicker the more phases it has, and the substation is a star.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    grid : Grid
        Its source must give coordinates for the root and for every bus that is marked or named.
    groups : dict of str to list of str
        The buses to mark, under each group's label for the legend. Earlier groups get larger markers, so that
        a bus in several groups shows them all.
    labels : list of str, optional
        The buses whose names are written beside them.
    """
    feeder, place = grid.feeder, grid.feeder.coordinates
    marked = [feeder.root, *labels, *(bus for buses in groups.values() for bus in buses)]
    if missing := [bus for bus in marked if bus not in place]:
        raise InputError(f"{feeder.name} gives no coordinates for bus {missing[0]}, so it cannot be drawn")
    for branch in feeder.branches:
        if all(bus in place for bus in branch.buses):
            x, y = zip(*(place[bus] for bus in branch.buses), strict=True)
            phases = 3 if feeder.balanced else len(branch.phases[0])
            axes.plot(x, y, ".-", color=plots.GREY, linewidth=0.7 * phases, markersize=7, zorder=1)
    axes.scatter(*place[feeder.root], marker="*", s=220, color=plots.BLACK, label="substation", zorder=2)
    for order, (label, buses) in enumerate(groups.items()):
        axes.scatter(
            [place[bus][0] for bus in buses],
            [place[bus][1] for bus in buses],
            marker=_MARKERS[order % len(_MARKERS)],
            s=64 * 0.72**order,
            color=plots.CATEGORIES[order % len(plots.CATEGORIES)],
            label=label,
            zorder=3,
        )
    for bus in labels:
        axes.annotate(bus, place[bus], xytext=(5, 6), textcoords="offset points", fontsize="small")
    axes.set_aspect("equal")
    axes.set_axis_off()


def draw_buses(axes: "Axes", grid: DcGrid, labels: Mapping[str, str]) -> None:
    """Draw a small meshed network, with each bus's label on its outer side.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    grid : DcGrid
        It must have coordinates for every bus, as "ieee6" does.
    labels : dict of str to str
        The text to write beside some of the buses, by their names.
    """
    if missing := [bus for bus in grid.buses if bus not in grid.coordinates]:
        raise InputError(f"the network gives no coordinates for bus {missing[0]}")
    places = np.array([grid.coordinates[bus] for bus in grid.buses])
    for ends in grid.ends:
        axes.plot(*places[ends].T, color=plots.GREY, zorder=1)
    for bus, (x, y) in zip(grid.buses, places, strict=True):
        axes.text(x, y, bus, ha="center", va="center", bbox={"boxstyle": "circle", "facecolor": "white"})
        sides = {places[:, 0].min(): ((-14, 0), "right"), places[:, 0].max(): ((14, 0), "left")}
        offset, align = sides.get(x, ((0, 20 if y > places[:, 1].mean() else -20), "center"))
        words = labels.get(bus, "") if x in sides else labels.get(bus, "").replace("\n", ", ")
        axes.annotate(
            words, (x, y), offset, textcoords="offset points", ha=align, va="center", fontsize="small"
        )
    axes.margins(0.25)
    axes.autoscale_view()  # the layout would otherwise measure the labels against stale limits
    axes.set_axis_off()
