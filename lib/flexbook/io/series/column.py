"""One series out of a table: its rows chosen, its times ordered and its numbers read."""

import datetime as dt
from functools import cached_property
from pathlib import Path

import numpy as np

from flexbook.io.series.choosing import chosen_column, matching_rows, table_with, tables_of, value_columns
from flexbook.io.series.dates import DAY, clock_text
from flexbook.io.series.numbers import is_missing, is_number, parse_number, proven_decimal
from flexbook.io.series.reading import Reading
from flexbook.io.series.request import Request
from flexbook.io.series.table import cell_text
from flexbook.io.series.time_columns import read_times
from flexbook.io.series.timeline import HOUR, Timeline, make_timeline
from flexbook.io.series.zones import named_zone

_EPOCH = dt.date(1970, 1, 1)


class Column:
    """The rows that a request picks. Each day is checked only when it is read."""

    def __init__(self, request: Request, folder: Path = Path()) -> None:
        self.request = request
        self.table = table = table_with(tables_of(request.file, folder), request)
        times = read_times(table, request.date_order, request.stamps)
        self.name = chosen_column(table, request.column, times)
        self.times = (
            None if times is not None and self.name in times.columns[:1] and not times.dated else times
        )
        self.rows = matching_rows(table, request.where)
        self.cells = table.cells[self.name].to_numpy()
        self.zone = None if request.timezone is None else named_zone(request.timezone)

    @cached_property
    def timeline(self) -> Timeline:
        if self.times is None:
            raise self.table.error("has no column of dates; leave out `date` to read all its rows")
        empty = np.array([is_missing(cell_text(cell)) for cell in self.cells[self.rows]])
        return make_timeline(self.table, self.times, self.rows, empty, self.zone)

    @cached_property
    def dates(self) -> list[dt.date]:
        line = self.timeline
        if not line.times.dated:
            raise self.table.error("has no column of dates; leave out `date` to read all its rows")
        if not line.has_days:
            raise self.table.error(
                "has times in UTC alone, so the market's day is unknown; "
                "give --timezone (`timezone:` in a case), such as Europe/Berlin, or UTC itself"
            )
        return [_EPOCH + dt.timedelta(seconds=day) for day in np.unique(line.days)]

    def read(self, date: dt.date | None = None) -> Reading:
        """One local market day or, with no date, every row."""
        if self.times is None and date is None:
            gaps = np.flatnonzero(np.diff(self.table.rows) > 1) if len(self.table.columns) == 1 else ()
            blank = [f"a blank row after {self.table.place(row)} was passed over" for row in gaps[:1]]
            return Reading(self._numbers(self.rows, None), None, None, notes=tuple(blank))
        line, day = self.timeline, None
        part = np.arange(len(line.rows))
        if date is not None:
            if date not in self.dates:
                span = f"its dates run from {self.dates[0]} to {self.dates[-1]}"
                raise self.table.error(f"has no rows for {date}; {span}")
            day = (date - _EPOCH).days * float(DAY)
            part = np.flatnonzero(line.days == day)
        line.require_whole(part, day)
        step = line.step(part) if line.times.timed else None
        local = line.local[part] if line.times.dated else None
        notes = tuple(note for when, note in line.notes.items() if day in (None, when))
        instant = line.instant[part] if line.zone else None
        return Reading(self._numbers(line.rows[part], local), step and step / HOUR, local, instant, notes)

    def _numbers(self, rows: np.ndarray, local: np.ndarray | None) -> np.ndarray:
        cells = self.cells[rows]
        parsed = [cell if isinstance(cell, float) else parse_number(cell, self._decimal) for cell in cells]
        values = np.array(parsed, dtype=float)
        for position in np.flatnonzero(~np.isfinite(values))[:1]:
            text, when = (
                cell_text(cells[position]),
                "" if local is None else f" at {clock_text(local[position])}",
            )
            found = f"holds '{text[:40]}', which is not a number" if text else "is empty"
            if is_number(text) and not isinstance(cells[position], float):
                found += f" where the decimal mark is '{self._decimal}'"
            remedy = "put a number there, or choose another day or column"
            raise self.table.error(f"column '{self.name}'{when} {found}; {remedy}", rows[position])
        return values * self.request.scale + 0.0

    @cached_property
    def _decimal(self) -> str:
        table = self.table
        own = [cell for cell in self.cells[self.rows] if isinstance(cell, str)]
        if mark := self.request.decimal or proven_decimal(own):
            return mark
        marked = [text for text in own if is_number(text) and ("," in text or "." in text)]
        others = (
            cell for name in value_columns(table, self.times) for cell in table.cells[name].iloc[:20_000]
        )
        if not marked or (mark := proven_decimal(cell for cell in others if isinstance(cell, str))):
            return mark or "."
        dots_are_plain = table.delimiter in (",", "") or (table.delimiter != ";" and len(marked) == len(own))
        if dots_are_plain and not any("," in text for text in marked):
            return "."
        raise table.error(
            f"'{marked[0]}' in column '{self.name}' could have a decimal or a thousands mark; "
            "give --decimal , or --decimal . (`decimal:` in a case)"
        )
