"""Put rows in time order, through changes of the clock, and insist that none is missing or doubled."""

import datetime as dt
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from flexbook.io.series.dates import DAY, clock_text
from flexbook.io.series.table import Table, cell_text
from flexbook.io.series.times import Times
from flexbook.io.series.zones import NORTH_AMERICA, clock_change, to_local, to_utc

HOUR = 3600
_NIGHT_HOURS = (2, 1, 3)  # in which clocks change, across North America and Europe


@dataclass(frozen=True, eq=False)
class Timeline:
    """Some of a table's rows in time order. Times are in seconds, and mark the start of each step."""

    table: Table
    times: Times
    rows: np.ndarray
    instant: np.ndarray  # on a clock that never changes
    local: np.ndarray
    zone: dt.tzinfo | None
    has_days: bool  # False in UTC alone, where the market's midnight is unknown
    notes: dict[float, str] = field(default_factory=dict)  # by day

    @property
    def days(self) -> np.ndarray:
        return self.local // DAY * DAY

    def step(self, part: np.ndarray) -> float | None:
        """The usual length of a step in this part, which a file may change from one day to the next."""
        for lengths in (self.times.length[self.rows[part]], np.diff(self.instant[part])):
            if (usual := _usual(lengths)) is not None and (usual <= HOUR or part.size == self.rows.size):
                return usual
        return _usual(np.diff(self.instant))

    def require_whole(self, part: np.ndarray, day: float | None) -> None:
        """Every step must be there once: from the part's first to its last or, with `day`, all that day."""
        step, gaps = self.step(part), np.diff(self.instant[part])
        if (doubled := np.flatnonzero(gaps == 0)).size:
            raise self._doubled(part[doubled[0]], part[doubled[0] + 1])
        if step is None:
            return
        for first in part[np.flatnonzero(gaps != step)[:1]]:
            following = np.diff(self.instant[first : first + 5])
            if following[0] % step or (len(following) == 4 and len(set(following)) == 1):
                cause = f"the step changes from {step / 60:g} to {following[0] / 60:g} minutes"
                cause += f" at {self._when(first)}"
                raise self.table.error(f"{cause}; read one day at a time with --date", self.rows[first])
            raise self._missing(self.local[first] + step, first)
        if day is not None and step < DAY:
            if self.local[part[0]] != day and not self._skipped(day):
                raise self._missing(day, part[0])
            if (end := self.local[part[-1]] + step) < day + DAY:
                raise self._missing(end, part[-1])

    def _skipped(self, local: float) -> bool:
        return self.zone is not None and bool(
            np.isnan(to_utc(np.array([local]), np.array([False]), self.zone))[0]
        )

    def _when(self, position: int) -> str:
        return self._text(self.local[position])

    def _text(self, local: float) -> str:
        if self.times.counted:
            return f"{self.times.counted} {local / HOUR:g}"
        return clock_text(local, dated=self.times.dated) + " UTC" * (self.times.dated and not self.has_days)

    def _hint(self, local: float) -> str:
        if local % DAY == 0 and self.times.dated and not self.times.ending:
            return "; if its times mark the end of each step, give --stamps end (`stamps:` in a case)"
        if self.zone is None and self.times.utc is None and self.times.dated and local % DAY < 4 * HOUR:
            return "; if the clocks changed then, name their zone with --timezone (`timezone:` in a case)"
        return ""

    def _missing(self, local: float, beside: int) -> Exception:
        cause = f"the step that starts at {self._text(local)} is missing"
        cause += f", next to {self.table.place(self.rows[beside])}"
        return self.table.error(f"{cause}; add its row, or choose a day that is complete{self._hint(local)}")

    def _doubled(self, one: int, other: int) -> Exception:
        table, rows = self.table, self.rows[[one, other]]
        cause = f"there are two rows for {self._when(one)}: {table.place(rows[0])} and {table.place(rows[1])}"
        texts = {name: [cell_text(cell) for cell in table.cells[name].iloc[rows]] for name in table.columns}
        texts["sheet"] = texts.get("sheet", list(table.sheets[rows]))
        apart = [
            name for name, pair in texts.items() if pair[0] != pair[1] and name not in self.times.columns
        ]
        labels = [
            name
            for name in apart
            if any(letter.isalpha() for letter in texts[name][0]) or name.lower().endswith("id")
        ]
        if labels:
            choice = f"--where '{labels[0]}={texts[labels[0]][0]}' (`where:` in a case)"
            return table.error(
                f"{cause}; they differ in {', '.join(labels[:5])}, so choose one, as with {choice}"
            )
        return table.error(
            f"{cause}; delete the duplicate, or choose with --where{self._hint(self.local[one])}"
        )


