"""What a file offers: its columns, the values worth filtering on, and its dates."""

from pathlib import Path
from typing import Any

import numpy as np

from flexbook.errors import InputError
from flexbook.io.series.choosing import matching_rows, tables_of, value_columns
from flexbook.io.series.dates import DAY, clock_text
from flexbook.io.series.headers import words
from flexbook.io.series.request import Request
from flexbook.io.series.table import Table
from flexbook.io.series.time_columns import read_times
from flexbook.io.series.timeline import make_timeline
from flexbook.io.series.zones import named_zone


def overview(request: Request) -> list[dict[str, Any]]:
    """An entry for each distinct table in the file."""
    tables = tables_of(request.file, Path())
    return [
        _overview(table, request if len(tables) == 1 else Request.of({**vars(request), "where": {}}))
        for table in tables
    ]


def _overview(table: Table, request: Request) -> dict[str, Any]:
    rows, times, dates, notes = matching_rows(table, request.where), None, [], []
    try:
        if (times := read_times(table, request.date_order, request.stamps)) is not None and times.dated:
            zone = None if request.timezone is None else named_zone(request.timezone)
            line = make_timeline(table, times, rows, np.ones(len(rows), dtype=bool), zone)
            dates = [clock_text(day)[:10] for day in np.unique(line.local // DAY * DAY)]
            notes += ["the times are in UTC alone; give --timezone to pick a market day"] * (
                not line.has_days
            )
    except InputError as error:
        if error.key:
            raise
        notes.append(error.cause)
    timed = list(times.columns) if times else []
    numeric = value_columns(table, times)
    identifiers = [
        name
        for name in numeric
        if words(name) & {"id", "ptid", "node", "pnode"} and not words(name) & {"price", "lmp"}
    ]
    filters = {}
    for name in table.columns:
        if name not in timed and (name not in numeric or name in identifiers):
            codes, texts = table.distinct(name)
            values = sorted({texts[code] for code in np.unique(codes[rows])} - {""})
            if values and len(values) * 2 <= len(rows):
                filters[name] = values
    return {
        "sheets": [name for name in dict.fromkeys(table.sheets) if name],
        "rows": len(rows),
        "columns": table.columns,
        "value_columns": [name for name in numeric if name not in identifiers],
        "time_columns": timed,
        "filters": filters,
        "dates": dates,
        "notes": notes,
    }
