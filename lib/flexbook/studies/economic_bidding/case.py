"""The keys of an economic-bidding case."""

from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from flexbook.errors import InputError
from flexbook.schema import Battery, Case, Curtailment, Storage, per_step
from flexbook.schema.devices import DeterministicLoad
from flexbook.schema.network import DeterministicNetwork
from flexbook.schema.spec import Spec
from flexbook.schema.values import Name, NonNegative, Series, Span, require_at_most

Phase = Literal["a", "b", "c"]


class PriceBand(Spec):
    min_price: Series
    max_price: Series
    retail_price: Series
    falling_bid: bool = False


class ContractLoad(DeterministicLoad):
    phase: Phase | None = None
    incentive: NonNegative = 0.0
    curtail: Curtailment | None = None


class ContractBattery(Battery):
    phase: Phase | None = None
    load: Name | None = None
    incentive: NonNegative | None = None

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        for key in ("bus", "phase"):
            if self.load is not None and getattr(self, key) is not None:
                raise InputError("cannot be given beside `load`, which already places the battery", key)
        return self


class CustomerBattery(Storage):
    incentive: NonNegative | None = None


class Contract(Spec):
    """Terms that each of a range of the source's customers gets for itself."""

    customers: Span
    incentive: NonNegative = 0.0
    curtail: Curtailment | None = None
    battery: CustomerBattery | None = None


class EconomicBiddingCase(Case):
    refused: ClassVar[dict[str, str]] = {
        "generators": "economic-bidding has no generators: its retailer buys all its energy",
        "renewables": "economic-bidding has no renewables: subtract their output from a load",
    }

    study: Literal["economic-bidding"] = "economic-bidding"
    market: PriceBand
    network: DeterministicNetwork | None = None
    loads: tuple[ContractLoad, ...] = ()
    batteries: tuple[ContractBattery, ...] = ()
    contracts: tuple[Contract, ...] = ()
    battery_model: Literal["relaxed", "exact"] = "relaxed"

    @model_validator(mode="after")
    def _prices_in_order(self) -> Self:
        require_at_most(self.market, "min_price", "max_price", self.steps, "market")
        return self

    def price(self, key: str) -> np.ndarray:
        """One of the market's prices, with a value for every step."""
        return per_step(getattr(self.market, key), self.steps)


DAYS = ("min_price", "max_price")
"""The two days that are planned, by the market key that holds each one's prices."""
