"""What every chapter uses to put computed numbers into its page."""

from collections.abc import Mapping
from html import escape

import pandas as pd
from IPython.display import HTML, display
from myst_nb import glue


def quote(**numbers: float) -> None:
    """Offer numbers to the prose, which shows one as {glue:text}`name:.1f`."""
    for name, number in numbers.items():
        glue(name, float(number), display=False)


def show_table(table: pd.DataFrame, caption: str = "", digits: int | Mapping[str, int] = 2) -> None:
    """Display a table under its caption, with `digits` decimals throughout or by column."""

    def text(value: object, column: str) -> object:
        if not isinstance(value, float):
            return value
        decimals = digits if isinstance(digits, int) else digits.get(column, 2)
        return "–" if pd.isna(value) else f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "−")

    shown = table.astype(object).apply(lambda values: values.map(lambda value: text(value, values.name)))
    plain_index = isinstance(table.index, pd.RangeIndex) and table.index.name is None
    if plain_index or any(table.index.names):  # as a column, a named index needs no header row of its own
        shown = shown.reset_index(drop=plain_index)
    body = shown.to_html(border=0, index=not isinstance(shown.index, pd.RangeIndex))
    title = f'<p class="table-caption">{escape(caption)}</p>' if caption else ""
    display(HTML(f'{title}<div class="scrolls">{body}</div>'))
