"""A result as a person reads it in a terminal."""

from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

from flexbook.io.html_table import number_text

if TYPE_CHECKING:
    from flexbook.result import Result

MOST_STEPS_SHOWN, MOST_SERIES_SHOWN = 48, 6


def print_summary(result: "Result") -> None:
    console = Console(markup=False, highlight=False)
    gap = "" if not result.solved else ", gap not proven" if result.gap is None else f", gap {result.gap:.2g}"
    console.print(f"{result.study}: {result.status}{gap}", style="bold")
    if not result.solved:
        return

    summary = Table(box=box.SIMPLE, show_header=False)
    summary.add_column()
    summary.add_column(justify="right")
    for name, value in result.summary.items():
        summary.add_row(name.replace("_", " "), number_text(value))
    console.print(summary)

    # Series of one bus or device have a dot in their names, and there may be hundreds.
    shown = [name for place, name in enumerate(result.series) if place < MOST_SERIES_SHOWN or "." not in name]
    series = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for name in ("step", *shown):
        series.add_column(name.replace("_", " "), justify="right", max_width=13)
    for step, row in result.series[shown].head(MOST_STEPS_SHOWN).iterrows():
        series.add_row(str(step), *map(number_text, row))
    console.print(series)
    if len(result.series) > MOST_STEPS_SHOWN:
        console.print(f"The first {MOST_STEPS_SHOWN} of {len(result.series)} steps; --json prints them all.")
    if len(shown) < result.series.shape[1]:
        console.print(f"{len(shown)} of {result.series.shape[1]} series; --json prints them all.")

    console.print()
    for check in result.checks:
        verdict = f"passed  {check.name}" if check.passed else f"FAILED  {check.name}, by {check.error:.3g}"
        console.print(verdict, style="green" if check.passed else "bold red")
    for warning in result.warnings:
        console.print(f"warning: {warning}", style="yellow", soft_wrap=True)
