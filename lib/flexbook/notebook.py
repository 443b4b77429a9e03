"""What every chapter uses to put computed numbers into its page."""

import math
from collections.abc import Mapping
from html import escape

import pandas as pd
from IPython.display import HTML, display
from myst_nb import glue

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
