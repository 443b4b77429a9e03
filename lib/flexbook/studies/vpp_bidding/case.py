"""The keys of a vpp-bidding case."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexbook.errors import InputError
from flexbook.schema import DrProvider, Generator, QuotaCustomer, WearingBattery
from flexbook.schema.scenarios import (
    MOST_SCENARIOS,
    Probabilities,
    ScenarioCase,
    ScenarioDcNetwork,
    ScenarioLoad,
    ScenarioRenewable,
)
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegative,
    Number,
    ScenarioSeries,
    ScenarioValues,
    Series,
    Share,
    WholeNumber,
    listed_steps,
)

MOST_SCENARIO_STEPS = 2_000_000
MOST_DRAWS = 5_000
Count = Annotated[WholeNumber, Field(ge=1, le=MOST_DRAWS)]
Deviation = Annotated[NonNegative, Field(le=2)]  # more would be a percentage


class Errors(Spec):
    """Standard deviations, as shares of the forecasts."""

    price: Deviation = 0.0
    renewables: Deviation = 0.0
    customers: Deviation = 0.0
    loads: Deviation = 0.0


class Tree(Spec):
    """Scenarios that are either listed (`probabilities`, `nodes`) or generated (the other keys)."""

    probabilities: Probabilities | None = None
    nodes: tuple[Name, ...] | None = None

    seed: Annotated[WholeNumber, Field(ge=0)] = 1
    draws: tuple[Count, ...] = (100, 100)
    keep: tuple[Count, ...] = (10, 10)
    fan: bool = False
    errors: Errors | None = None

    @model_validator(mode="after")
    def _listed_or_generated(self) -> Self:
        if self.probabilities is not None:
            for key in sorted(self.model_fields_set & {"seed", "draws", "keep", "fan", "errors"}):
                raise InputError("is for generated scenarios, so cannot be given beside `probabilities`", key)
            if self.nodes is not None and len(self.nodes) != len(self.probabilities):
                cause = f"has {len(self.nodes)} labels, but there are {len(self.probabilities)} probabilities"
                raise InputError(cause, "nodes")
            return self
        if self.nodes is not None or self.errors is None:
            raise InputError(
                "is required, unless `errors` generates the scenarios and nodes", "probabilities"
            )
        for key in ("draws", "keep"):
            if len(getattr(self, key)) != 2:
                raise InputError("must be a pair: [prices, outcomes under each price]", key)
        for drawn, kept in zip(self.draws, self.keep, strict=True):
            if kept > drawn:
                raise InputError(f"cannot keep {kept} of {drawn} draws", "keep")
        if self.count > MOST_SCENARIOS:
            raise InputError(f"gives {self.count:,} scenarios, and the limit is {MOST_SCENARIOS:,}", "keep")
        return self

    @property
    def count(self) -> int:
        return len(self.probabilities) if self.probabilities else self.keep[0] * self.keep[1]


class Market(Spec):
    day_ahead_price: ScenarioSeries
    imbalance_spread: NonNegative | None = None
    surplus_price: ScenarioSeries | None = None
    shortage_price: ScenarioSeries | None = None
    dr_pool_price: ScenarioSeries | None = None
    day_ahead_min_mw: Series | None = None
    day_ahead_max_mw: Series | None = None
    sales_max_mw: Series | None = None

    @model_validator(mode="after")
    def _one_imbalance_rule(self) -> Self:
        given = [key for key in ("surplus_price", "shortage_price") if getattr(self, key) is not None]
        if given and self.imbalance_spread is not None:
            raise InputError("cannot be given beside `imbalance_spread`", given[0])
        if len(given) == 1:
            missing = "shortage_price" if given == ["surplus_price"] else "surplus_price"
            raise InputError(f"is required beside `{given[0]}`", missing)
        if not given and self.imbalance_spread is None:
            cause = "is required, unless `surplus_price` and `shortage_price` are given"
            raise InputError(cause, "imbalance_spread")
        return self


class Risk(Spec):
    """Maximise (1 - weight) x expected profit + weight x the mean of the worst 1 - level of outcomes."""

    cvar_weight: Share = 0.0
    cvar_level: Annotated[Number, Field(ge=0, lt=1)] = 0.95


class VppBiddingCase(ScenarioCase):
    study: Literal["vpp-bidding"] = "vpp-bidding"
    scenarios: Tree | None = None  # type: ignore[assignment]
    market: Market
    risk: Risk = Risk()
    value_analysis: bool = False
    network: ScenarioDcNetwork | None = None
    loads: tuple[ScenarioLoad, ...] = ()
    renewables: tuple[ScenarioRenewable, ...] = ()
    batteries: tuple[WearingBattery, ...] = ()
    generators: tuple[Generator, ...] = ()
    customers: tuple[QuotaCustomer, ...] = ()
    dr_providers: tuple[DrProvider, ...] = ()

    @property
    def has_assets(self) -> bool:
        sections = (
            self.loads,
            self.renewables,
            self.batteries,
            self.generators,
            self.customers,
            self.dr_providers,
        )
        return any(sections) or (self.network is not None and self.network.load_scale is not None)

    @model_validator(mode="after")
    def _one_list_a_scenario(self) -> Self:
        if self.scenarios is not None and (size := self.scenarios.count * self.steps) > MOST_SCENARIO_STEPS:
            cause = f"times the steps make {size:,}, and the limit is {MOST_SCENARIO_STEPS:,}"
            raise InputError(cause, "scenarios")
        if self.scenarios is not None and self.scenarios.errors is not None:
            for key, value in self.walk():
                if isinstance(value, ScenarioValues):
                    raise InputError("must be one forecast, since the scenarios are generated", *key)
        self._check_scenario_lists()
        return self

    @model_validator(mode="after")
    def _prices_and_limits_in_order(self) -> Self:
        market = self.market
        if market.day_ahead_min_mw is not None and market.day_ahead_max_mw is not None:
            least, most = market.day_ahead_min_mw, market.day_ahead_max_mw
            self._at_most(least, most, "day_ahead_max_mw", "market", "day_ahead_min_mw")
        if market.surplus_price is not None:
            above = self.per_scenario(market.surplus_price) > self.per_scenario(market.shortage_price)
            if above.any():
                scenario = int(np.argmax(above.any(axis=1)))
                where = listed_steps(np.flatnonzero(above[scenario]) + 1)
                where += f" of scenario {scenario + 1}" * (len(above) > 1)
                cause = f"is above shortage_price in {where}, so being long and short at once would pay"
                raise InputError(f"{cause} without limit", "market", "surplus_price")
        return self
