"""The keys of a vpp-bidding case."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from flexbook import schema
from flexbook.errors import InputError
from flexbook.schema.scenarios import MOST_SCENARIOS, Probabilities, require_scenarios, require_size
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegative,
    ScenarioSeries,
    ScenarioValues,
    WholeNumber,
)

MOST_DRAWS = 5_000
Draws = Annotated[WholeNumber, Field(ge=1, le=MOST_DRAWS)]
Deviation = Annotated[NonNegative, Field(le=2)]  # more would be a percentage


class Errors(Spec):
    """Standard deviations, as shares of the forecasts."""

    price: Deviation = 0.0
    renewables: Deviation = 0.0
    customers: Deviation = 0.0
    loads: Deviation = 0.0


class TreeTerms(Spec):
    """Scenarios that are either listed (`probabilities`, `nodes`) or generated (the other keys)."""

    probabilities: Probabilities | None = None
    nodes: tuple[Name, ...] | None = None

    seed: Annotated[WholeNumber, Field(ge=0)] = 1
    draws: tuple[Draws, ...] = (100, 100)
    keep: tuple[Draws, ...] = (10, 10)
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


class PoolMarket(schema.BiddingMarket):
    dr_pool_price: ScenarioSeries | None = None


class VppBiddingCase(schema.ScenarioCase):
    study: Literal["vpp-bidding"] = "vpp-bidding"
    scenarios: TreeTerms | None = None  # type: ignore[assignment]
    market: PoolMarket
    risk: schema.Risk = schema.Risk()
    value_analysis: bool = False
    network: schema.DcNetwork | None = None
    loads: tuple[schema.Load, ...] = ()
    renewables: tuple[schema.Renewable, ...] = ()
    batteries: tuple[schema.WearingBattery, ...] = ()
    generators: tuple[schema.Generator, ...] = ()
    customers: tuple[schema.QuotaCustomer, ...] = ()
    dr_providers: tuple[schema.DrProvider, ...] = ()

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
        require_size(self.scenarios.count if self.scenarios else 1, self.steps, "scenarios")
        if self.scenarios is not None and self.scenarios.errors is not None:
            for key, value in self.walk():
                if isinstance(value, ScenarioValues):
                    raise InputError("must be one forecast, since the scenarios are generated", *key)
        require_scenarios(self, self.shape)
        self.market.require_order(self.shape, "market")
        return self
