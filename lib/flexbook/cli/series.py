"""`flexbook series`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexbook.cli.shared import AsJson, errors_as_messages, pairs
from flexbook.errors import InputError

if TYPE_CHECKING:
    from flexbook.io.series.reading import Reading

MOST_VALUES_SHOWN, MOST_STEPS_SHOWN = 12, 100


def _option(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, show_default=False)


def series(
    file: Annotated[Path, typer.Argument(help="A CSV, Excel or zip file.", show_default=False)],
    column: Annotated[str | None, _option("NAME", "The column of values.")] = None,
    where: Annotated[list[str] | None, _option("COLUMN=VALUE", "Keep these rows. May be repeated.")] = None,
    date: Annotated[str | None, _option("YYYY-MM-DD", "Keep one local market day.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "The market's, such as Australia/Sydney.")] = None,
    date_order: Annotated[str | None, _option("ORDER", "day-first or month-first.")] = None,
    decimal: Annotated[str | None, _option("MARK", "The decimal mark, . or ,")] = None,
    stamps: Annotated[str | None, _option("start|end", "Which end of its step a time marks.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show what a case would read from a file. Without --column, list what the file holds."""
    from flexbook.io.series.column import Column
    from flexbook.io.series.overview import overview
    from flexbook.io.series.request import Request

    keys = {"file": file, "column": column, "date": date, "timezone": timezone}
    keys |= {"date_order": date_order, "decimal": decimal, "stamps": stamps}
    with errors_as_messages():
        try:
            request = Request.of(keys | {"where": pairs(where or [], "where", "COLUMN=VALUE")})
            if column is None:
                tables = overview(request)
                only_one = len(tables) == 1 and len(tables[0]["value_columns"]) == 1
                if not (date and only_one):
                    typer.echo(
                        json.dumps(tables[0] | {"other_tables": tables[1:]}) if as_json else _listing(tables)
                    )
                    return
            reading = Column(request).read(request.date)
        except InputError as error:
            error.key_text = error.key_text and f"--{error.key_text.replace('_', '-')}"
            raise
    for note in reading.notes:
        typer.echo(f"warning: {file}: {note}", err=True)
    hours = reading.step_hours and (
        int(reading.step_hours) if reading.step_hours.is_integer() else reading.step_hours
    )
    found = {"steps": len(reading.values), "step_hours": hours, "values": reading.values.tolist()}
    typer.echo(json.dumps(found) if as_json else _values(reading))


def _values(reading: "Reading") -> str:
    from flexbook.io.series.dates import clock_text

    values = reading.values
    length = "" if reading.step_hours is None else f" of {reading.step_hours:g} h"
    lines = [
        f"{len(values)} steps{length}; min {values.min():g}, mean {values.mean():g}, max {values.max():g}"
    ]
    for step, value in enumerate(values[:MOST_STEPS_SHOWN]):
        when = "" if reading.local is None else clock_text(reading.local[step])
        lines.append(f"{step + 1:4}  {when}  {value:12.10g}")
    more = [f"The first {MOST_STEPS_SHOWN}; --json prints them all."] * (len(values) > MOST_STEPS_SHOWN)
    return "\n".join(lines + more)


def _listing(tables: list[dict[str, Any]]) -> str:
    def some(values: list[str]) -> str:
        more = len(values) - MOST_VALUES_SHOWN
        return ", ".join(values[:MOST_VALUES_SHOWN]) + f" and {more} more (--json lists them)" * (more > 0)

    lines = []
    for table in tables:
        lines.append(f"{table['rows']:,} rows" + f" in {some(table['sheets'])}" * bool(table["sheets"]))
        lines += [
            "Columns of numbers, for --column:",
            *(f"  {name}" for name in table["value_columns"] or ["none"]),
        ]
        if table["filters"]:
            lines.append("Values to filter on, with --where COLUMN=VALUE:")
            lines += [f"  {name}: {some(values)}" for name, values in table["filters"].items()]
        if table["time_columns"]:
            lines.append(f"Times: {', '.join(table['time_columns'])}")
        listed = {*table["value_columns"], *table["filters"], *table["time_columns"]}
        if rest := [name for name in table["columns"] if name not in listed]:
            lines.append(f"Other columns: {', '.join(rest)}")
        if dates := table["dates"]:
            span = some(dates) if len(dates) < 8 else f"{len(dates)} days, {dates[0]} to {dates[-1]}"
            lines.append(f"Dates, for --date: {span}")
        lines += [f"Note: {note}" for note in table["notes"]] + [""]
    return "\n".join(lines).rstrip()
