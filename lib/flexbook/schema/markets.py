"""The sections of a case for a bidder's market and its attitude to risk."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    NonNegative,
    Number,
    ScenarioSeries,
    Series,
    Share,
    listed_steps,
    require_at_most,
)

CvarLevel = Annotated[Number, Field(ge=0, lt=1)]


class BiddingMarket(Spec):
    """A day-ahead auction, after which a surplus or a shortage is settled."""

    day_ahead_price: ScenarioSeries
    imbalance_spread: NonNegative | None = None
    surplus_price: ScenarioSeries | None = None
    shortage_price: ScenarioSeries | None = None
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

    def require_order(self, shape: tuple[int, int], *key: str) -> None:
        """For a market whose series are known to fit `shape`, scenarios by steps."""
        require_at_most(self, "day_ahead_min_mw", "day_ahead_max_mw", shape[1], *key)
        if self.surplus_price is None:
            return
        above = np.broadcast_to(np.asarray(self.surplus_price) > np.asarray(self.shortage_price), shape)
        if above.any():
            scenario = int(np.argmax(above.any(axis=1)))
            where = listed_steps(np.flatnonzero(above[scenario]) + 1)
            where += f" of scenario {scenario + 1}" if len(above) > 1 else ""
            cause = f"is above shortage_price in {where}, so being long and short at once would pay"
            raise InputError(f"{cause} without limit", *key, "surplus_price")


class Risk(Spec):
    """Maximise (1 - weight) x expected profit + weight x the mean of the worst 1 - level of outcomes."""

    cvar_weight: Share = 0.0
    cvar_level: CvarLevel = 0.95
