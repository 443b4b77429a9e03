"""Scorecard rows as the tables that readers see, in a chapter and on the book's own page."""

from collections import Counter
from collections.abc import Sequence
from html import escape

from flexbook.io.html_table import NUMBER, html_table
from flexbook.scorecard.rows import BASES, VERDICTS, Row


def scorecard_html(rows: Sequence[Row]) -> str:
    """The counts, the printed numbers and the claims, with each note given once below its table."""
    numbers, claims = [row for row in rows if row.published], [row for row in rows if not row.published]
    folds = [
        f"<details><summary>{title} ({len(part)})</summary>{_rows_html(part)}</details>"
        for title, part in (("Printed numbers", numbers), ("Claims", claims))
        if part
    ]
    return f'<div class="scorecard tex2jax_ignore mathjax_ignore">{_counts_html(rows)}{"".join(folds)}</div>'


def _counts_html(rows: Sequence[Row]) -> str:
    """Verdicts by basis. The bases are never summed, since a fitted match is no evidence."""
    counts = Counter((row.basis, row.verdict) for row in rows)
    body = [[(basis, ""), *((str(counts[basis, v] or "–"), NUMBER) for v in VERDICTS)] for basis in BASES]
    return html_table([("basis", ""), *((verdict, NUMBER) for verdict in VERDICTS)], body)


def _rows_html(rows: Sequence[Row]) -> str:
    notes = list(dict.fromkeys(row.note for row in rows if row.note))
    printed = bool(rows[0].published)
    about = [("result", ""), ("paper", NUMBER)] if printed else [("claim", ""), ("evidence", "")]
    head = [("item", ""), *about, ("ours", NUMBER), ("basis", ""), ("verdict", ""), ("note", NUMBER)]
    body = [
        [
            (row.item, "item"),
            (f"{row.row}, {row.column}" if printed else row.row, ""),
            (row.published, NUMBER) if printed else (row.column, ""),
            (_ours(row), NUMBER),
            (row.basis, ""),
            (row.verdict, f"verdict {row.verdict}"),
            (str(notes.index(row.note) + 1) if row.note else "", NUMBER),
        ]
        for row in rows
    ]
    return html_table(head, body) + f"<ol>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ol>"


def _ours(row: Row) -> str:
    if row.ours is None:
        return "–"
    value = round(row.ours, 6) + 0
    if not row.published:
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    if value.is_integer():
        return f"{value:.0f}"
    return f"{value:.{max(len(row.published.partition('.')[2]), 2)}f}"
