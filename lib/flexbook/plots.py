"""One figure style, in the colour-blind-safe palette of Okabe and Ito.

The constants keep a colour's meaning the same throughout the book:

- `BLUE` and `VERMILION` are kept for the two things that a chapter compares.
- `GREEN`, `ORANGE`, `PURPLE`, `SKY` and `BLACK` are for everything else, and `CATEGORIES` lists them in that
  order.
- `PRICE` (purple) is for prices, `REAL_TIME` (sky blue) for the real-time market, `LOAD` (black) for demand,
  `RENEWABLES` (green) for wind and sun, and `AC` (orange) for the results of an AC power flow.
- `GREY` is for background, and a limit is a dotted `BLACK` line.

`DASHED` is a line style, and `STYLE` holds the matplotlib settings that `figure` applies. matplotlib is
imported on first use, so that a solve does not wait for it.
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
    """Make a figure as wide as the book's text, with its axes. From then on matplotlib uses the book's style.

    Parameters
    ----------
    rows, columns : int, default 1
        The grid of panels.
    height : float, default 3.2
        In inches. The width is 7.6 inches.
    **shared
        Passed to matplotlib's `Figure.subplots`, such as `sharex=True`.

    Returns
    -------
    figure : matplotlib.figure.Figure
        The new figure.
    axes : matplotlib.axes.Axes, or numpy.ndarray of them
        Its panels, as `Figure.subplots` gives them.
    """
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
    """Draw a series as one level for each step, against the time in hours.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    values : array_like, shape (steps,)
        In any unit.
    step_hours : float, default 1
        The length of a step, in hours.
    start_hour : float, default 0
        The time at which the first step begins.
    **style
        Passed to matplotlib's `Axes.stairs`, such as `color` and `label`.
    """
    from matplotlib.ticker import MaxNLocator

    levels = np.asarray(values, dtype=float)
    edges = start_hour + step_hours * np.arange(len(levels) + 1)
    axes.stairs(levels, edges, **{"baseline": None, "linewidth": STYLE["lines.linewidth"], **style})
    axes.set(xlim=(edges[0], edges[-1]), xlabel="Time (h)")
    axes.xaxis.set_major_locator(MaxNLocator(nbins=9, steps=[1, 2, 3, 6, 10], integer=True))
    axes.use_sticky_edges = False


def legend_above(figure: "Figure", columns: int = 4) -> None:
    """Put one legend for all the panels above them, clear of the data, with each label once.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        From `figure`, with everything already drawn.
    columns : int, default 4
        The number of columns in the legend.
    """
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)


def label_panels(figure: "Figure", labels: list[str], columns: int = 4) -> None:
    """Finish a column of panels that share a time axis, with a label for each and one legend above them.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        From `figure`, with everything already drawn. Only its lowest panel keeps the labels of the time axis.
    labels : list of str
        The label of each panel's vertical axis, from the top down.
    columns : int, default 4
        The number of columns in the legend.
    """
    for axes, label in zip(figure.axes, labels, strict=False):
        axes.set_ylabel(label)
        axes.label_outer()
    legend_above(figure, columns)


def actors(axes: "Axes", names: list[str], *, upward: list[str], downward: list[str]) -> None:
    """Sketch a chain of parties from top to bottom, with what passes up and down between neighbours.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    names : list of str
        The parties, from the top down.
    upward, downward : list of str
        The words beside the arrows that point up and down. Each list has one entry fewer than `names`.
    """
    for level, name in enumerate(names):
        axes.text(0, -level, name, ha="center", va="center", bbox=_BOX)
    for level, (up, down) in enumerate(zip(upward, downward, strict=True)):
        for x, text, arrow, side in ((-0.07, up, "->", "right"), (0.07, down, "<-", "left")):
            axes.annotate("", (x, -level - 0.18), (x, -level - 0.82), arrowprops={"arrowstyle": arrow})
            axes.text(2 * x, -level - 0.5, text, ha=side, va="center", fontsize="small")
    axes.set(xlim=(-1, 1), ylim=(0.8 - len(names), 0.2))
    axes.set_axis_off()


def timeline(axes: "Axes", stages: Mapping[str, str]) -> None:
    """Sketch some stages from left to right, each as a title in a box with a few words below it.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    stages : dict of str to str
        The words under each title, in order.
    """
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
    """Draw bars side by side in each of some groups, with their values written on them.

    Parameters
    ----------
    axes : matplotlib.axes.Axes
        Where to draw.
    groups : list of str
        The label under each group.
    series : dict of str to (array_like, str)
        For each label of the legend, its values, of shape (groups,), and its colour.
    digits : int
        The number of decimals to which the values are rounded.
    """
    width = 0.8 / len(series)
    for place, (label, (values, color)) in enumerate(series.items()):
        centres = np.arange(len(groups)) + (place + 0.5) * width - 0.4
        bars = axes.bar(centres, np.asarray(values).round(digits) + 0, width, color=color, label=label)
        axes.bar_label(bars, fmt="%g", fontsize="small")
    axes.set_xticks(range(len(groups)), groups)
    axes.grid(visible=False, axis="x")
    axes.margins(y=0.12)
