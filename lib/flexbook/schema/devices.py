"""The sections of a case that describe loads and devices."""

from typing import Self

from pydantic import model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import Name, NonNegative, NonNegativeSeries, PositiveShare, Series, Share, Span


class Load(Spec):
    """Demand that does not follow prices unless a study gives it a contract."""

    name: Name
    bus: Name | None = None
    mw: Series
    mvar: Series = 0.0


class Curtailment(Spec):
    """How much of a load may be cut, in one step and over the horizon."""

    max_mw: NonNegativeSeries | None = None
    max_mwh: NonNegative | None = None


class Storage(Spec):
    """A battery's size and losses. States of charge are shares of `mwh`."""

    mwh: NonNegative
    charge_mw: NonNegative
    discharge_mw: NonNegative
    charge_efficiency: PositiveShare = 1.0
    discharge_efficiency: PositiveShare = 1.0
    self_discharge: Share = 0.0
    soc_min: Share = 0.0
    soc_max: Share = 1.0
    soc_start: Share
    soc_end: Share | None = None

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        if self.soc_min > self.soc_max:
            raise InputError(f"{self.soc_min:g} is above soc_max, {self.soc_max:g}", "soc_min")
        if self.soc_end is not None and not self.soc_min <= self.soc_end <= self.soc_max:
            band = f"{self.soc_min:g} to {self.soc_max:g}"
            raise InputError(f"{self.soc_end:g} lies outside soc_min to soc_max, {band}", "soc_end")
        return self


class Battery(Storage):
    """Storage with a name and a place."""

    name: Name
    bus: Name | None = None


class Renewable(Spec):
    """Wind or sun. `mw` is what is available, and `power_factor` fixes the Mvar injected with each MW."""

    name: Name
    bus: Name | None = None
    mw: NonNegativeSeries
    power_factor: PositiveShare = 1.0


class UncertainRenewable(Renewable):
    """A renewable whose output may fall short of `mw` by up to `deviation_mw`."""

    deviation_mw: NonNegativeSeries = 0.0


class DeferrableLoad(Spec):
    """A load that needs `mwh` at some time within its window of steps."""

    name: Name
    bus: Name | None = None
    mwh: NonNegative
    window: Span | None = None
    max_mw: NonNegativeSeries | None = None
    power_factor: PositiveShare = 1.0
