"""The sections of a case for units that sell into a distribution market."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegative,
    NonNegativeSeries,
    Number,
    PositiveShare,
    Series,
    mvar_per_mw,
    per_step,
)

_COMMITMENT_KEYS = (
    *("min_mw", "blocks", "running_cost", "start_cost", "stop_cost"),
    *("start_mw", "ramp_mw", "min_up_steps", "min_down_steps"),
)


@dataclass(frozen=True, eq=False)
class Offer:
    """Up to `max_mw` at `price`, by step. Mvar are free, from and to `mvar + mvar_per_mw * MW`."""

    name: str
    bus: str | None
    max_mw: np.ndarray
    price: np.ndarray
    mvar_per_mw: tuple[float, float] = (0.0, 0.0)
    mvar: tuple[float, float] = (0.0, 0.0)


class _Producer(Spec):
    name: Name
    bus: Name | None = None
    price: Series = 0.0
    min_power_factor: PositiveShare = 1.0

    @property
    def most_mvar_per_mw(self) -> float:
        return mvar_per_mw(self.min_power_factor)


class Microturbine(_Producer):
    """A generator with no commitment, which can supply Mvar but not absorb them."""

    refused: ClassVar[dict[str, str]] = dict.fromkeys(
        _COMMITMENT_KEYS, "has no meaning in this market, which clears each step alone and at one price"
    )

    max_mw: NonNegativeSeries

    def offer(self, steps: int) -> Offer:
        mw, price = per_step(self.max_mw, steps), per_step(self.price, steps)
        return Offer(self.name, self.bus, mw, price, (0.0, self.most_mvar_per_mw))


class Photovoltaic(_Producer):
    """A renewable whose output is normal, with mean `mw` and deviation `forecast_error` times that."""

    mw: NonNegativeSeries
    forecast_error: NonNegative = 0.0

    def offer(self, steps: int, confidence: float = 0.5) -> Offer:
        """Only what will be there with probability `confidence`."""
        if not 0 < confidence < 1:
            raise InputError(f"must be above 0 and below 1, not {confidence:g}", "confidence")
        share = max(0.0, 1 - self.forecast_error * NormalDist().inv_cdf(confidence))
        mw, price, ratio = per_step(self.mw, steps), per_step(self.price, steps), self.most_mvar_per_mw
        return Offer(self.name, self.bus, share * mw, price, (-ratio, ratio))


class Compensator(Spec):
    """A source or sink of Mvar alone."""

    name: Name
    bus: Name | None = None
    min_mvar: Number
    max_mvar: Number

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        self._require_order("min_mvar", "max_mvar")
        return self

    def offer(self, steps: int) -> Offer:
        return Offer(
            self.name, self.bus, np.zeros(steps), np.zeros(steps), mvar=(self.min_mvar, self.max_mvar)
        )
