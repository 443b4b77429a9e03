"""A day-ahead bid, and a second settlement of whatever is delivered beyond it or short of it."""

from typing import Literal, Self

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from flexbook.component.audit import Audit
from flexbook.component.bank import VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon, in_every_scenario
from flexbook.errors import InputError
from flexbook.markets.wholesale import Wholesale, fitting_arrays
from flexbook.reformulations import BudgetSet
from flexbook.schema.markets import BiddingMarket
from flexbook.schema.values import (
    Name,
    NonNegative,
    NonNegativeSeries,
    ScenarioSeries,
    Series,
    listed_steps,
    per_step,
    require_at_most,
)
from flexbook.solver.scaling import Units

IMBALANCE_WEIGHT = 1e-3  # among ties, so that avoiding an imbalance is no reason to charge or to buy DR


class TwoSettlement(BiddingMarket):
    """One day-ahead bid for all scenarios, with each scenario's imbalance settled in real time.

    Give one rule for the imbalance: `imbalance_spread`, or `surplus_price` with `shortage_price`
    (two-price settlement), or `real_time_price` (one-price settlement). The variables are `day_ahead_mw`
    and `real_time_mw`, whose sum is what is delivered. A price is per MWh, and is one number, a series
    of shape (steps,), or one series for each scenario. A limit is in MW, as a number or a series.

    Parameters
    ----------
    day_ahead_price : price
    imbalance_spread : float, optional
        A surplus earns this share of the price's size less, and a shortage costs that much more.
    surplus_price, shortage_price : price, optional
        The first may not exceed the second.
    real_time_price : price, optional
        For a surplus and a shortage alike. Limit the bid, or speculating will pay without limit.
    side : {"sell", "buy"}, default "sell"
        Whether the bid, the real-time trade and their limits count sales or purchases as positive.
    day_ahead_min_mw, day_ahead_max_mw, real_time_min_mw, real_time_max_mw : limit, optional
        On the bid, and on the real-time trade in every scenario.
    sales_max_mw, max_exchange_mw : limit, optional
        On what flows out through the substation, and on what flows either way.
    price_deviation : float or array_like of shape (steps,), default 0
        How far an adversary may move each `real_time_price`, with its sign.
    price_budget : float, optional
        Bounds the sum of those moves, each as a share of its deviation. Left out, all may happen.
    dr_pool_price : price, optional
        What the `price_ratio` of a demand response offer multiplies. Left out, the day-ahead price.
    name : str, default "market"

    Examples
    --------
    A plant bids 20 MW at 50, delivers 14 MW, and buys the rest back at 60.

    >>> from flexbook.markets import TwoSettlement
    >>> market = TwoSettlement(day_ahead_price=50, imbalance_spread=0.2)
    >>> float(market.settle(day_ahead_mw=20, delivered_mw=14))
    640.0
    """

    real_time_price: ScenarioSeries | None = None
    side: Literal["sell", "buy"] = "sell"
    real_time_min_mw: Series | None = None
    real_time_max_mw: Series | None = None
    max_exchange_mw: NonNegativeSeries | None = None
    price_deviation: Series = 0.0
    price_budget: NonNegative | None = None
    dr_pool_price: ScenarioSeries | None = None
    name: Name = "market"

    @model_validator(mode="after")
    def _one_imbalance_rule(self) -> Self:
        if self.real_time_price is None:
            if self.price_budget is not None:
                raise InputError(
                    "limits the moves of a `real_time_price`, and this market has none", "price_budget"
                )
            if np.any(self.price_deviation):
                raise InputError("moves a `real_time_price`, and this market has none", "price_deviation")
            return super()._one_imbalance_rule()  # type: ignore[operator]
        for key in ("imbalance_spread", "surplus_price", "shortage_price"):
            if getattr(self, key) is not None:
                raise InputError("cannot be given beside `real_time_price`", key)
        return self

    def imbalance_prices(self) -> tuple[np.ndarray, np.ndarray]:
        """The price per MWh of a surplus and that of a shortage, whichever rule gives them."""
        if self.imbalance_spread is not None:
            price = np.asarray(self.day_ahead_price)
            margin = self.imbalance_spread * np.abs(price)
            return price - margin, price + margin
        if self.real_time_price is not None:
            return np.asarray(self.real_time_price), np.asarray(self.real_time_price)
        return np.asarray(self.surplus_price), np.asarray(self.shortage_price)

    def settle(self, day_ahead_mw: ArrayLike, delivered_mw: ArrayLike, step_hours: float = 1.0) -> np.ndarray:
        """What a bid and a delivery earn in both settlements, at the prices as they are given.

        Parameters
        ----------
        day_ahead_mw, delivered_mw : array_like, shape (steps,) or (scenarios, steps)
            Sales or purchases, as `side` says.
        step_hours : float, default 1

        Returns
        -------
        numpy.ndarray, shape () or (scenarios,)
            Revenue less cost, in the currency of the prices.
        """
        surplus_price, shortage_price = self.imbalance_prices()
        bid, delivered, price, surplus_price, shortage_price = fitting_arrays(
            day_ahead_mw=day_ahead_mw,
            delivered_mw=delivered_mw,
            day_ahead_price=self.day_ahead_price,
            surplus_price=surplus_price,
            shortage_price=shortage_price,
        )
        sold, over = (bid, delivered - bid) if self.side == "sell" else (-bid, bid - delivered)
        earned = price * sold + np.where(over > 0, surplus_price, shortage_price) * over
        return step_hours * earned.sum(axis=-1)


