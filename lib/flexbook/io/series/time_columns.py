"""Find the columns that say when each row starts, and read them."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from flexbook.io.series.clocks import from_clocks
from flexbook.io.series.dates import DAY, ORDERS, Stamps, read_stamps
from flexbook.io.series.headers import OTHER_TIMES, UTC, is_ending, mostly, time_kind, words
from flexbook.io.series.stamps import second_time
from flexbook.io.series.table import Table
from flexbook.io.series.times import Times
from flexbook.io.series.zones import EUROPE, zone_of_market_days

_EXCEL_1970 = 25569


def read_times(table: Table, date_order: str | None, stamps_mark: str | None) -> Times | None:
    """None if the table has no times at all. `stamps_mark` says whether they are starts or ends."""
    if (key := ("times", date_order, stamps_mark)) not in table.memo:
        table.memo[key] = _read(table, date_order, stamps_mark)
    return table.memo[key]


def _read(table: Table, date_order: str | None, stamps_mark: str | None) -> Times | None:
    kinds = {name: time_kind(name, table.sample(name)) for name in table.columns}
    ranked = sorted(
        (name for name in kinds if kinds[name]), key=lambda n: (bool(words(n) & OTHER_TIMES), is_ending(n))
    )
    moments, dates, clocks = (
        [n for n in ranked if kinds[n] in wanted]
        for wanted in (("stamp", "serial"), ("date",), ("clock", "count"))
    )
    if dates and clocks:
        moments = [name for name in moments if not words(name) & OTHER_TIMES]
    in_utc = [name for name in moments if words(name) & UTC]
    chosen = [*[name for name in moments if name not in in_utc][:1], *in_utc[:1]]
    header = " ".join(table.columns).lower()
    if "gmtintervalend" in header:  # SPP, whose local column does not say that it is the end too
        stamps_mark = stamps_mark or "end"
    elif len({is_ending(name) for name in chosen}) > 1:
        chosen = [name for name in chosen if not is_ending(name)]
    read = {name: _stamps(table, name, kinds[name], date_order) for name in chosen}
    if clocks and len(read) == 1 and not np.nan_to_num(read[chosen[0]].clock).any():
        dates, read = chosen, {}  # dates that were saved with a time of 00:00

    day = None
    if not read:
        day = read_stamps(table, dates[0], date_order).day if dates else _composed_day(table)
    if read:
        if "ptid" in header and "lbmp" in header and (read[chosen[0]].clock % 3600 > 0).any():
            stamps_mark = stamps_mark or "end"  # NYISO's real-time prices
        times = _from_stamps(read, stamps_mark)
        if times.utc is None and "cet/cest" in chosen[0].lower():
            times = replace(times, zone=ZoneInfo(EUROPE))
        if times.local is None and times.utc is not None and dates:
            # Market days beside UTC give the zone. Only the right order of day and month can fit.
            days = (read_stamps(table, dates[0], order).day for order in ORDERS)
            zones = [zone_of_market_days(times.utc - times.ending, each) for each in days]
            times = replace(times, zone=next(filter(None, zones), None))
    elif clocks:
        times = from_clocks(table, clocks, kinds[clocks[0]], day, stamps_mark)
        if words(clocks[0]) & UTC or (dates and words(dates[0]) & UTC):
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


def _stamps(table: Table, column: str, kind: str, date_order: str | None) -> Stamps:
    if kind == "stamp":
        return read_stamps(table, column, date_order)
    values = table.numbers(column)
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
    parts = pd.DataFrame({part: table.numbers(names[part]) for part in ("year", "month", "day")})
    return np.array((pd.to_datetime(parts, errors="coerce") - pd.Timestamp(0)) / pd.Timedelta(seconds=1))


def _from_stamps(read: dict[str, Stamps], stamps_mark: str | None) -> Times:
    local = utc = None
    for name, stamps in read.items():
        shown = stamps.day + np.nan_to_num(stamps.clock)  # a spreadsheet leaves out a time of 00:00
        if mostly(list(~np.isnan(stamps.offset[:200]))):
            utc = shown - stamps.offset
            on_a_local_clock = np.nan_to_num(stamps.offset).any() or "local" in words(name)
            local = shown if on_a_local_clock and not words(name) & UTC else local
        elif words(name) & UTC:
            utc = shown if utc is None else utc
        else:
            local = shown
    first = next(iter(read.values()))
    ending = is_ending(next(iter(read))) or ((first.clock == DAY).any() and np.isnan(first.length).all())
    ending = ending if stamps_mark is None else stamps_mark == "end"
    return Times((), local, utc, first.second_time, first.length, bool(ending))
