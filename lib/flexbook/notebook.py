"""What every chapter uses to get its numbers and to put them into its page."""

import math
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, display

from flexbook.errors import FlexbookError, InputError
from flexbook.io.html_table import NUMBER, html_table
from flexbook.result import Result, what_went_wrong
from flexbook.runs.sweeps import remembered, sweep
from flexbook.schema import Case
from flexbook.solver.options import DEFAULT_SOLVER

__all__ = ["CheckedSolver", "quote", "read_own_prices", "show_table"]

_HIDDEN = "application/papermill.record/"


class CheckedSolver:
    """Solves cases to a tight gap, insists on their checks, and remembers each answer.

    Call it on a case, as `solver(case)`, to get the `Result`. With `solver(case, gap)`, that solve uses the
    looser of the two gaps. It raises `FlexbookError` if there is no answer or a check fails. A case is solved
    only once with the same options.

    Parameters
    ----------
    gap : float, default 1e-6
        The relative gap at which each search may stop.
    may_be_infeasible : bool, default False
        If True, a call returns an infeasible result instead of raising an error. `sweep` still raises one.

    Attributes
    ----------
    time_limit : float or None
        In seconds, for each solve. There is none at first.

    Examples
    --------
    >>> import flexbook
    >>> from flexbook.notebook import CheckedSolver
    >>> solver, case = CheckedSolver(), flexbook.example("vpp-bidding", "newsvendor")
    >>> solver(case).ok, solver(case) is solver(case)
    (True, True)
    """

    def __init__(self, gap: float = 1e-6, *, may_be_infeasible: bool = False) -> None:
        self.gap, self._may_be_infeasible = gap, may_be_infeasible
        self.time_limit: float | None = None
        self._memory: dict = {}

    def __call__(self, case: Case, gap: float | None = None) -> Result:
        result = remembered(case, self._options(gap), self._memory)
        return result if self._may_be_infeasible and result.status == "infeasible" else _checked(result)

    def sweep(self, case: Case, settings: Mapping[str, Iterable[Any]]) -> dict[Any, Result]:
        """Solve a case for every combination of some settings, in this process, and insist on every check.

        Parameters
        ----------
        case : Case
            The case to vary.
        settings : dict of str to list
            As for `flexbook.sweep`. The values must be hashable, so write a window as a tuple.

        Returns
        -------
        dict
            Each `Result` by its setting or, with several keys, by the tuple of its settings.
        """
        done = sweep(case, settings, workers=0, memory=self._memory, **self._options(None))
        labels = (tuple(setting.values()) for setting in done.settings)
        pairs = zip(labels, done.results(), strict=True)
        return {label if len(label) > 1 else label[0]: _checked(result) for label, result in pairs}

    def be_quick(self) -> None:
        """Loosen the gap to at least 1e-4, and limit each solve to 20 seconds.

        This is for a reader's own prices, on which a tight gap may take hours to close.
        """
        self.gap, self.time_limit = max(self.gap, 1e-4), 20.0

    def _options(self, gap: float | None) -> dict[str, Any]:
        return {"solver": DEFAULT_SOLVER, "gap": max(gap or 0, self.gap), "time_limit": self.time_limit}


def _checked(result: Result) -> Result:
    if not result.ok:
        raise FlexbookError(what_went_wrong(result))
    return result


def quote(**numbers: float) -> None:
    """Offer some numbers to a chapter's prose. The cell shows nothing.

    The prose shows a number, here with one decimal, as::

        {glue:text}`name:.1f`

    Parameters
    ----------
    **numbers : float
        Each under the name by which the prose refers to it.
    """
    for name, number in numbers.items():
        # What myst_nb.glue displays. Written out, so that a downloaded notebook needs no book tools.
        scrap = {"scrapbook": {"name": name, "mime_prefix": _HIDDEN}}
        display({f"{_HIDDEN}text/plain": repr(float(number))}, raw=True, metadata=scrap)


def show_table(table: pd.DataFrame, caption: str = "", digits: int | Mapping[str, int] = 2) -> None:
    """Display a table in a notebook, under its caption and in the book's style.

    Parameters
    ----------
    table : pandas.DataFrame
        Its index is shown as the first column, unless it is an unnamed range. NaN is shown as a dash.
    caption : str, optional
        Plain text. If it starts with a title such as "Table IV." and goes on, that title is set in bold.
    digits : int, or dict of str to int, default 2
        The number of decimals for floats, throughout or by column. A column that is not named gets 2.
    """

    def text(value: object, column: str) -> str:
        if not isinstance(value, float):
            return str(value)
        decimals = digits if isinstance(digits, int) else digits.get(column, 2)
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        return "–" if pd.isna(value) else f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "−")

    if table.index.name or not isinstance(table.index, pd.RangeIndex):
        table = table.rename_axis(table.index.name or "").reset_index()
    styles = {column: NUMBER * pd.api.types.is_numeric_dtype(values) for column, values in table.items()}
    body = [
        [(text(value, key), styles[key]) for key, value in row.items()] for row in table.to_dict("records")
    ]
    title, stop, rest = escape(caption).partition(". ")
    shown = f"<strong>{title}.</strong> {rest}" if stop and title.startswith("Table") else escape(caption)
    heading = f'<p class="table-caption tex2jax_ignore mathjax_ignore">{shown}</p>' if caption else ""
    display(HTML(heading + html_table([(str(column), style) for column, style in styles.items()], body)))


def read_own_prices(file: str, column: str, where: str, date: str, timezone: str) -> np.ndarray | None:
    """Read a reader's own 24 hourly prices, as a chapter's parameters describe them.

    Shorter steps are averaged to hours. An empty string means that an argument is left out.

    Parameters
    ----------
    file : str
        The path of a CSV, Excel or zip file.
    column : str
        The column of prices. It is not needed if only one column holds numbers.
    where : str
        The rows to keep, written COLUMN=VALUE, with a semicolon between several.
    date : str
        One local market day, written YYYY-MM-DD.
    timezone : str
        The market's time zone, such as "Australia/Sydney".

    Returns
    -------
    numpy.ndarray of shape (24,), or None
        The prices in the file's unit, or None if no file is named.

    Raises
    ------
    InputError
        If the file cannot be read, or does not give exactly 24 hours.
    """
    if not file:
        return None
    from flexbook.io.series.frames import read_series

    filters = [part.partition("=") for part in where.split(";") if part.strip()]
    if not all(equals for _, equals, _ in filters):
        raise InputError(f"takes COLUMN=VALUE, not '{where}'", "price_where")
    keys: dict[str, Any] = {
        "where": {name: value for name, _, value in filters},
        "date": date or None,
        "timezone": timezone or None,
    }
    prices = read_series(file, column or None, step_hours=1, resample="mean", **keys)
    if len(prices) != 24:
        cause = f"gives {len(prices)} hours, but the papers' cases have 24; choose such a day with price_date"
        raise InputError(cause, file=Path(file))
    return prices.to_numpy()
