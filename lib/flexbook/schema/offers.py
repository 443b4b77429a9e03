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
    """A generator with no commitment, which can supply Mvar but not absorb them.

    In a `flexbook.Model` it runs anywhere from 0 to `max_mw` in each step, and supplies up to
    `mw * tan(acos(min_power_factor))` Mvar at no cost. `model[name]` gives `mw` and `mvar`. For minimum
    outputs, starts and ramps, use a `Generator`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    max_mw : float or array_like of shape (steps,)
        The most output, in MW.
    price : float or array_like of shape (steps,), default 0
        The cost of each MWh.
    min_power_factor : float, default 1
        Above 0 and at most 1. At 1, the unit supplies no Mvar.
    """

    refused: ClassVar[dict[str, str]] = dict.fromkeys(
        _COMMITMENT_KEYS, "has no meaning in this market, which clears each step alone and at one price"
    )

    max_mw: NonNegativeSeries

    def offer(self, steps: int) -> Offer:
        """The unit's offer to a `flexbook.network.DistributionMarket`.

        Parameters
        ----------
        steps : int
            The number of steps.

        Returns
        -------
        Offer
            Its `max_mw` and `price` have the shape (steps,).
        """
        mw, price = per_step(self.max_mw, steps), per_step(self.price, steps)
        return Offer(self.name, self.bus, mw, price, (0.0, self.most_mvar_per_mw))


class Photovoltaic(_Producer):
    """A solar plant with a normally distributed output, whose inverter can supply or absorb Mvar.

    It offers only the output that it has with the probability `confidence`, which is a chance constraint.
    With z as the standard normal quantile of that probability, the offer is::

        mw * max(0, 1 - z * forecast_error)

    A `flexbook.Model` sets `confidence`, and uses any part of the offer. For each MW that is used, up to
    `tan(acos(min_power_factor))` Mvar are free in either direction. `model[name]` gives `mw` and `mvar`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float or array_like of shape (steps,)
        The mean forecast, in MW.
    forecast_error : float, default 0
        The standard deviation of the output, as a share of `mw`.
    price : float or array_like of shape (steps,), default 0
        The cost of each MWh that is used.
    min_power_factor : float, default 1
        Above 0 and at most 1. At 1, the plant exchanges no Mvar.
    """

    mw: NonNegativeSeries
    forecast_error: NonNegative = 0.0

    def offer(self, steps: int, confidence: float = 0.5) -> Offer:
        """The plant's offer to a `flexbook.network.DistributionMarket`.

        Parameters
        ----------
        steps : int
            The number of steps.
        confidence : float, default 0.5
            The probability with which the offered output is there, above 0 and below 1. At 0.5 the mean is
            offered.

        Returns
        -------
        Offer
            Its `max_mw` and `price` have the shape (steps,).
        """
        if not 0 < confidence < 1:
            raise InputError(f"must be above 0 and below 1, not {confidence:g}", "confidence")
        share = max(0.0, 1 - self.forecast_error * NormalDist().inv_cdf(confidence))
        mw, price, ratio = per_step(self.mw, steps), per_step(self.price, steps), self.most_mvar_per_mw
        return Offer(self.name, self.bus, share * mw, price, (-ratio, ratio))


class Compensator(Spec):
    """A source or sink of reactive power alone, such as a static var compensator.

    A `flexbook.Model` sets it anywhere within its range in each step, at no cost. `model[name]` gives `mvar`,
    and `mw`, which is held at 0.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    min_mvar, max_mvar : float
        Its range, in Mvar. A positive value supplies reactive power, and a negative one absorbs it.
    """

    name: Name
    bus: Name | None = None
    min_mvar: Number
    max_mvar: Number

    @model_validator(mode="after")
    def _range_in_order(self) -> Self:
        self._require_order("min_mvar", "max_mvar")
        return self

    def offer(self, steps: int) -> Offer:
        """The compensator's offer to a `flexbook.network.DistributionMarket`.

        Parameters
        ----------
        steps : int
            The number of steps.

        Returns
        -------
        Offer
            It has no MW, and its `mvar` is the pair of limits.
        """
        return Offer(
            self.name, self.bus, np.zeros(steps), np.zeros(steps), mvar=(self.min_mvar, self.max_mvar)
        )
