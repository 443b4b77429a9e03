"""A column of dates or time stamps as arrays, with the order of day and month settled."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from flexbook.io.series.stamps import Stamp, parse_stamp
from flexbook.io.series.table import Table
from flexbook.io.text import folded

DAY = 86400
ORDERS = ("day-first", "month-first")
# Words that, together, only this operator's header has.
_LAYOUTS = {
    "month-first": [
        ("datetime_beginning",),  # PJM
        ("time stamp", "ptid"),  # NYISO
        ("delivery", "settlement", "point"),  # ERCOT
        ("opr_dt",),  # CAISO
        ("hour ending", "location id"),  # ISO New England
        ("gmtintervalend",),  # SPP
    ],
    "day-first": [
        ("mtu (",),  # ENTSO-E
        ("time (cet",),
        ("hours", "|sys|"),  # Nord Pool
        ("delivery start (cet",),
        ("datum von",),  # SMARD
    ],
}


@dataclass(frozen=True, eq=False)
class Stamps:
    """One entry a row, in seconds. NaN marks what a cell does not give."""

    day: np.ndarray  # its midnight, from 1970
    clock: np.ndarray
    offset: np.ndarray
    second_time: np.ndarray
    length: np.ndarray


def read_stamps(table: Table, column: str, date_order: str | None) -> Stamps:
    codes, texts = table.distinct(column)
    stamps = [parse_stamp(text) for text in texts]
    dates = {stamp[:4] for stamp in stamps if stamp}
    readings = {order: {date: _day(date, order) for date in dates} for order in ORDERS}
    order = date_order or _settled_order(table, column, readings, stamps)
    blank = (None,) * 5
    fields = [(readings[order][stamp[:4]], *stamp[4:]) if stamp else blank for stamp in stamps]
    return Stamps(*np.array(fields, dtype=float)[codes].T)


def _day(date: tuple, order: str) -> int | None:
    year, month, day, order_mark = date
    if order_mark and order == "day-first":
        month, day = day, month
    try:
        return (dt.date(year, month, day) - dt.date(1970, 1, 1)).days * DAY
    except ValueError:
        return None


def _settled_order(table: Table, column: str, readings: dict[str, dict], stamps: list[Stamp | None]) -> str:
    if readings["day-first"] == readings["month-first"]:
        return ORDERS[0]
    failures = {order: sum(day is None for day in days.values()) for order, days in readings.items()}
    if failures["day-first"] != failures["month-first"]:
        return min(failures, key=failures.__getitem__)
    header = "|" + "|".join(map(folded, table.columns)) + "|"
    for order, layouts in _LAYOUTS.items():
        if any(all(word in header for word in words) for words in layouts):
            return order
    # Under one reading the days follow each other, and under the other they are a month apart.
    several_rows_a_day = len(table.cells) >= 2 * len(readings["day-first"])
    for order, days in readings.items():
        found = sorted({day for day in days.values() if day is not None})
        if len(found) > 1 and several_rows_a_day and (np.diff(found) == DAY).all():
            return order
    if {date[3] for date in readings["day-first"]} <= {".", ""}:
        return "day-first"  # no country writes month.day.year
    texts = zip(table.distinct(column)[1], stamps, strict=True)
    example = next(text for text, stamp in texts if stamp and stamp.order_mark and stamp.day != stamp.month)
    raise table.error(
        f"'{example}' in column '{column}' could be day-first or month-first; "
        "give --date-order day-first or --date-order month-first (`date_order:` in a case)"
    )


def clock_text(seconds: float, *, dated: bool = True) -> str:
    moment = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=seconds)
    return moment.strftime("%Y-%m-%d %H:%M" if dated else "%H:%M")
