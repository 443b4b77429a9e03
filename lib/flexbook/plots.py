"""One figure style, in the colour-blind-safe palette of Okabe and Ito.

matplotlib is imported on first use, so that a solve does not wait for it.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = [
    "AC",
    "BLACK",
    "BLUE",
    "CATEGORIES",
    "DASHED",
    "GREEN",
    "GREY",
    "LOAD",
    "ORANGE",
    "PRICE",
    "PURPLE",
    "REAL_TIME",
    "RENEWABLES",
    "SKY",
    "STYLE",
    "VERMILION",
    "actors",
    "figure",
    "grouped_bars",
    "label_panels",
    "legend_above",
    "stairs",
    "timeline",
]

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
DASHED = (0, (3, 1.2))
BLACK, GREY = "#222222", "#8C8C8C"
# These things keep their colours throughout the book. A limit is a dotted black line, and grey is background.
PRICE, REAL_TIME, LOAD, RENEWABLES, AC = PURPLE, SKY, BLACK, GREEN, ORANGE
# Blue and vermilion are kept for the two things that a chapter compares.
CATEGORIES = (GREEN, ORANGE, PURPLE, SKY, BLACK)
_OFF_SCREEN = ContextVar("off_screen", default=False)
_BOX = {"boxstyle": "round,pad=0.5", "facecolor": "#F2F2F2", "edgecolor": GREY}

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
    from matplotlib import figure as figures
    from matplotlib import pyplot

    pyplot.rcParams.update(STYLE)
    made = (figures.Figure if _OFF_SCREEN.get() else pyplot.figure)(figsize=(7.6, height))
    return made, made.subplots(rows, columns, **shared)


@contextmanager
def off_screen() -> Iterator[None]:
    """Figures made here belong to no window or notebook, and leave the caller's style alone."""
    import matplotlib

    token = _OFF_SCREEN.set(True)
    try:
        with matplotlib.rc_context():
            yield
    finally:
        _OFF_SCREEN.reset(token)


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


def label_panels(figure: "Figure", labels: list[str], columns: int = 4) -> None:
    """Finish a column of panels on one time axis: a label for each, and one legend."""
    for axes, label in zip(figure.axes, labels, strict=False):
        axes.set_ylabel(label)
        axes.label_outer()
    legend_above(figure, columns)


def actors(axes: "Axes", names: list[str], *, upward: list[str], downward: list[str]) -> None:
    """Sketch a chain of parties from top to bottom, with what passes up and down between neighbours."""
    for level, name in enumerate(names):
        axes.text(0, -level, name, ha="center", va="center", bbox=_BOX)
    for level, (up, down) in enumerate(zip(upward, downward, strict=True)):
        for x, text, arrow, side in ((-0.07, up, "->", "right"), (0.07, down, "<-", "left")):
            axes.annotate("", (x, -level - 0.18), (x, -level - 0.82), arrowprops={"arrowstyle": arrow})
            axes.text(2 * x, -level - 0.5, text, ha=side, va="center", fontsize="small")
    axes.set(xlim=(-1, 1), ylim=(0.8 - len(names), 0.2))
    axes.set_axis_off()


def timeline(axes: "Axes", stages: Mapping[str, str]) -> None:
    """Sketch stages from left to right, each a title in a box with a few words below."""
    for place, (title, words) in enumerate(stages.items()):
        axes.text(place, 0, title, ha="center", va="center", bbox=_BOX)
        axes.text(place, -0.5, words, ha="center", va="top", fontsize="small")
        if place:
            axes.annotate("", (place - 0.42, 0), (place - 0.58, 0), arrowprops={"arrowstyle": "->"})
    axes.set(xlim=(-0.5, len(stages) - 0.5), ylim=(-1.3, 0.5))
    axes.set_axis_off()


def grouped_bars(
    axes: "Axes", groups: list[str], series: Mapping[str, tuple[ArrayLike, str]], digits: int
) -> None:
    """Bars side by side in each group, with their values. `series` maps a label to its values and colour."""
    width = 0.8 / len(series)
    for place, (label, (values, color)) in enumerate(series.items()):
        centres = np.arange(len(groups)) + (place + 0.5) * width - 0.4
        bars = axes.bar(centres, np.asarray(values).round(digits) + 0, width, color=color, label=label)
        axes.bar_label(bars, fmt="%g", fontsize="small")
    axes.set_xticks(range(len(groups)), groups)
    axes.grid(visible=False, axis="x")
    axes.margins(y=0.12)
