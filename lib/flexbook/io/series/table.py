"""Cells under a header, wherever in a sheet that header stands."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from flexbook.errors import InputError
from flexbook.io.series.numbers import is_missing, is_number
from flexbook.io.series.stamps import parse_clock, parse_stamp
from flexbook.io.text import folded

SAMPLE_ROWS = 300
MOST_CELLS = 100_000_000
_UNIT = re.compile(r"[\[(].*[\])]|.*/.*|[kmg]wh?|[%€$£]|°c|eur|usd|gbp|string|number|date|he", re.I)
_HOUR_NAME = re.compile(r"(?:he?|hour|hr|hour ending)?[ _]?(\d\d?)(?::00)?", re.I)


@dataclass(frozen=True, eq=False)
class Table:
    """A cell is text or, from a workbook or a frame, a number. An empty one is ""."""

    file: Path | None
    cells: pd.DataFrame
    rows: np.ndarray  # each row's number in its sheet
    sheets: np.ndarray  # and the name of that sheet, or of its file in a zip
    delimiter: str = ""
    memo: dict = field(default_factory=dict, repr=False)  # what has been worked out from the cells

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def distinct(self, column: str) -> tuple[np.ndarray, list[str]]:
        """For each row a position among the column's distinct texts, and those texts."""
        if ("distinct", column) not in self.memo:
            codes, values = pd.factorize(self.cells[column].to_numpy())
            self.memo["distinct", column] = codes, [cell_text(value) for value in values]
        return self.memo["distinct", column]

    def sample(self, column: str, count: int = 60) -> list[str]:
        """Filled cells from all along a column."""
        picked = self.cells[column].to_numpy()[:: max(1, len(self.cells) // count) | 1]
        return [text for text in map(cell_text, picked) if text]

    def numbers(self, column: str) -> np.ndarray:
        """A column of plain numbers, such as hours or years. Any other cell is NaN."""
        codes, texts = self.distinct(column)
        return pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)[codes]

    def place(self, row: int) -> str:
        return f"row {self.rows[row]}" + (f" of {self.sheets[row]}" if self.sheets[row] else "")

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(cause if row is None else f"{self.place(row)}: {cause}", file=self.file)


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if np.isnan(cell) else f"{cell:.15g}"
    return str(cell).strip()


def find_header(rows: Sequence[Sequence[object]]) -> tuple[int | None, int]:
    """The positions of the header, if there is one, and of the first row of data."""
    texts = [[cell_text(cell) for cell in row] for row in rows]
    kinds = [[_kind(cell) for cell in row] for row in texts]
    filled = [position for position, row in enumerate(texts) if any(row)]
    later = filled[len(filled) // 2 :]
    counts = Counter((column, kind) for position in later for column, kind in enumerate(kinds[position]))
    usual = {
        column: kind for (column, kind), count in sorted(counts.items()) if kind and count * 2 > len(later)
    }
    dated = [column for column, kind in usual.items() if kind == "time"]

    def is_data(position: int) -> bool:
        row = dict(enumerate(kinds[position]))
        if dated:
            return row.get(dated[0]) == "time" and sum(map(bool, texts[position])) >= min(2, len(usual))
        return sum(row.get(column) == kind for column, kind in usual.items()) * 2 > len(usual)

    first = next(filter(is_data, filled), len(rows)) if usual else (filled[0] + 1 if filled else 0)
    # A lone "n/a" or time above the first number is a gap in the data, which must not pass for a header.
    above = [position for position in filled if position < first]
    while above and len(set(texts[above[-1]]) - {""}) == 1 and "time" in kinds[above[-1]] and len(above) > 1:
        first = above.pop()
    named = [position for position in above if not all(map(is_missing, texts[position]))]
    if not named:
        return None, filled[0] if filled else 0

    def are_units(position: int) -> bool:
        return (
            position != named[0]
            and all(_UNIT.fullmatch(cell) for cell in texts[position][1:] if cell)
            and not any(kinds[position])
            and any(texts[position][1:])
        )

    def rank(position: int) -> tuple[bool, int, int]:
        looks_like_data = any(
            kinds[position][column : column + 1] == [kind] for column, kind in usual.items()
        )
        wanted = not are_units(position) and not (looks_like_data and position != named[0] and len(usual) < 3)
        return wanted, sum(map(bool, texts[position])), position

    header = max(named, key=rank)
    units = [position for position in named if position > header and are_units(position)]
    return header, max([header, *units]) + 1


def _kind(cell: str) -> str:
    if is_number(cell):
        return "number"
    return "time" if cell and (parse_stamp(cell) or parse_clock(cell)) else ""


def make_table(
    file: Path | None,
    sheet: str,
    header: Sequence[object],
    body: pd.DataFrame,
    first_row: int,
    delimiter: str = "",
) -> Table:
    """Name the columns, and leave out what holds no data: blank rows, repeated headers and closing notes."""
    given = [" ".join(cell_text(cell).split()) for cell in header]
    names: list[str] = []
    seen: Counter[str] = Counter()
    for position in range(body.shape[1]):
        name = (given[position] if position < len(given) else "") or f"column {position + 1}"
        seen[folded(name)] += 1
        names.append(name if seen[folded(name)] == 1 else f"{name} ({seen[folded(name)]})")
    whole = Table(
        file,
        body.set_axis(names, axis=1),
        first_row + np.arange(len(body)),
        np.full(len(body), sheet, dtype=object),
    )

    values = whole.cells.to_numpy()
    width = max((position + 1 for position, name in enumerate(given) if name), default=0)
    if delimiter and width and len(given) < len(names):
        for row in np.flatnonzero((values[:, len(given) :] != "").any(axis=1)):
            if any(map(cell_text, values[row, len(given) :])):
                cause = f"has more fields than the header; put a value that holds '{delimiter}' in quotes"
                raise whole.error(cause, int(row))
    keep = np.ones(len(body), dtype=bool)
    if names:
        codes, texts = whole.distinct(names[0])
        suspect = np.array([not text or [text] == given[:1] for text in texts], dtype=bool)
        for row in np.flatnonzero(suspect[codes]):
            cells = list(map(cell_text, values[row]))
            keep[row] = any(cells) and cells[:width] != given[:width]
    for row in np.flatnonzero(keep)[::-1][:20] if width > 1 else ():
        first, *rest = map(cell_text, values[row])
        if any(rest) or _kind(first) or first[:1].isdigit():
            break
        keep[row] = False
    used = [
        name
        for position, name in enumerate(names)
        if position < width or any(map(cell_text, values[keep, position]))
    ]
    cells = whole.cells.loc[keep, used].reset_index(drop=True)
    return _hours_as_rows(Table(file, cells, whole.rows[keep], whole.sheets[keep], delimiter))


def _hours_as_rows(table: Table) -> Table:
    """A table with a row a day and a column an hour becomes one with the columns `hour` and `value`."""
    hours = {name: int(match[1]) for name in table.columns if (match := _HOUR_NAME.fullmatch(name))}
    if not 24 <= len(hours) <= 25 or list(hours.values()) not in [
        list(range(start, start + len(hours))) for start in (0, 1)
    ]:
        return table
    for name in set(table.columns) - set(hours):
        times = {stamp.seconds for stamp in map(parse_stamp, table.sample(name)) if stamp}
        if len(times) > 1 or folded(name).startswith(("hour", "step")):
            return table  # the rows have their own times, so the numbers name nodes
    source = np.repeat(np.arange(len(table.cells)), len(hours))
    cells = table.cells.drop(columns=list(hours)).iloc[source].reset_index(drop=True)
    cells["hour"] = np.tile(np.array(list(map(str, hours.values())), dtype=object), len(table.cells))
    cells["value"] = table.cells[list(hours)].to_numpy().ravel()
    # The last hours are empty on all but the longest days.
    keep = ~(cells["hour"].isin(["24", "25"]) & cells["value"].map(cell_text).map(is_missing)).to_numpy()
    return Table(
        table.file,
        cells[keep].reset_index(drop=True),
        table.rows[source][keep],
        table.sheets[source][keep],
        table.delimiter,
    )


def joined(tables: list[Table]) -> Table:
    """Tables that have the same columns, one below the other."""
    if len(tables) == 1:
        return tables[0]
    cells = pd.concat(
        [table.cells.set_axis(tables[0].columns, axis=1) for table in tables], ignore_index=True
    )
    rows, sheets = (np.concatenate([getattr(table, key) for table in tables]) for key in ("rows", "sheets"))
    return Table(tables[0].file, cells, rows, sheets, tables[0].delimiter)
