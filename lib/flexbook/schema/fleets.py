"""The sections of a case for fleets of air conditioners and of cars."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegative,
    NonNegativeSeries,
    Number,
    Positive,
    PositiveShare,
    Share,
    Span,
    WholeNumber,
)

MOST_DEVICES = 2_000_000  # in a population, each of which is simulated


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError("must be a pair [lowest, highest]")
    return value


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise InputError(f"[{pair[0]:g}, {pair[1]:g}] must have its lowest value first")
    return pair


Count = Annotated[WholeNumber, Field(ge=1)]
Seed = Annotated[WholeNumber, Field(ge=0)]


class Spread(Spec):
    """A positive quantity that differs between devices."""

    mean: Positive
    sd: NonNegative = 0.0


class HousePopulation(Spec):
    """Thermal resistance in °C/kW, capacitance in kWh/°C, and the kW of heat removed by each kW drawn."""

    seed: Seed = 0
    resistance: Spread
    capacitance: Spread
    skewness: Annotated[Number, Field(ge=-0.99, le=0.99)] = 0.0  # a skew-normal law can have no more
    efficiency: Positive


class Coefficients(Spec):
    """The next temperature is `a` times this one, plus `b` times the outdoor one, plus `g` if on."""

    a: Number
    b: Number
    g: Number

    @model_validator(mode="after")
    def _has_an_effect(self) -> Self:
        if self.g == 0:
            raise InputError("must not be 0, or the machines would have no effect", "g")
        return self


class Temperature(Spec):
    min: Number
    max: Number
    start: Number | None = None

    @model_validator(mode="after")
    def _band_in_order(self) -> Self:
        if self.min >= self.max:
            raise InputError(f"{self.min:g} must be below max, {self.max:g}", "min")
        return self


class _Fleet(Spec):
    name: Name
    bus: Name | None = None
    flexible: bool = True
    baseline_mw: NonNegativeSeries | None = None
    soc_min: Share = 0.0
    soc_max: Share = 1.0


class HvacAggregator(_Fleet):
    """Houses cooled as one. The `on_` limits are on the share of them that run."""

    count: Count
    rated_kw: Positive
    temperature: Temperature
    coefficients: Coefficients | None = None
    population: HousePopulation | None = None
    on_min: Share = 0.0
    on_max: Share = 1.0
    on_ramp: NonNegative | None = None

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        self._require_order("soc_min", "soc_max")
        self._require_order("on_min", "on_max")
        if self.population is None:
            if self.coefficients is None:
                raise InputError("is required, unless the aggregator has a `population`", "coefficients")
            if self.temperature.start is None:
                raise InputError(
                    "is required, unless the aggregator has a `population`", "temperature", "start"
                )
        elif self.coefficients is not None:
            raise InputError("cannot be given beside `population`, to which they are fitted", "coefficients")
        elif self.count > MOST_DEVICES:
            raise InputError(f"must be at most {MOST_DEVICES:,} with a `population`", "count")
        return self


class CarPopulation(Spec):
    """`miles`, over the whole horizon, and `soc_start` are drawn evenly from their ranges."""

    seed: Seed = 0
    count: Annotated[Count, Field(le=MOST_DEVICES)]
    chargers: Annotated[Count, Field(le=MOST_DEVICES)]
    battery_kwh: Spread
    charger_kw: Spread
    kwh_per_mile: Spread
    miles: Annotated[tuple[NonNegative, NonNegative], BeforeValidator(_pair), AfterValidator(_rising)]
    soc_start: Annotated[tuple[Share, Share], BeforeValidator(_pair), AfterValidator(_rising)]


class EvAggregator(_Fleet):
    """Cars charged as one battery, which driving empties."""

    mwh: NonNegative | None = None
    charge_mw: NonNegative | None = None
    soc_start: Share | None = None
    driving_mw: NonNegativeSeries | None = None
    population: CarPopulation | None = None
    charge_efficiency: PositiveShare = 1.0
    discharge_efficiency: PositiveShare = 1.0
    baseline_window: Span | None = None

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        self._require_order("soc_min", "soc_max")
        for key in ("mwh", "charge_mw", "soc_start", "driving_mw"):
            if self.population is None and getattr(self, key) is None:
                raise InputError("is required, unless the aggregator has a `population`", key)
            if self.population is not None and getattr(self, key) is not None:
                raise InputError("cannot be given beside `population`, from which it is summed", key)
        if self.baseline_window is not None and self.baseline_mw is not None:
            raise InputError("cannot be given beside `baseline_mw`", "baseline_window")
        return self
