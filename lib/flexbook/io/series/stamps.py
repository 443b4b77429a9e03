"""Dates and times of day as they are written in one cell."""

import re
from typing import NamedTuple

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
SUMMER_ZONES = {"cest", "eest", "west", "bst", "edt", "cdt", "mdt", "pdt", "adt", "mesz", "aedt", "nzdt"}
WINTER_ZONES = {"cet", "eet", "wet", "gmt", "est", "cst", "mst", "pst", "ast", "mez", "aest", "nzst"}

_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
    r"|(?P<packed>(?:19|20)\d\d[01]\d[0-3]\d)"
    r"|(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.](?P<last>\d{4}|\d\d)(?!\d)"
    r"|(?P<day_before>\d\d?)[-. /]*(?P<name>[a-z]{3})[a-z]*[-., /]*(?P<year_after>\d{4}|\d\d)(?!\d)"
    r"|(?P<leading_name>[a-z]{3})[a-z]*\.? (?P<day_after>\d\d?),? (?P<final_year>\d{4}))"
)
_TIME = r"(?P<hour>\d\d?)(?:[:.]?(?P<minute>\d\d)(?:[:.]?(?P<seconds>\d\d)(?:\.0*)?)?)? ?(?P<half>[ap]m)?"
_ZONE = r" ?(?:(?:utc|gmt)?(?P<offset>[-+]\d\d(?::?\d\d)?)|\(?(?P<zone>[zx*]|[a-z]{3,4})\)?)"
_STAMP = re.compile(rf"{_DATE}(?:(?:t|,? |_|)(?:he ?)?{_TIME}(?:{_ZONE})?)?(?: ?(?:-|–|to) ?(?P<end>\d.*))?")
_CLOCK = re.compile(
    rf"(?P<ending>he ?|h ?)?{_TIME}(?P<again> ?(?:x|\*|b|a|dst|\(?[a-z]{{3,4}}\)?))?"
    rf"(?: ?(?:-|–|to) ?(?P<end>\d\d?(?:[:.]\d\d)*)(?: ?[ap]m)?(?: ?\(?[a-z]{{3,4}}\)?)?)?"
)


class Stamp(NamedTuple):
    year: int
    month: int  # as if the month came first, when `order_mark` is set
    day: int
    order_mark: str  # the separator of a date that may be day-first or month-first
    seconds: int | None  # since midnight
    offset: int | None  # from UTC, in seconds
    second_time: bool | None  # for an hour that the clocks repeat: whether this is the later one
    length: int | None  # of a range, in seconds


class Clock(NamedTuple):
    seconds: int
    ending: bool
    second_time: bool | None
    length: int | None


def parse_stamp(text: str) -> Stamp | None:
    """A date, perhaps with a time, a zone, and the end of a range."""
    if len(text) > 90 or not (match := _STAMP.fullmatch(" ".join(text.lower().split()))):
        return None
    if match["year"]:
        year, month, day = match.group("year", "month", "day")
    elif packed := match["packed"]:
        year, month, day = packed[:4], packed[4:6], packed[6:]
    elif match["first"]:
        year, month, day = match.group("last", "first", "second")
    elif (name := match["name"] or match["leading_name"]) in _MONTHS:
        year, month = match["year_after"] or match["final_year"], _MONTHS.index(name) + 1
        day = match["day_before"] or match["day_after"]
    else:
        return None
    seconds, zone, end = _seconds(match) if match["hour"] else None, match["zone"], match["end"]
    offset = 0 if zone in ("z", "utc") else None
    if written := match["offset"]:
        hours, minutes = int(written[1:3]), int(written[3:].lstrip(":") or 0)
        if (
            written[0] == "-"
            and not match["seconds"]
            and seconds is not None
            and 0 < (3600 * hours + 60 * minutes - seconds) % 86400 <= 3600
            and "t" not in text.lower()
        ):
            end = written[1:]  # as in "2024-01-01 05:00-06:00"
        else:
            offset = (3600 * hours + 60 * minutes) * (-1 if written[0] == "-" else 1)
    if seconds is not None and not 0 <= seconds <= 86400:
        return None
    length = None
    if end and seconds is not None and (clock := re.search(r"(?:^|[ t])(\d\d?)(?::(\d\d)|$)", end)):
        length = (3600 * int(clock[1]) + 60 * int(clock[2] or 0) - seconds) % 86400
    full_year = int(year) + (2000 if int(year) < 70 else 1900 if int(year) < 100 else 0)
    return Stamp(
        full_year, int(month), int(day), match["mark"] or "", seconds, offset, second_time(zone), length
    )


def parse_clock(text: str) -> Clock | None:
    """A time of day, an hour's label, or a range of times."""
    if len(text) > 40 or not (match := _CLOCK.fullmatch(" ".join(text.lower().split()))):
        return None
    if not 0 <= (seconds := _seconds(match)) <= 25 * 3600:
        return None
    length = None
    if match["end"]:
        hours, minutes, *_ = [*map(int, re.split("[:.]", match["end"])), 0]
        length = (3600 * hours + 60 * minutes - seconds) % (43200 if match["half"] else 86400)
    again = second_time((match["again"] or "").strip(" ()"))
    if match["again"] and again is None:
        return None
    return Clock(seconds, (match["ending"] or "").startswith("he"), again, length)


def second_time(word: str | None) -> bool | None:
    """What a flag, a suffix or a zone's name says of an hour that the clocks repeat."""
    if word in WINTER_ZONES or word in ("y", "yes", "true", "x", "*", "b", "dst"):
        return True
    return False if word in SUMMER_ZONES or word in ("n", "no", "false", "a") else None


def _seconds(match: re.Match[str]) -> int:
    hour, minute, seconds = int(match["hour"]), int(match["minute"] or 0), int(match["seconds"] or 0)
    if minute > 59 or seconds > 59 or (match["half"] and hour > 12):
        return -1
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    return 3600 * hour + 60 * minute + seconds
