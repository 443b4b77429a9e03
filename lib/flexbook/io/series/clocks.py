"""Times from a date beside an hour, a label such as "hour ending 2", or the number of a period."""

from zoneinfo import ZoneInfo

import numpy as np

from flexbook.io.series.dates import DAY
from flexbook.io.series.headers import HOURS, PERIODS, START, is_ending, words
from flexbook.io.series.stamps import parse_clock
from flexbook.io.series.table import Table
from flexbook.io.series.times import Times
from flexbook.io.series.zones import clock_change, to_local, to_utc


def from_clocks(
    table: Table, clocks: list[str], kind: str, day: np.ndarray | None, stamps_mark: str | None
) -> Times:
    name, named = clocks[0], words(clocks[0])
    codes, texts = table.distinct(name)
    parsed = [parse_clock(text.removesuffix(".0")) or (None,) * 4 for text in texts]
    clock, labelled, again, length = np.array(parsed, dtype=float)[codes].T
    count = table.numbers(name)
    if kind == "count" and day is None:
        return Times(
            (),
            3600 * count,
            None,
            again,
            np.full(len(count), 3600.0),
            dated=False,
            counted=name,
            timed=bool(named & HOURS - {"time"}),
        )
    start = np.zeros(len(clock)) if day is None else day
    if kind == "count" and np.nanmax(count) > 25 and np.nanmax(count) <= 300:  # periods shorter than an hour
        per_day = min((48, 96, 288), key=lambda usual: abs(usual - np.nanmax(count)))
        elapsed = (count - (np.nanmin(count) > 0)) * DAY / per_day
        local, again = _counted_through_clock_changes(
            start, elapsed, DAY / per_day, again, repeat_is_last=False
        )
        return Times((), local, None, again, np.full(len(count), DAY / per_day))

    known = clock[~np.isnan(clock)]
    from_one = known.max(initial=0) >= DAY or (
        kind == "count" and known.min(initial=0) > 0 and not named & START and known.max() != DAY - 3600
    )
    ending = np.isnan(length).all() and (
        is_ending(name) or bool(np.nansum(labelled)) or (from_one and known.min() > 0)
    )
    ending = ending if stamps_mark is None else stamps_mark == "end"
    if ending and (clock[start == np.nanmin(start)] == 0).any():
        clock = np.where(clock == 0, DAY, clock)  # the first day's own midnight can only be its end
    if kind != "count" and not np.nansum(labelled):
        return Times((), start + clock, None, again, length, bool(ending), dated=day is not None)
    hour = clock - 3600 * ending
    local, again = _counted_through_clock_changes(start, hour, 3600, again, repeat_is_last="opr" in named)
    minutes = [each for each in table.columns if each.lower() == "minute"]
    quarters = [
        each for each in clocks[1:] if words(each) & PERIODS and np.nanmax(table.numbers(each)) in (2, 4, 12)
    ]
    if minutes:
        local = local + 60 * table.numbers(minutes[0])
    elif quarters:
        within = table.numbers(quarters[0])
        local = local + (within - 1) * 3600 / np.nanmax(within)
    return Times((), local, None, again, length, dated=day is not None)


def _counted_through_clock_changes(
    day: np.ndarray, elapsed: np.ndarray, step: float, again: np.ndarray, *, repeat_is_last: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Some operators number a day's hours straight through to 23 or 25. CAISO calls the repeat 25."""
    local, again = day + elapsed, again.copy()
    for midnight in np.unique(day[~np.isnan(local)]):
        gained, zone = clock_change(midnight)
        rows = np.flatnonzero(day == midnight) if gained else np.empty(0, dtype=int)
        if not gained or np.nanmax(elapsed[rows]) + step != DAY + 3600 * gained:
            continue
        if gained > 0 and repeat_is_last:
            extra = rows[elapsed[rows] == DAY]
            local[extra], again[rows], again[extra] = midnight + 3600, 0, 1
        else:
            instants = to_utc(np.array([midnight]), np.array([False]), ZoneInfo(zone)) + elapsed[rows]
            local[rows] = to_local(instants, ZoneInfo(zone))
            again[rows] = to_utc(local[rows], np.zeros(len(rows), dtype=bool), ZoneInfo(zone)) != instants
    return local, again
