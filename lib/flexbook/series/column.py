"""One series out of a table: its rows chosen, its times ordered and its numbers read."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from flexbook.errors import InputError, suggestion
from flexbook.series.dates import DAY, clock_text
from flexbook.series.files import frame_table, read_tables
from flexbook.series.numbers import is_missing, is_number, parse_number, proven_decimal
from flexbook.series.request import Request
from flexbook.series.table import Table, cell_text
from flexbook.series.time_columns import Times, read_times
from flexbook.series.timeline import HOUR, Timeline, make_timeline
from flexbook.series.zones import named_zone
from flexbook.text import folded, spellings

_EPOCH = dt.date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Reading:
    values: np.ndarray
    step_hours: float | None  # None if the table does not say
    local: np.ndarray | None  # each step's start on the local clock, in seconds from 1970
    instant: np.ndarray | None = None  # the same in UTC, if the zone is known
    notes: tuple[str, ...] = ()

    def at_step(self, step_hours: float, resample: str | None) -> Self:
        """The reading in steps of this length, which must be its own unless `resample` says how."""
        if self.step_hours is None or np.isclose(self.step_hours, step_hours, rtol=1e-4):
            return self
        ratio = step_hours / self.step_hours
        needed, factor = ("mean", ratio) if ratio > 1 else ("repeat", 1 / ratio)
        steps = f"has steps of {self.step_hours:g} h, but step_hours is {step_hours:g}"
        if not np.isclose(factor, count := round(factor), rtol=1e-4):
            raise InputError(f"{steps}, and neither is a multiple of the other")
        if resample != needed:
            raise InputError(f"{steps}; add `resample: {needed}`, or change step_hours")
        if needed == "mean" and len(self.values) % count:
            raise InputError(
                f"has {len(self.values)} values, which do not make whole steps of {step_hours:g} h"
            )

        def starts(times: np.ndarray | None) -> np.ndarray | None:
            if times is None or needed == "mean":
                return None if times is None else times[::count]
            return (times[:, None] + np.round(HOUR * step_hours) * np.arange(count)).ravel()

        values = (
            self.values.reshape(-1, count).mean(axis=1) if needed == "mean" else self.values.repeat(count)
        )
        return replace(
            self, values=values, step_hours=step_hours, local=starts(self.local), instant=starts(self.instant)
        )


def tables_of(source: Any, folder: Path) -> list[Table]:
    if isinstance(source, pd.DataFrame | pd.Series):
        return [frame_table(source)]
    file = folder / source
    return read_tables(file if file.exists() else folder / str(source).replace("\\", "/"))


def find_column(table: Table, name: str) -> str | None:
    wanted = spellings(name)
    return (
        name
        if name in table.columns
        else next((each for each in table.columns if folded(each) in wanted), None)
    )


def value_columns(table: Table, times: Times | None) -> list[str]:
    """The columns that hold numbers, other than times."""
    samples = {
        name: table.sample(name) for name in table.columns if times is None or name not in times.columns
    }
    return [
        name
        for name, cells in samples.items()
        if any(map(is_number, cells)) and sum(is_number(c) or is_missing(c) for c in cells) * 2 >= len(cells)
    ]


def matching_rows(table: Table, where: Mapping[str, str]) -> np.ndarray:
    chosen = np.ones(len(table.cells), dtype=bool)
    for key, value in where.items():
        if (name := find_column(table, key)) is not None:
            codes, texts = table.distinct(name)
        elif key.lower() == "sheet":
            codes, texts = pd.factorize(table.sheets)
        else:
            raise table.error(f"has no column '{key}' to filter on; {suggestion(key, table.columns)}")
        wanted, number = spellings(value), parse_number(value, ".")
        hits = [folded(text) in wanted for text in texts]
        if not any(hits) and number is not None:
            hits = [parse_number(text, ".") == number for text in texts]
        if not (matched := chosen & np.array(hits, dtype=bool)[codes]).any():
            choices = sorted({texts[code] for code in np.unique(codes[chosen])})
            raise table.error(f"no row has {key} = '{value}'; {suggestion(value, choices[:5000])}")
        chosen = matched
    return np.flatnonzero(chosen)


class Column:
    """The rows that a request picks. Each day is checked only when it is read."""

    def __init__(self, request: Request, folder: Path = Path()) -> None:
        self.request = request
        self.table = table = _table_with(tables_of(request.file, folder), request)
        times = read_times(table, request.date_order, request.stamps)
        self.name = _chosen_column(table, request.column, times)
        self.times = (
            None if times is not None and self.name in times.columns[:1] and not times.dated else times
        )
        self.rows = matching_rows(table, request.where)
        self.cells = table.cells[self.name].to_numpy()
        self.zone = None if request.timezone is None else named_zone(request.timezone)

    @cached_property
    def timeline(self) -> Timeline:
        if self.times is None:
            raise self.table.error("has no column of dates, so a day cannot be picked from it")
        empty = np.array([is_missing(cell_text(cell)) for cell in self.cells[self.rows]])
        return make_timeline(self.table, self.times, self.rows, empty, self.zone)

    @cached_property
    def dates(self) -> list[dt.date]:
        line = self.timeline
        if not line.times.dated:
            raise self.table.error("has no column of dates, so a day cannot be picked from it")
        if not line.has_days:
            raise self.table.error(
                "has times in UTC alone, so the market's day is unknown; "
                "give --timezone (`timezone:` in a case), such as Europe/Berlin, or UTC itself"
            )
        return [_EPOCH + dt.timedelta(seconds=day) for day in np.unique(line.days)]

    def read(self, date: dt.date | None = None) -> Reading:
        """One local market day or, with no date, every row."""
        if self.times is None and date is None:
            return Reading(self._numbers(self.rows, None), None, None)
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


def _table_with(tables: list[Table], request: Request) -> Table:
    """Of sheets with different headers, the one that has the columns asked for."""
    if len(tables) == 1:
        return tables[0]
    sheet = next((value for key, value in request.where.items() if key.lower() == "sheet"), None)
    fitting = [table for table in tables if sheet is None or folded(sheet) in map(folded, set(table.sheets))]
    if request.column is None:
        fitting = [table for table in fitting if value_columns(table, None)]
    else:
        fitting = [table for table in fitting if find_column(table, request.column)]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting and request.column is not None and sheet is None:
        names = list(dict.fromkeys(name for table in tables for name in table.columns))
        raise tables[0].error(f"has no column '{request.column}'; {suggestion(request.column, names)}")
    names = [table.sheets[0] for table in fitting or tables]
    raise tables[0].error(
        f"holds different tables; choose one with --where sheet=NAME, from {', '.join(names[:12])}"
    )


def _chosen_column(table: Table, wanted: str | None, times: Times | None) -> str:
    if wanted is not None:
        if (name := find_column(table, wanted)) is None:
            raise table.error(f"has no column '{wanted}'; {suggestion(wanted, table.columns)}")
        if f"{name} (2)" in table.columns:
            raise table.error(f"has several columns named '{name}'; rename all but the one that you want")
        return name
    names = value_columns(table, times)
    if len(names) != 1:
        choices = f"; {suggestion('', names)}" if names else ""
        raise table.error(f"has {len(names)} columns of numbers, so name one with `column`{choices}")
    return names[0]
