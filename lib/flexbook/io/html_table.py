"""The one HTML table of the book. `chapters/_static/book.css` styles it."""

import math
from collections.abc import Iterable
from html import escape

NUMBER = "number"

Cell = tuple[str, str]
"""A cell's text and its CSS classes."""


def html_table(head: Iterable[Cell], body: Iterable[Iterable[Cell]]) -> str:
    def row(tag: str, cells: Iterable[Cell]) -> str:
        return (
            "<tr>"
            + "".join(f'<{tag} class="{style}">{escape(text)}</{tag}>' for text, style in cells)
            + "</tr>"
        )

    table = (
        f"<table><thead>{row('th', head)}</thead><tbody>{''.join(row('td', c) for c in body)}</tbody></table>"
    )
    # The last two classes stop a notebook from reading two dollar signs as mathematics.
    return f'<div class="scrolls tex2jax_ignore mathjax_ignore">{table}</div>'


def number_text(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "undefined"
    return str(value) if isinstance(value, int) else f"{round(value, 4) + 0:,.4f}"
