"""The `backtest` section of a case."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import Name, Number, Share, WholeNumber

SETTLEMENT_PRICES = ("real_time_price", "surplus_price", "shortage_price")
PRICES = ("day_ahead_price", *SETTLEMENT_PRICES)


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d", text):
        raise InputError(f"must be a time of day such as 12:00, not '{text}'")
    return text


class Dated(Spec):
    """The columns of one series. Its other keys are those of a `{file: ...}` series."""

    actual: Name
    forecast: Name | None = None
    file: str | None = None
    where: dict[Name, Any] | None = None
    scale: Number | None = None
    resample: Literal["mean", "repeat"] | None = None
    timezone: str | None = None
    date_order: Literal["day-first", "month-first"] | None = None
    decimal: Literal[".", ","] | None = None
    stamps: Literal["start", "end"] | None = None


class Backtest(Spec):
    file: str | None = None
    gate_closure: Annotated[str, AfterValidator(_time_of_day)] = "12:00"
    history_days: Annotated[WholeNumber, Field(ge=1, le=366)] = 14
    coverage: Share = 0.9
    price_nodes: Annotated[WholeNumber, Field(ge=1)] = 3
    day_ahead_price: Dated | None = None
    real_time_price: Dated | None = None
    surplus_price: Dated | None = None
    shortage_price: Dated | None = None
    series: dict[str, Dated] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _series_agree(self) -> Self:
        named = {(key,): getattr(self, key) for key in PRICES} | {
            ("series", k): v for k, v in self.series.items()
        }
        for key, dated in named.items():
            if dated is not None and dated.file is None and self.file is None:
                raise InputError("is required, unless `backtest` has a `file` for all", *key, "file")
            if dated is not None and dated.forecast is not None and key[0] in SETTLEMENT_PRICES:
                cause = (
                    "cannot be given: this price is foreseen from its past distance to the day-ahead price"
                )
                raise InputError(cause, *key, "forecast")
        return self

    @property
    def gate_hours(self) -> float:
        hours, minutes = map(int, self.gate_closure.split(":"))
        return hours + minutes / 60
