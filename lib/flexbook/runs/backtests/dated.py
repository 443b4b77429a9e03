"""The dated series of a case, day by day."""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from flexbook.errors import InputError, Key, suggestion
from flexbook.io.series.column import Column
from flexbook.io.series.dates import DAY
from flexbook.io.series.request import Request
from flexbook.schema import Case
from flexbook.schema.backtest import PRICES, Backtest, Dated
from flexbook.schema.keys import key_text, set_value
from flexbook.schema.sources import file_series

_MADE_EACH_DAY = ("min_price", "max_price", "deviation_mw")


@dataclass(frozen=True, eq=False)
class DayValues:
    values: np.ndarray
    slots: np.ndarray  # each step's place in a day of 24 hours, by the local clock

    def by_slot(self, count: int) -> np.ndarray:
        """A repeated hour gives its first values, and a skipped one those of the step before."""
        slots, first = np.unique(self.slots, return_index=True)
        return self.values[first[(np.searchsorted(slots, np.arange(count), "right") - 1).clip(min=0)]]


@dataclass(frozen=True, eq=False)
class Track:
    """One column. `key` is where the case names it."""

    request: Request
    folder: Path
    step_hours: float
    key: Key

    @cached_property
    def column(self) -> Column:
        return Column(self.request, self.folder)

    def located(self, error: InputError) -> InputError:
        return InputError(str(error), *self.key)

    @property
    def first_date(self) -> dt.date:
        """The first that is there from its midnight."""
        try:
            return self.column.dates[0] + dt.timedelta(days=int(self.column.timeline.local[0] % DAY > 0))
        except InputError as error:
            raise self.located(error) from None

    def on(self, date: dt.date) -> DayValues:
        try:
            reading = self.column.read(date).at_step(self.step_hours, self.request.resample)
        except InputError as error:
            raise self.located(error) from None
        assert reading.local is not None
        return DayValues(reading.values, np.round(reading.local % DAY / 3600 / self.step_hours).astype(int))


@dataclass(frozen=True, eq=False)
class Tracks:
    actual: Track
    forecast: Track | None = None


def dated_series(case: Case) -> dict[str | Key, Tracks]:
    """The market's prices by name and the other series by key: those in `backtest`, and any with a `date`."""
    terms, data = case.backtest or Backtest(), case.to_dict()

    def track(keys: dict[str, Any], *key: str | int) -> Track:
        return Track(
            replace(Request.of({"timezone": case.timezone} | keys), date=None),
            case.folder,
            case.step_hours,
            key,
        )

    def named(dated: Dated, *key: str) -> Tracks:
        keys = {"file": terms.file} | dated.model_dump(exclude={"actual", "forecast"}, exclude_none=True)
        columns = {name: getattr(dated, name) for name in ("actual", "forecast")}
        return Tracks(
            *(
                track(keys | {"column": column}, "backtest", *key, name)
                for name, column in columns.items()
                if column
            )
        )

    found: dict[str | Key, Tracks] = {}
    for key, source in case.sources.items():
        if source.keys.get("date") is None or key[-1] in _MADE_EACH_DAY:
            continue
        if isinstance(key[-1], str):
            found[key[-1] if key[0] == "market" and key[-1] in PRICES else key] = Tracks(
                track(source.keys, *key)
            )
        elif key[1] not in PRICES:
            raise InputError(
                "is one of several scenarios, and a backtest makes its own; give one series", *key
            )
    found |= {name: named(getattr(terms, name), name) for name in PRICES if getattr(terms, name) is not None}
    for text, dated in terms.series.items():
        for key in _keys_named(case, text):
            if key[0] == "market" and key[1] in (*PRICES, *_MADE_EACH_DAY):
                raise InputError(
                    f"{key_text(key, data)} comes from `backtest`'s own prices", "backtest", "series", text
                )
            found[key] = named(dated, "series", text)
    return found


def _keys_named(case: Case, text: str) -> list[Key]:
    """`text` may name an entry by its position, or several with a star."""
    data = case.to_dict() | {"backtest": None}
    try:
        set_value(data, text, {"file": ""})
    except InputError as error:
        raise InputError(error.cause, "backtest", "series", text) from None
    keys, known = [key for key, _ in file_series(data)], dict(case.walk())
    for key in keys:
        if key not in known:
            siblings = [str(each[-1]) for each in known if each[:-1] == key[:-1]]
            raise InputError(f"unknown key; {suggestion(str(key[-1]), siblings)}", "backtest", "series", text)
    return keys
