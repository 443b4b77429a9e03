"""Find the columns that say when each row starts, and read them."""

import datetime as dt
import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from flexbook.series.dates import DAY, ORDERS, Stamps, read_stamps
from flexbook.series.stamps import parse_clock, parse_stamp, second_time
from flexbook.series.table import Table
from flexbook.series.zones import clock_change, to_local, to_utc, zone_of_market_days

_UTC = {"utc", "gmt"}
_END = {"end", "ending", "he", "bis", "to", "until", "ende", "settlementdate"}
_START = {"start", "begin", "beginning", "hb", "von", "from"}
_OTHER_TIMES = {"publish", "published", "updated", "update", "created", "issued", "modified", "posted"}
_HOURS = {"hour", "hours", "hr", "he", "hb", "stunde", "uhrzeit", "hora", "heure", "ora", "time", "zeit"}
_PERIODS = {"period", "step", "interval", "periodo", "quarter"}
_MOMENTS = {"date", "time", "datetime", "timestamp", "unix", "epoch", "datum", "day", "start", "utc"}
_EXCEL_1970 = 25569


@dataclass(frozen=True, eq=False)
class Times:
    """One entry a row, in seconds from 1970. A row whose time cannot be read has NaN."""

    columns: tuple[str, ...]  # all that hold times, the ones that were read first
    local: np.ndarray | None
    utc: np.ndarray | None
    second_time: np.ndarray  # 1 or 0 where the file marks a repeated hour as the later or the earlier one
    length: np.ndarray  # of the row's interval, where the file gives it
    ending: bool = False  # each time is the end of its step
    dated: bool = True
    counted: str = ""  # the column that numbers the steps, in a table with no clock
    timed: bool = True  # False if the length of those steps is unknown
    zone: dt.tzinfo | None = None


def words(name: str) -> set[str]:
    split = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).lower()
    found = set(re.findall(r"[a-z]+", split))
    joined = name.lower().replace("update", "").replace("intervalend", "ending").replace("endtime", "ending")
    return found | {
        word for word in ("hour", "ending", "utc", "gmt", "flag", "dst", "date") if word in joined
    }


def read_times(table: Table, date_order: str | None, stamps_mark: str | None) -> Times | None:
    """None if the table has no times at all. `stamps_mark` says whether they are starts or ends."""
    if (key := ("times", date_order, stamps_mark)) not in table.memo:
        table.memo[key] = _read(table, date_order, stamps_mark)
    return table.memo[key]


def _mostly(flags: list[bool]) -> bool:
    return sum(flags) * 2 > len(flags)


def _is_ending(name: str) -> bool:
    return bool(words(name) & _END) and not words(name) & _START


def _read(table: Table, date_order: str | None, stamps_mark: str | None) -> Times | None:
    kinds = {name: _kind(name, table.sample(name)) for name in table.columns}
    ranked = sorted(
        (name for name in kinds if kinds[name]), key=lambda n: (bool(words(n) & _OTHER_TIMES), _is_ending(n))
    )
    moments, dates, clocks = (
        [n for n in ranked if kinds[n] in wanted]
        for wanted in (("stamp", "serial"), ("date",), ("clock", "count"))
    )
    if dates and clocks:
        moments = [name for name in moments if not words(name) & _OTHER_TIMES]
    in_utc = [name for name in moments if words(name) & _UTC]
    chosen = [*[name for name in moments if name not in in_utc][:1], *in_utc[:1]]
    if len({_is_ending(name) for name in chosen}) > 1:
        chosen = [name for name in chosen if not _is_ending(name)]
    read = {name: _stamps(table, name, kinds[name], date_order) for name in chosen}
    if clocks and len(read) == 1 and not np.nan_to_num(read[chosen[0]].clock).any():
        dates, read = chosen, {}  # dates that were saved with a time of 00:00

    day = None
    if not read:
        day = read_stamps(table, dates[0], date_order).day if dates else _composed_day(table)
    if read:
        times = _from_stamps(read, stamps_mark)
        if times.local is None and times.utc is not None and dates:
            # Market days beside UTC give the zone. Only the right order of day and month can fit.
            days = (read_stamps(table, dates[0], order).day for order in ORDERS)
            zones = [zone_of_market_days(times.utc - times.ending, each) for each in days]
            times = replace(times, zone=next(filter(None, zones), None))
    elif clocks:
        times = _from_clocks(table, clocks, kinds[clocks[0]], day, stamps_mark)
        if words(clocks[0]) & _UTC or (dates and words(dates[0]) & _UTC):
            times = replace(times, local=None, utc=times.local)
    elif day is not None:
        times = Times((), day, None, np.full(len(day), np.nan), np.full(len(day), np.nan))
    else:
        return None
    for name in table.columns:
        if words(name) & {"repeated", "zone"} or {"dst", "flag"} <= words(name):
            codes, texts = table.distinct(name)
            flags = np.array([second_time(text.lower()) for text in texts], dtype=float)[codes]
            times = replace(times, second_time=np.fmax(times.second_time, flags))
    parts = [name for name in table.columns if name.lower() in ("year", "month", "day", "minute")]
    return replace(times, columns=tuple(dict.fromkeys([*(read or dates[:1] + clocks[:1]), *ranked, *parts])))


