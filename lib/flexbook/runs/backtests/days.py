"""Each day's inputs. Nothing stamped after gate closure reaches an outlook, but for the forecast columns."""

import datetime as dt
from functools import lru_cache
from typing import Any

import numpy as np

from flexbook.errors import InputError, Key
from flexbook.markets.market_day import Values, is_power
from flexbook.runs.backtests.dated import DayValues, Track, Tracks, dated_series
from flexbook.schema import Case
from flexbook.schema.backtest import SETTLEMENT_PRICES, Backtest
from flexbook.schema.scenarios import ScenarioCase
from flexbook.schema.sources import replaced
from flexbook.schema.values import StepValues

ONE_DAY = dt.timedelta(days=1)


class Days:
    """`settles_at` lists the sets of prices that a bidding study can settle at; a pricing study has none."""

    def __init__(self, case: Case, settles_at: tuple[tuple[str, ...], ...]) -> None:
        if not np.isclose(case.steps * case.step_hours, 24):
            raise InputError(
                f"must cover 24 hours in a backtest, not {case.steps * case.step_hours:g}", "steps"
            )
        self.terms, self.bids = case.backtest or Backtest(), bool(settles_at)
        self.tracks = dated_series(case)
        if "day_ahead_price" not in self.tracks:
            cause = "needs a `day_ahead_price` that names its `actual` column, as in the example `backtest`"
            raise InputError(cause, "backtest")
        given = tuple(name for name in SETTLEMENT_PRICES if name in self.tracks)
        if given not in (settles_at or ((),)):
            wanted = ", or else ".join(" and ".join(names) for names in settles_at) or "no other price"
            raise InputError(
                f"{case.study} settles at {wanted}, but has {' and '.join(given) or 'none'}", "backtest"
            )
        self.case = case.mean_scenario() if isinstance(case, ScenarioCase) else case
        # A day is read once, and forgotten when it has left the history.
        self._on = lru_cache(2 * len(self.tracks) * (self.terms.history_days + 3))(Track.on)

    @property
    def first_date(self) -> dt.date:
        return max(
            track.first_date
            for both in self.tracks.values()
            for track in (both.actual, both.forecast)
            if track
        )

    def inputs(self, date: dt.date) -> dict[str, Any]:
        """The day's case as data, its actual values and, if it has a history to bid from, its outlook."""
        slots = self._on(self.tracks["day_ahead_price"].actual, date).slots
        actual = {name: self._today(both.actual, date, slots) for name, both in self.tracks.items()}
        rows = min(self.terms.history_days, (date - self.first_date).days - 1) if self.bids else 0
        outlook = self._outlook(date, slots, rows) if rows > 0 else {}
        return {"data": self._on_the_clock(slots), "outlook": _values(outlook), "actual": _values(actual)}

    def _today(self, track: Track, date: dt.date, slots: np.ndarray) -> np.ndarray:
        day: DayValues = self._on(track, date)
        if not np.array_equal(day.slots, slots):
            cause = f"does not have the same local hours as the day-ahead price on {date}"
            raise InputError(f"{cause}; give both the same `timezone`", *track.key)
        return day.values

    def _history(self, track: Track, date: dt.date, rows: int) -> np.ndarray:
        """The last spans of 24 hours that had ended by gate closure, each in the order of the clock."""
        days = np.array(
            [self._on(track, date - back * ONE_DAY).by_slot(self.case.steps) for back in range(1, rows + 2)]
        )
        ended = (np.arange(self.case.steps) + 1) * self.case.step_hours <= self.terms.gate_hours + 1e-9
        return np.where(ended, days[:-1], days[1:])

    def _outlook(self, date: dt.date, slots: np.ndarray, rows: int) -> dict[str | Key, np.ndarray]:
        """Each past day gives one outcome: today's forecast, with that day's error."""

        def outcomes(name: str | Key, both: Tracks) -> np.ndarray:
            past = self._history(both.actual, date, rows)
            if both.forecast is None:
                return past[:, slots]
            forecast = self._today(both.forecast, date, slots)
            found = forecast + (past - self._history(both.forecast, date, rows))[:, slots]
            if isinstance(name, str) or not is_power(name):
                return found
            return found.clip(min(0, past.min(), forecast.min()), max(past.max(), forecast.max()))

        outlook = {name: outcomes(name, both) for name, both in self.tracks.items()}
        past_price = self._history(self.tracks["day_ahead_price"].actual, date, rows)[:, slots]
        for name in set(SETTLEMENT_PRICES) & set(outlook):
            outlook[name] = outlook["day_ahead_price"] + (outlook[name] - past_price)
        return outlook

    def _on_the_clock(self, slots: np.ndarray) -> dict[str, Any]:
        data = self.case.to_dict() | {"steps": len(slots)}
        for key, value in self.case.walk():
            if isinstance(value, StepValues):
                data = replaced(data, key, [value[slot] for slot in slots])
            elif key[-1] in ("window", "baseline_window") and value is not None:
                first = min(int(np.sum(np.maximum.accumulate(slots) < value[0] - 1)) + 1, len(slots))
                last = int(np.flatnonzero(slots <= value[1] - 1).max(initial=0)) + 1
                data = replaced(data, key, [first, max(first, last)])
        return data


def _values(found: dict[str | Key, np.ndarray]) -> Values:
    prices = {name: values for name, values in found.items() if isinstance(name, str)}
    return Values(prices, {key: values for key, values in found.items() if not isinstance(key, str)})