class TwoSettlementMarket(Wholesale[TwoSettlement]):
    kind, first_stage = "market", ("day_ahead_mw",)
    honours, simple_bounds = tuple(TwoSettlement.model_fields), ("day_ahead_min_mw", "day_ahead_max_mw")
    words = {
        "import within max_exchange_mw": "max_exchange_mw",
        "export within max_exchange_mw": "max_exchange_mw",
    }

    @classmethod
    def validate(cls, spec: TwoSettlement, horizon: Horizon) -> None:
        spec.require_order(horizon.shape)
        require_at_most(spec, "real_time_min_mw", "real_time_max_mw", horizon.steps)

    @property
    def closing_variable(self) -> str:  # type: ignore[override]
        return "surplus_mw" if self.market.real_time_price is None else "real_time_mw"

    @property
    def sign(self) -> int:
        """Turns the market's own quantities into sales."""
        return 1 if self.market.side == "sell" else -1

    @property
    def imbalance_prices(self) -> list[np.ndarray]:
        return [self.horizon.series(price) for price in self.market.imbalance_prices()]

    @property
    def pool_price(self) -> np.ndarray:
        return self.price if self.market.dr_pool_price is None else self.series("dr_pool_price")

    @property
    def typical_price(self) -> float:
        return float(np.abs([self.price, self.imbalance_prices[1]]).mean())

    @property
    def price_moves(self) -> BudgetSet:
        """The set (18)-(19) of Sadeghi-Mobarakeh and others, over the steps."""
        steps, budget = self.horizon.steps, self.market.price_budget
        moves = BudgetSet(steps, steps if budget is None else budget)
        return moves.without(per_step(self.market.price_deviation, steps) == 0)

    @property
    def deviation_unit(self) -> float:
        """The rows on the cost of price moves count in this, to stay near the size of the others."""
        return Units.of([], self.market.price_deviation).price

    def build(self) -> Block:
        bid = cp.Variable((1, self.horizon.steps))
        ahead = in_every_scenario(bid, self.horizon.scenarios)
        variables, (surplus_price, shortage_price) = {"day_ahead_mw": ahead}, self.imbalance_prices
        cost = -self.hours * self.sign * self.price @ bid[0]
        if self.market.real_time_price is None:
            surplus, shortage = cp.Variable(self.shape, nonneg=True), cp.Variable(self.shape, nonneg=True)
            real_time = self.sign * (surplus - shortage)
            variables |= {"surplus_mw": surplus, "shortage_mw": shortage}
            cost = cost - self.paid(surplus_price, surplus) + self.paid(shortage_price, shortage)
        else:
            real_time = cp.Variable(self.shape)
            cost = cost - self.paid(self.sign * surplus_price, real_time)
        variables["real_time_mw"] = real_time
        sales = self.sign * (ahead + real_time)
        constraints = self._limits(bid, real_time, sales)
        if self.price_moves.free.any():
            # Prices and schedules both range over convex sets, so it is all one who chooses first.
            deviation = self.series("price_deviation") / self.deviation_unit
            exposure = cp.multiply(-self.sign * self.hours * deviation, real_time)
            worst, duals = self.price_moves.largest(exposure)
            cost, constraints = cost + self.deviation_unit * worst, constraints | duals
        return Block(variables, constraints, -sales, cost)

    def _limits(
        self, bid: cp.Variable, real_time: cp.Expression, sales: cp.Expression
    ) -> dict[str, cp.Constraint]:
        constraints = {}
        for key, limit in self.given("day_ahead_min_mw", "day_ahead_max_mw").items():
            constraints[key] = bid >= limit[:1] if "min" in key else bid <= limit[:1]
        for key, limit in self.given("real_time_min_mw", "real_time_max_mw").items():
            constraints[key] = real_time >= limit if "min" in key else real_time <= limit
        for key, limit in self.given("sales_max_mw").items():
            constraints[key] = sales <= limit
        for key, limit in self.given("max_exchange_mw").items():
            constraints |= {f"import within {key}": -sales <= limit, f"export within {key}": sales <= limit}
        return constraints

    def tie_cost(self, block: Block) -> cp.Expression | None:
        """Where an imbalance costs nothing, any bid earns the same. Take the one that is most nearly met."""
        if self.market.real_time_price is not None:
            return None
        return IMBALANCE_WEIGHT * (block.variables["surplus_mw"] + block.variables["shortage_mw"])

    def audit(self, values: VariableValues) -> Audit:
        ahead, real_time = values["day_ahead_mw"], values["real_time_mw"]
        sales, over = self.sign * (ahead + real_time), self.sign * real_time
        limited = {"sales_max_mw": sales, "max_exchange_mw": np.abs(sales)}
        limited |= {"day_ahead_min_mw": ahead, "day_ahead_max_mw": ahead}
        limited |= {"real_time_min_mw": real_time, "real_time_max_mw": real_time}
        excess = {
            key: limit - limited[key] if "_min_" in key else limited[key] - limit
            for key, limit in self.given(*limited).items()
        }
        cost = self._worst_price_moves(over) - self.market.settle(ahead, ahead + real_time, self.hours)
        columns = {"day_ahead_price": self.price, "day_ahead_mw": ahead, "real_time_mw": real_time}
        columns |= {"surplus_mw": over.clip(min=0), "shortage_mw": (-over).clip(min=0) + 0.0}
        return Audit(excess, -sales, cost, columns=columns)

    def _worst_price_moves(self, surplus_mw: np.ndarray) -> np.ndarray:
        """The adversary spends its budget on the most harmful steps first."""
        harm = np.sort((-self.hours * self.series("price_deviation") * surplus_mw).clip(min=0))[:, ::-1]
        budget = np.inf if self.market.price_budget is None else self.market.price_budget
        return harm @ (budget - np.arange(self.horizon.steps)).clip(0, 1)

    def unbounded(self) -> str:
        chance, market = self.horizon.probabilities, self.market
        price, surplus, shortage = (chance @ each for each in (self.price, *self.imbalance_prices))
        selling, causes = market.side == "sell", []
        for gain, trade, end in (
            (surplus - price, "buying day-ahead to sell in real time", "min" if selling else "max"),
            (price - shortage, "selling day-ahead to buy in real time", "max" if selling else "min"),
        ):
            keys = [f"day_ahead_{end}_mw", f"real_time_{'max' if end == 'min' else 'min'}_mw"]
            if (gain > 0).any() and not self.given(*keys):
                key = keys[0] if selling else keys[1]
                steps = listed_steps(np.flatnonzero(gain > 0) + 1)
                causes.append(f"{trade} pays without limit in {steps}; set {market.name}.{key}")
        return ". Also, ".join(causes)
