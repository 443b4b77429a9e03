"""The sections of a case that describe loads and devices."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegative,
    NonNegativeScenarioSeries,
    NonNegativeSeries,
    Number,
    PositiveShare,
    ScenarioSeries,
    Series,
    Share,
    Span,
    WholeNumber,
)


class Load(Spec):
    """Demand that does not follow prices unless a study gives it a contract."""

    name: Name
    bus: Name | None = None
    mw: ScenarioSeries
    mvar: ScenarioSeries = 0.0


class DeterministicLoad(Load):
    """A load in a study that has no scenarios."""

    mw: Series
    mvar: Series = 0.0


class Curtailment(Spec):
    """How much of a load may be cut, in one step and over the horizon."""

    max_mw: NonNegativeSeries | None = None
    max_mwh: NonNegative | None = None


class CurtailableLoad(Load):
    """A load that may be cut."""

    curtail: Curtailment = Curtailment()
    incentive: Series = 0.0


class SheddableLoad(Load):
    """A load that may be shed."""

    shedding_cost: NonNegativeSeries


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
        self._require_order("soc_min", "soc_max")
        if self.soc_end is not None and not self.soc_min <= self.soc_end <= self.soc_max:
            band = f"{self.soc_min:g} to {self.soc_max:g}"
            raise InputError(f"{self.soc_end:g} lies outside soc_min to soc_max, {band}", "soc_end")
        return self


class Battery(Storage):
    """Storage with a name and a place."""

    name: Name
    bus: Name | None = None


class WearingBattery(Battery):
    """A battery that costs `wear_cost` for each MWh into or out of its cells."""

    wear_cost: NonNegative = 0.0


class Renewable(Spec):
    """Wind or sun. `mw` is what is available, and `power_factor` fixes the Mvar injected with each MW."""

    name: Name
    bus: Name | None = None
    mw: NonNegativeScenarioSeries
    power_factor: PositiveShare = 1.0


class UncertainRenewable(Renewable):
    """A renewable whose output may fall short of `mw` by up to `deviation_mw`."""

    mw: NonNegativeSeries
    deviation_mw: NonNegativeSeries = 0.0


class DeferrableLoad(Spec):
    """A load that needs `mwh` at some time within its window of steps."""

    name: Name
    bus: Name | None = None
    mwh: NonNegative
    window: Span | None = None
    max_mw: NonNegativeSeries | None = None
    power_factor: PositiveShare = 1.0


class PaidRenewable(Renewable):
    """A renewable whose available output is paid for at `price`, whether it is used or not."""

    mw: NonNegativeSeries
    price: Series = 0.0


class CostBlock(Spec):
    mw: NonNegative
    price: Number


class Generator(Spec):
    """A unit that is on or off. `running_cost` covers its output up to `min_mw`."""

    name: Name
    bus: Name | None = None
    min_mw: NonNegative = 0.0
    max_mw: NonNegative
    price: Number | None = None
    blocks: tuple[CostBlock, ...] = ()
    running_cost: Number = 0.0
    start_cost: NonNegative = 0.0
    stop_cost: NonNegative = 0.0
    ramp_mw: NonNegative | None = None
    min_up_steps: Annotated[WholeNumber, Field(ge=1)] = 1
    min_down_steps: Annotated[WholeNumber, Field(ge=1)] = 1
    start_mw: NonNegative = 0.0

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        self._require_order("min_mw", "max_mw")
        self._require_order("start_mw", "max_mw")
        room, covered = self.max_mw - self.min_mw, sum(block.mw for block in self.blocks)
        if self.price is not None and self.blocks:
            raise InputError("cannot be given beside `price`", "blocks")
        if self.price is None and not self.blocks and room > 0:
            raise InputError("is required, unless the generator has `blocks`", "price")
        if self.blocks and covered < room - 1e-9:
            raise InputError(f"cover {covered:g} MW, but there are {room:g} from min_mw to max_mw", "blocks")
        if any(low.price > high.price for low, high in pairwise(self.blocks)):
            raise InputError("must not fall in price, since the cheapest would be used first", "blocks")
        return self

    @property
    def cost_blocks(self) -> list[tuple[float, float]]:
        """The MW and the price of each block from `min_mw` up to `max_mw`."""
        room, blocks = self.max_mw - self.min_mw, []
        for block in self.blocks:
            blocks.append((min(block.mw, room), block.price))
            room -= blocks[-1][0]
        return blocks or [(room, self.price or 0.0)]


class UtilityBlock(Spec):
    """Up to `mw` of demand, each MWh of which is worth `utility` to its user."""

    mw: NonNegativeSeries
    utility: Series


class Aggregator(Spec):
    """Flexible demand that picks its own schedule, given a price."""

    name: Name
    bus: Name | None = None
    blocks: tuple[UtilityBlock, ...]
    min_mwh: NonNegative = 0.0
    min_mw: NonNegativeSeries = 0.0
    ramp_up_mw: NonNegative | None = None
    ramp_down_mw: NonNegative | None = None
    start_mw: NonNegative = 0.0

    @model_validator(mode="after")
    def _has_blocks(self) -> Self:
        if not self.blocks:
            raise InputError("needs at least one block", "blocks")
        return self
