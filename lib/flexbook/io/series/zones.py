"""Time zones, and the nights on which clocks change."""

import datetime as dt
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd

from flexbook.errors import InputError, suggestion
from flexbook.io.series.dates import DAY

NORTH_AMERICA, EUROPE = "America/New_York", "Europe/Berlin"
_MARKET_ZONES = [f"America/{city}" for city in ("Los_Angeles", "Denver", "Chicago", "New_York", "Halifax")]
_MARKET_ZONES += ["Europe/London", EUROPE, "Europe/Helsinki"]
_MARKET_ZONES += [f"Etc/GMT{hours:+}" for hours in range(-12, 13) if hours]


def named_zone(name: str) -> dt.tzinfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    hint = suggestion(name, sorted(known.values()))
    hint = hint if hint.startswith("did") else "use a name such as Europe/Berlin or America/Chicago"
    raise InputError(f"unknown time zone '{name}'; {hint}", "timezone")


def to_local(utc: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    return _seconds(pd.to_datetime(utc, unit="s", utc=True).tz_convert(zone).tz_localize(None))


def to_utc(local: np.ndarray, second_time: np.ndarray, zone: dt.tzinfo) -> np.ndarray:
    """NaN for a time that the clocks skip."""
    moments = pd.to_datetime(local, unit="s").tz_localize(zone, ambiguous=~second_time, nonexistent="NaT")
    return _seconds(moments.tz_convert(None))


def _seconds(moments: pd.DatetimeIndex) -> np.ndarray:
    return np.array((moments - pd.Timestamp(0)) / pd.Timedelta(seconds=1), dtype=float)


def zone_of_market_days(utc: np.ndarray, day: np.ndarray) -> dt.tzinfo | None:
    """A zone in which every instant falls on the market day that its row gives."""
    known = ~np.isnan(utc + day)
    pairs = np.unique([utc[known], day[known]], axis=1)
    if (pairs[0] // DAY * DAY == pairs[1]).all():
        return None  # these are only the UTC dates again
    for zone in map(ZoneInfo, _MARKET_ZONES):
        if (to_local(pairs[0], zone) // DAY * DAY == pairs[1]).all():
            return zone
    return None


@cache
def clock_change(day: float) -> tuple[int, str]:
    """The hours that a day gains in North America or Europe (1, -1 or 0), and that region's zone."""
    midnight = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=day)
    for name in (NORTH_AMERICA, EUROPE) if midnight.weekday() == 6 else ():
        before, after = (ZoneInfo(name).utcoffset(midnight + dt.timedelta(days=n)) for n in (0, 1))
        if before is not None and after is not None and before != after:
            return (1 if before > after else -1), name
    return 0, ""
