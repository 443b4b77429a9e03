"""One figure style, in the colour-blind-safe palette of Okabe and Ito.

matplotlib is imported on first use, so that a solve does not wait for it.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
DASHED = (0, (3, 1.2))
BLACK, GREY = "#222222", "#8C8C8C"
# Blue and vermilion are kept for the two things that a chapter compares throughout.
CATEGORIES = (GREEN, ORANGE, PURPLE, SKY, BLACK)

STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "font.size": 10,
    "grid.color": "#E6E6E6",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
}


def figure(rows: int = 1, columns: int = 1, *, height: float = 3.2, **shared: Any) -> tuple["Figure", Any]:
    """A figure as wide as the book's text, with its axes. From then on matplotlib uses the book's style."""
    from matplotlib import pyplot

    pyplot.rcParams.update(STYLE)
    return pyplot.subplots(rows, columns, figsize=(7.6, height), **shared)


def stairs(
    axes: "Axes", values: ArrayLike, step_hours: float = 1, start_hour: float = 0, **style: Any
) -> None:
    """Draw a series as one level a step, against the hour."""
    from matplotlib.ticker import MaxNLocator

    levels = np.asarray(values, dtype=float)
    edges = start_hour + step_hours * np.arange(len(levels) + 1)
    axes.stairs(levels, edges, **{"baseline": None, "linewidth": STYLE["lines.linewidth"], **style})
    axes.set(xlim=(edges[0], edges[-1]), xlabel="Time (h)")
    axes.xaxis.set_major_locator(MaxNLocator(nbins=9, steps=[1, 2, 3, 6, 10], integer=True))
    axes.use_sticky_edges = False


def legend_above(figure: "Figure", columns: int = 4) -> None:
    """One legend for all the panels, clear of the data, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)


def actors(axes: "Axes", names: list[str], *, upward: list[str], downward: list[str]) -> None:
    """Sketch a chain of parties from top to bottom, with what passes up and down between neighbours."""
    box = {"boxstyle": "round,pad=0.5", "facecolor": "#F2F2F2", "edgecolor": GREY}
    for level, name in enumerate(names):
        axes.text(0, -level, name, ha="center", va="center", bbox=box)
    for level, (up, down) in enumerate(zip(upward, downward, strict=True)):
        for x, text, arrow, side in ((-0.07, up, "->", "right"), (0.07, down, "<-", "left")):
            axes.annotate("", (x, -level - 0.18), (x, -level - 0.82), arrowprops={"arrowstyle": arrow})
            axes.text(2 * x, -level - 0.5, text, ha=side, va="center", fontsize="small")
    axes.set(xlim=(-1, 1), ylim=(0.8 - len(names), 0.2))
    axes.set_axis_off()
