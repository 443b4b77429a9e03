"""The keys of a robust-bidding case."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from flexbook.errors import InputError
from flexbook.schema import DeferrableLoad, Load, Network, ScenarioCase, UncertainRenewable
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    NonNegative,
    NonNegativeSeries,
    ScenarioSeries,
    Series,
    require_at_most,
    require_within,
)

_NO_MVA = "robust-bidding has no MVA ratings: limit a line with max_mw and max_mvar"


class PurchaseMarket(Spec):
    day_ahead_price: Series
    real_time_price: ScenarioSeries
    day_ahead_min_mw: Series = 0.0
    real_time_min_mw: Series | None = None
    real_time_max_mw: Series | None = None
    max_exchange_mw: NonNegativeSeries | None = None


class Uncertainty(Spec):
    budget: NonNegative = 0.0
    budget_scope: Literal["step", "horizon"] = "step"
    price_deviation: Series = 0.0
    price_budget: NonNegative | None = None


class RobustBiddingCase(ScenarioCase):
    refused: ClassVar[dict[str, str]] = {
        "batteries": "robust-bidding has no batteries: its flexibility is in `deferrable_loads`",
        "generators": "robust-bidding has no generators: its utility buys what its renewables do not give",
    }

    study: Literal["robust-bidding"] = "robust-bidding"
    market: PurchaseMarket
    network: Network | None = None
    loads: tuple[Load, ...] = ()
    renewables: tuple[UncertainRenewable, ...] = ()
    deferrable_loads: tuple[DeferrableLoad, ...] = ()
    uncertainty: Uncertainty = Uncertainty()

    @model_validator(mode="after")
    def _values_agree(self) -> Self:
        for key, value in self.walk():
            if key[-1] in ("max_mva", "max_mva_per_phase") and value is not None:
                raise InputError(_NO_MVA, *key)
        if self.network is not None and "hexagon" in self.network.model_fields_set:
            raise InputError(_NO_MVA, "network", "hexagon")
        require_at_most(self.market, "real_time_min_mw", "real_time_max_mw", self.steps, "market")
        for position, unit in enumerate(self.renewables):
            require_at_most(unit, "deviation_mw", "mw", self.steps, "renewables", position)
        for position, load in enumerate(self.deferrable_loads):
            require_within(load.window, self.steps, "deferrable_loads", position, "window")
        return self