def _kind(name: str, sample: list[str]) -> str:
    named = words(name)
    if _mostly([bool(re.fullmatch(r"\d+(\.\d+)?", text)) and not parse_stamp(text) for text in sample]):
        size = np.median([float(text) for text in sample if re.fullmatch(r"\d+(\.\d+)?", text)])
        if named & _MOMENTS and (3e4 < size < 7e4 or 5e8 < size < 5e9 or 5e11 < size < 5e12):
            return "serial"
        whole = _mostly([bool(re.fullmatch(r"\d+(\.0+)?", text)) for text in sample])
        plain = len(named - _HOURS - _PERIODS - _END - _START - _UTC) <= 1 and not named & {
            "price",
            "lmp",
            "mw",
            "mwh",
            "load",
            "real",
        }
        return "count" if whole and plain and named & (_HOURS | _PERIODS) else ""
    stamps = [parse_stamp(text) for text in sample]
    if _mostly([stamp is not None for stamp in stamps]):
        if sample[0].isdigit() and not named & _MOMENTS:
            return ""  # an identifier, such as a node's
        return "stamp" if any(stamp and stamp.seconds is not None for stamp in stamps) else "date"
    clocks = [
        parse_clock(text) is not None
        and (":" in text or (bool(named & (_HOURS | _PERIODS)) and not re.fullmatch(r"\d+\.\d+", text)))
        for text in sample
    ]
    return "clock" if _mostly(clocks) else ""


def _numbers(table: Table, column: str) -> np.ndarray:
    codes, texts = table.distinct(column)
    return pd.to_numeric(pd.Series(texts), errors="coerce").to_numpy(dtype=float)[codes]


def _stamps(table: Table, column: str, kind: str, date_order: str | None) -> Stamps:
    if kind == "stamp":
        return read_stamps(table, column, date_order)
    values = _numbers(table, column)
    size, unknown = np.nanmedian(values), np.full(len(values), np.nan)
    seconds = (
        np.round((values - _EXCEL_1970) * 1440) * 60 if size < 1e6 else values / (1000 if size > 1e11 else 1)
    )
    seconds[np.abs(seconds) > 1e10] = np.nan
    return Stamps(
        seconds // DAY * DAY, seconds % DAY, unknown if size < 1e6 else 0 * values, unknown, unknown
    )


def _composed_day(table: Table) -> np.ndarray | None:
    names = {name.lower(): name for name in table.columns}
    if not {"year", "month", "day"} <= set(names):
        return None
    parts = pd.DataFrame({part: _numbers(table, names[part]) for part in ("year", "month", "day")})
    return np.array((pd.to_datetime(parts, errors="coerce") - pd.Timestamp(0)) / pd.Timedelta(seconds=1))


def _from_stamps(read: dict[str, Stamps], stamps_mark: str | None) -> Times:
    local = utc = None
    for name, stamps in read.items():
        shown = stamps.day + np.nan_to_num(stamps.clock)  # a spreadsheet leaves out a time of 00:00
        if _mostly(list(~np.isnan(stamps.offset[:200]))):
            utc = shown - stamps.offset
            on_a_local_clock = np.nan_to_num(stamps.offset).any() or "local" in words(name)
            local = shown if on_a_local_clock and not words(name) & _UTC else local
        elif words(name) & _UTC:
            utc = shown if utc is None else utc
        else:
            local = shown
    first = next(iter(read.values()))
    ending = _is_ending(next(iter(read))) or ((first.clock == DAY).any() and np.isnan(first.length).all())
    ending = ending if stamps_mark is None else stamps_mark == "end"
    return Times((), local, utc, first.second_time, first.length, bool(ending))


def _from_clocks(
    table: Table, clocks: list[str], kind: str, day: np.ndarray | None, stamps_mark: str | None
) -> Times:
    name, named = clocks[0], words(clocks[0])
    codes, texts = table.distinct(name)
    parsed = [parse_clock(text.removesuffix(".0")) or (None,) * 4 for text in texts]
    clock, labelled, again, length = np.array(parsed, dtype=float)[codes].T
    count = _numbers(table, name)
    if kind == "count" and day is None:
        return Times(
            (),
            3600 * count,
            None,
            again,
            np.full(len(count), 3600.0),
            dated=False,
            counted=name,
            timed=bool(named & _HOURS - {"time"}),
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
        kind == "count" and known.min(initial=0) > 0 and not named & _START and known.max() != DAY - 3600
    )
    ending = np.isnan(length).all() and (
        _is_ending(name) or bool(np.nansum(labelled)) or (from_one and known.min() > 0)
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
        each
        for each in clocks[1:]
        if words(each) & _PERIODS and np.nanmax(_numbers(table, each)) in (2, 4, 12)
    ]
    if minutes:
        local = local + 60 * _numbers(table, minutes[0])
    elif quarters:
        within = _numbers(table, quarters[0])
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
