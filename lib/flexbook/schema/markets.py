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
    """The `market` section of a case: a day-ahead auction, after which a surplus or a shortage is settled.

    Give either `imbalance_spread`, or `surplus_price` with `shortage_price`. Sales count as positive. This
    section is not a component; `flexbook.markets.TwoSettlement` extends it and is one.

    Parameters
    ----------
    day_ahead_price : float, or array_like of shape (steps,) or (scenarios, steps)
        Per MWh. It may be negative.
    imbalance_spread : float, optional
        A surplus earns the day-ahead price less this share of its absolute value, and a shortage costs that
        much more than the day-ahead price.
    surplus_price, shortage_price : float or array_like, optional
        Per MWh, in any shape that `day_ahead_price` may have. The first may not exceed the second.
    day_ahead_min_mw, day_ahead_max_mw : float or array_like of shape (steps,), optional
        The lowest and the highest bid, in MW.
    sales_max_mw : float or array_like of shape (steps,), optional
        Limits the bid plus the surplus less the shortage, in MW, in every scenario.
    """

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
        # For a market whose series are known to fit `shape`, scenarios by steps.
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
    """The `risk` section of a case, which weighs the worst outcomes.

    The objective is `(1 - cvar_weight) * expected profit + cvar_weight * CVaR`. For a `flexbook.Model`, pass
    a `flexbook.CVaR` to `solve` instead.

    Parameters
    ----------
    cvar_weight : float, default 0
        From 0 (risk neutral) to 1.
    cvar_level : float, default 0.95
        CVaR is the mean profit over the worst `1 - cvar_level` of the probability. It is at least 0 and below
        1.
    """

    cvar_weight: Share = 0.0
    cvar_level: CvarLevel = 0.95