def _usual(lengths: np.ndarray) -> float | None:
    values, counts = np.unique(lengths[lengths > 0], return_counts=True)
    return float(values[counts.argmax()]) if values.size else None


def make_timeline(
    table: Table, times: Times, rows: np.ndarray, empty: np.ndarray, zone: dt.tzinfo | None
) -> Timeline:
    """`empty` marks the `rows` that hold no value, as does one that stands for an hour that was skipped."""
    zone = zone or times.zone or table.memo.get("zone")
    given = times.local if times.utc is None else times.utc
    assert given is not None
    unreadable = np.isnan(given[rows] + (0 if times.local is None else times.local[rows]))
    for row in rows[unreadable & ~empty][:1]:
        cells = ", ".join(f"'{cell_text(table.cells[name].iloc[row])}'" for name in times.columns[:2])
        raise table.error(f"{cells} cannot be read as a time; correct the row or delete it", row)
    rows, empty = rows[~unreadable], empty[~unreadable]
    back = (_usual(np.diff(np.unique(given[rows]))) or HOUR) if times.ending else 0
    notes: dict[float, str] = {}
    if times.utc is not None:
        instant = times.utc[rows] - back
        local = (
            to_local(instant, zone)
            if zone
            else (instant if times.local is None else times.local[rows] - back)
        )
    else:
        local = _starts(given[rows], back) if times.ending else given[rows]
        later = _second_times(local, times.second_time[rows], notes)
        instant = (
            to_utc(local, later, zone) if zone else _through_clock_changes(local, later, empty, times.dated)
        )
        for row in rows[np.isnan(instant) & ~empty][:1]:
            raise table.error(
                f"{clock_text(local[rows == row][0])} does not exist in {zone}; check the time zone", row
            )
    order = np.argsort(instant, kind="stable")[: np.count_nonzero(~np.isnan(instant))]
    if not order.size:
        raise table.error("holds no row with a time that can be read")
    has_days = times.dated and (zone is not None or times.local is not None)
    return Timeline(table, times, rows[order], instant[order], local[order], zone, has_days, notes)


def _starts(ends: np.ndarray, step: float) -> np.ndarray:
    """American clocks go back from 02:00 to 01:00, so the second step to end at 01:00 began after it."""
    starts = ends - step
    for row in np.flatnonzero(pd.Series(ends).duplicated() & (ends % DAY == HOUR))[:100]:
        starts[row] += HOUR * (clock_change(ends[row] - HOUR) == (1, NORTH_AMERICA))
    return starts


def _second_times(local: np.ndarray, marks: np.ndarray, notes: dict[float, str]) -> np.ndarray:
    """Which rows repeat a time. The file's marks decide, and failing those the order of its rows."""
    moves = np.diff(local)
    backward = (moves < 0).sum() > 0.9 * (moves != 0).sum() > 0
    later = np.array(pd.Series(local).duplicated(keep="last" if backward else "first"))
    if later.sum() > 2000:  # not clock changes, then, but rows that need a filter
        return later
    for time in np.unique(local[later]):
        pair = np.flatnonzero(local == time)
        if len(pair) == 2 and np.nansum(marks[pair]) == 1:
            later[pair] = marks[pair] == 1
        elif len(pair) == 2 and min((moves < 0).sum(), (moves > 0).sum()) > 0.1 * len(moves):
            day = time // DAY * DAY
            notes[day] = (
                f"the rows are not in time order, and nothing marks the repeated hour "
                f"of {clock_text(day)[:10]}; the first in the file was taken as the earlier"
            )
    return later


def _through_clock_changes(
    local: np.ndarray, later: np.ndarray, empty: np.ndarray, dated: bool
) -> np.ndarray:
    """With no zone given, one night hour may be skipped or repeated on a day when the clocks change."""
    instant, days = local.copy(), local // DAY * DAY
    for day in np.unique(days) if dated else ():
        if not (gained := clock_change(day)[0]):
            continue
        for start in (day + HOUR * hour for hour in _NIGHT_HOURS):
            within = (local >= start) & (local < start + HOUR)
            if gained > 0 and within.any() and 2 * later[within].sum() == within.sum():
                instant[(local >= start + HOUR) | (within & later)] += HOUR
                break
            if gained < 0 and empty[within].all():
                instant[local >= start + HOUR] -= HOUR
                instant[within] = np.nan
                break
    return instant
