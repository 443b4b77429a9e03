"""The keys of a portfolio case."""

from typing import Literal, Self

from pydantic import model_validator

from flexbook import schema
from flexbook.errors import InputError

DEVICES = (
    *("loads", "renewables", "batteries", "generators"),
    *("deferrable_loads", "ev_aggregators", "hvac_aggregators"),
)


class PortfolioCase(schema.ScenarioCase):
    study: Literal["portfolio"] = "portfolio"
    market: schema.BiddingMarket
    risk: schema.Risk = schema.Risk()
    network: schema.AnyNetwork | None = None
    outdoor_temperature: schema.Series | None = None
    loads: tuple[schema.Load, ...] = ()
    renewables: tuple[schema.Renewable, ...] = ()
    batteries: tuple[schema.WearingBattery, ...] = ()
    generators: tuple[schema.Generator, ...] = ()
    deferrable_loads: tuple[schema.DeferrableLoad, ...] = ()
    ev_aggregators: tuple[schema.EvAggregator, ...] = ()
    hvac_aggregators: tuple[schema.HvacAggregator, ...] = ()

    @property
    def has_assets(self) -> bool:
        source_loads = self.network is not None and self.network.load_scale is not None
        return source_loads or any(getattr(self, section) for section in DEVICES)

    @model_validator(mode="after")
    def _has_weather(self) -> Self:
        if self.hvac_aggregators and self.outdoor_temperature is None:
            raise InputError("is required when the case has hvac_aggregators", "outdoor_temperature")
        return self
