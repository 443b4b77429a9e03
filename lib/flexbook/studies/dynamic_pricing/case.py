"""The keys of a dynamic-pricing case."""

from typing import Literal, Self

from pydantic import model_validator

from flexbook.schema import Aggregator, Battery, Case, Generator, PaidRenewable
from flexbook.schema.devices import DeterministicLoad
from flexbook.schema.network import DeterministicDcNetwork
from flexbook.schema.spec import Spec
from flexbook.schema.values import NonNegativeSeries, Series, require_at_most


class RetailerMarket(Spec):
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
    market: RetailerMarket
    network: DeterministicDcNetwork | None = None
    loads: tuple[DeterministicLoad, ...] = ()
    renewables: tuple[PaidRenewable, ...] = ()
    batteries: tuple[Battery, ...] = ()
    generators: tuple[Generator, ...] = ()
    aggregators: tuple[Aggregator, ...] = ()

    @model_validator(mode="after")
    def _floor_below_cap(self) -> Self:
        require_at_most(self.market, "dr_price_min", "retail_price", self.steps, "market")
        return self
