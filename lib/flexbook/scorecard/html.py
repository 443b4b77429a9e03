"""Scorecard rows as the tables that readers see, in a chapter and on the book's own page."""

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from flexbook.scorecard.rows import BASES, VERDICTS, Row


def counts_html(rows: Sequence[Row]) -> str:
    """Verdicts by basis. The bases are never summed, since a fitted match is no evidence."""
    counts = Counter((row.basis, row.verdict) for row in rows)
    body = [
        [_cell(basis), *(_cell(str(counts[basis, v] or "–"), "figure") for v in VERDICTS)] for basis in BASES
    ]
    return _table([_cell("basis", tag="th"), *(_cell(verdict, "figure", "th") for verdict in VERDICTS)], body)


def scorecard_html(rows: Sequence[Row]) -> str:
    """The counts, the printed numbers and the claims, with each note given once below its table."""
    numbers, claims = [row for row in rows if row.published], [row for row in rows if not row.published]
    folds = [
        f"<details><summary>{title} ({len(part)})</summary>{_rows_html(part)}</details>"
        for title, part in (("Printed numbers", numbers), ("Claims", claims))
        if part
    ]
    return f'<div class="scorecard tex2jax_ignore mathjax_ignore">{counts_html(rows)}{"".join(folds)}</div>'


def _rows_html(rows: Sequence[Row]) -> str:
    notes = list(dict.fromkeys(row.note for row in rows if row.note))
    printed = bool(rows[0].published)
    titles = [
        "item",
        *(("result", "paper") if printed else ("claim", "evidence")),
        "ours",
        "basis",
        "verdict",
        "note",
    ]
    body = [
        [
            _cell(row.item, "item"),
            _cell(f"{row.row}, {row.column}" if printed else row.row),
            _cell(row.published, "figure") if printed else _cell(row.column),
            _cell(_ours(row), "figure"),
            _cell(row.basis),
            _cell(row.verdict, f"verdict {row.verdict}"),
            _cell(str(notes.index(row.note) + 1) if row.note else "", "figure"),
        ]
        for row in rows
    ]
    head = [_cell(title, "figure" if title in ("paper", "ours", "note") else "", "th") for title in titles]
    return _table(head, body) + f"<ol>{''.join(f'<li>{escape(note)}</li>' for note in notes)}</ol>"


def _ours(row: Row) -> str:
    if row.ours is None:
        return "–"
    value = round(row.ours, 6) + 0
    if not row.published:
        return f"{value:.4g}"
    if value.is_integer():
        return f"{value:.0f}"
    return f"{value:.{max(len(row.published.partition('.')[2]), 2)}f}"


def _cell(text: str, style: str = "", tag: str = "td") -> str:
    return f'<{tag} class="{style}">{escape(text)}</{tag}>'


def _table(head: Iterable[str], body: Iterable[Iterable[str]]) -> str:
    rows = "".join(f"<tr>{''.join(cells)}</tr>" for cells in body)
    table = f"<table><thead><tr>{''.join(head)}</tr></thead><tbody>{rows}</tbody></table>"
    return f'<div class="scrolls">{table}</div>'
