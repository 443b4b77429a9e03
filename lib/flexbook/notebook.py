"""What every chapter uses to put computed numbers into its page."""

import math
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import HTML, display
from myst_nb import glue

from flexbook.errors import InputError
from flexbook.html_table import NUMBER, html_table


def quote(**numbers: float) -> None:
    """Offer numbers to the prose, which shows one as {glue:text}`name:.1f`."""
    for name, number in numbers.items():
        glue(name, float(number), display=False)


def show_table(table: pd.DataFrame, caption: str = "", digits: int | Mapping[str, int] = 2) -> None:
    """Display a table under its caption, with `digits` decimals throughout or by column (else 2)."""

    def text(value: object, column: str) -> str:
        if not isinstance(value, float):
            return str(value)
        decimals = digits if isinstance(digits, int) else digits.get(column, 2)
        if math.isinf(value):
            return "∞"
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
    """A reader's 24 hourly prices, from a chapter's parameters; None if no file is named.

    `where` is written COLUMN=VALUE, with a semicolon between several. Shorter steps are averaged.
    """
    if not file:
        return None
    from flexbook.series.frames import read_series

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
