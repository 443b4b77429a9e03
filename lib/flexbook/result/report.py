"""One HTML page for a result, which needs no other file and runs no script."""

import base64
import io
from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from flexbook import plots
from flexbook.io.html_table import NUMBER, Cell, html_table, number_text

if TYPE_CHECKING:
    from flexbook.result import Result

MOST_ROWS, MOST_SERIES = 200, 12
_HEAD = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100% } .scrolls { overflow-x: auto } table { border-collapse: collapse; font-size: 0.9rem }
th, td { padding: 0.15rem 0.7rem; border-bottom: 1px solid #ddd; text-align: left }
.number { text-align: right; font-variant-numeric: tabular-nums } .bad { color: #b03a00; font-weight: bold }
</style>"""


def report_html(result: "Result", tables: Mapping[str, pd.DataFrame], record: Mapping[str, Any]) -> str:
    title = escape(f"{result.study}: {result.status.replace('_', ' ')}")
    parts = [_HEAD, f"<title>{title}</title></head><body><h1>{title}</h1>", _verdict(result)]
    parts += [f'<p class="bad">Warning: {escape(warning)}.</p>' for warning in result.warnings]
    if result.solved:
        summary = [[(name, ""), _number(value)] for name, value in result.summary.items()]
        checks = [
            [
                (check.name, ""),
                ("passed", "") if check.passed else ("FAILED", "bad"),
                (f"{check.error:.1e}", NUMBER),
            ]
            for check in result.checks
        ]
        parts += ["<h2>Summary</h2>", html_table([("Key", ""), ("Value", NUMBER)], summary), _figure(result)]
        parts += ["<h2>Checks</h2><p>Each is recomputed from the reported numbers, outside the model.</p>"]
        parts += [html_table([("Check", ""), ("Verdict", ""), ("Largest error", NUMBER)], checks)]
        parts += ["<h2>Series</h2>", _series(result.series)]
        listed = [
            [(f"{name}.csv", ""), (", ".join(table), ""), _number(len(table))]
            for name, table in tables.items()
            if len(table)
        ]
        parts += [
            "<h2>Schedules</h2>",
            html_table([("File", ""), ("Columns", ""), ("Rows", NUMBER)], listed),
        ] * bool(listed)
    if sources := record["sources"]:
        rows = [
            [(key, ""), (", ".join(f"{k}: {v}" for k, v in keys.items()), "")]
            for key, keys in sources.items()
        ]
        parts += ["<h2>Inputs from files</h2>", html_table([("Key", ""), ("Source", "")], rows)]
    made_with = ", ".join(f"{name} {number}" for name, number in record["versions"].items())
    return "\n".join([*parts, f"<p><small>Made with {escape(made_with)}.</small></p></body></html>\n"])


def _verdict(result: "Result") -> str:
    if not result.solved:
        return f'<p class="bad">There is no answer: {escape(result.reason)}.</p>'
    gap = "not proven" if result.gap is None else f"{result.gap:.2g}"
    if result.ok:
        return f"<p>All {len(result.checks)} checks passed. The gap is {gap}.</p>"
    return f'<p class="bad">A check failed, so do not use this answer. The gap is {gap}.</p>'


def _number(value: float | None) -> Cell:
    return number_text(value), NUMBER


def _series(series: pd.DataFrame) -> str:
    shown = series.iloc[:MOST_ROWS, :MOST_SERIES]
    rows = [[(str(step), NUMBER), *map(_number, values)] for step, *values in shown.itertuples()]
    rest = "<p>This is part of series.csv.</p>" * (shown.shape != series.shape)
    return html_table([(name.replace("_", " "), NUMBER) for name in ("step", *shown)], rows) + rest


def _figure(result: "Result") -> str:
    with plots.off_screen():
        figure = result.plot()
        figure.savefig(picture := io.BytesIO(), format="png")
    alt = "; ".join(axes.get_ylabel() for axes in figure.axes)
    encoded = base64.b64encode(picture.getvalue()).decode()
    return f'<p><img alt="By step: {escape(alt)}" src="data:image/png;base64,{encoded}"></p>'
