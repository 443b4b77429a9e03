"""The keys of a dynamic-pricing case."""

from typing import Literal, Self

from pydantic import model_validator

from flexbook.schema import Aggregator, Battery, Case, DcNetwork, Generator, Load, PaidRenewable
from flexbook.schema.spec import Spec
from flexbook.schema.values import NonNegativeSeries, Series


class Market(Spec):
    day_ahead_price: Series
    retail_price: Series
    dr_price_min: Series | None = None
    max_exchange_mw: NonNegativeSeries | None = None
    shedding_cost: NonNegativeSeries | None = None


class DynamicPricingCase(Case):
    study: Literal["dynamic-pricing"] = "dynamic-pricing"
    tariff: Literal["dynamic", "flat"] = "dynamic"
    method: Literal["auto", "milp", "branching"] = "auto"
    tie_analysis: bool = False
    market: Market
    network: DcNetwork | None = None
    loads: tuple[Load, ...] = ()
    renewables: tuple[PaidRenewable, ...] = ()
    batteries: tuple[Battery, ...] = ()
    generators: tuple[Generator, ...] = ()
    aggregators: tuple[Aggregator, ...] = ()

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        if self.market.dr_price_min is not None:
            floor, cap = self.market.dr_price_min, self.market.retail_price
            self._at_most(floor, cap, "retail_price", "market", "dr_price_min")
        return self
