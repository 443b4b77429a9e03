"""Which columns hold times, and of what kind, by their names and their cells."""

import re

import numpy as np

from flexbook.io.series.stamps import parse_clock, parse_stamp

UTC = {"utc", "gmt"}
END = {"end", "ending", "he", "bis", "to", "until", "ende", "settlementdate"}
START = {"start", "begin", "beginning", "hb", "von", "from"}
OTHER_TIMES = {
    "publish",
    "published",
    "updated",
    "update",
    "created",
    "issued",
    "modified",
    "posted",
    "lastchanged",
}
HOURS = {"hour", "hours", "hr", "he", "hb", "stunde", "uhrzeit", "hora", "heure", "ora", "time", "zeit"}
PERIODS = {"period", "step", "interval", "periodo", "quarter", "timestep"}
_MOMENTS = {
    "date",
    "time",
    "datetime",
    "timestamp",
    "unix",
    "epoch",
    "datum",
    "data",
    "fecha",
    "day",
    "start",
    "utc",
}


def words(name: str) -> set[str]:
    split = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).lower()
    found = set(re.findall(r"[a-z]+", split))
    joined = name.lower().replace("update", "").replace("intervalend", "ending").replace("endtime", "ending")
    return found | {
        word for word in ("hour", "ending", "utc", "gmt", "flag", "dst", "date") if word in joined
    }


def mostly(flags: list[bool]) -> bool:
    return sum(flags) * 2 > len(flags)


def is_ending(name: str) -> bool:
    return bool(words(name) & END) and not words(name) & START


def time_kind(name: str, sample: list[str]) -> str:
    named = words(name)
    if mostly([bool(re.fullmatch(r"\d+(\.\d+)?", text)) and not parse_stamp(text) for text in sample]):
        size = np.median([float(text) for text in sample if re.fullmatch(r"\d+(\.\d+)?", text)])
        if named & _MOMENTS and (3e4 < size < 7e4 or 5e8 < size < 5e9 or 5e11 < size < 5e12):
            return "serial"
        whole = mostly([bool(re.fullmatch(r"\d+(\.0+)?", text)) for text in sample])
        plain = len(named - HOURS - PERIODS - END - START - UTC - {"of", "day"}) <= 1 and not named & {
            "price",
            "lmp",
            "mw",
            "mwh",
            "load",
            "real",
        }
        return "count" if whole and plain and named & (HOURS | PERIODS) else ""
    stamps = [parse_stamp(text) for text in sample]
    if mostly([stamp is not None for stamp in stamps]):
        if sample[0].isdigit() and not named & _MOMENTS:
            return ""  # an identifier, such as a node's
        return "stamp" if any(stamp and stamp.seconds is not None for stamp in stamps) else "date"
    clocks = [
        parse_clock(text) is not None
        and (":" in text or (bool(named & (HOURS | PERIODS)) and not re.fullmatch(r"\d+\.\d+", text)))
        for text in sample
    ]
    return "clock" if mostly(clocks) else ""
