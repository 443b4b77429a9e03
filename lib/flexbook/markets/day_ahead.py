"""A market in which all that is bought or sold trades at the day-ahead price."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from flexbook.component.audit import Audit
from flexbook.component.bank import VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.markets.wholesale import Wholesale, fitting_arrays
from flexbook.schema.spec import Spec
from flexbook.schema.values import Name, NonNegativeSeries, ScenarioSeries


class DayAhead(Spec):
    """A day-ahead market with no imbalance: what is bid is what flows through the substation.

    Its variable is `purchase_mw`, which is negative for a sale. With scenarios the bid is the same in
    all of them, so the devices must absorb every difference. `TwoSettlement` lets the market do that.

    Parameters
    ----------
    day_ahead_price : float, or array_like of shape (steps,) or (scenarios, steps)
        Per MWh, for buying and selling alike.
    max_import_mw, max_export_mw, max_exchange_mw : float or array_like of shape (steps,), optional
        The most that may be bought, sold, or either. Left out, there is no limit.
    price_sensitive : bool, default False
        If true the bid is a curve, so each node of the scenario tree may clear its own quantity.
    name : str, default "market"

    Examples
    --------
    >>> from flexbook.markets import DayAhead
    >>> float(DayAhead(day_ahead_price=[20, 80]).settle(purchase_mw=[1, -1]))
    60.0
    """

    day_ahead_price: ScenarioSeries
    max_import_mw: NonNegativeSeries | None = None
    max_export_mw: NonNegativeSeries | None = None
    max_exchange_mw: NonNegativeSeries | None = None
    price_sensitive: bool = False
    name: Name = "market"

    def settle(self, purchase_mw: ArrayLike, step_hours: float = 1.0) -> np.ndarray:
        """What a schedule earns at this market's prices.

        Parameters
        ----------
        purchase_mw : array_like, shape (steps,) or (scenarios, steps)
            Negative for a sale.
        step_hours : float, default 1

        Returns
        -------
        numpy.ndarray, shape () or (scenarios,)
            Revenue less cost, in the currency of the prices.
        """
        price, mw = fitting_arrays(day_ahead_price=self.day_ahead_price, purchase_mw=purchase_mw)
        return -step_hours * (price * mw).sum(axis=-1)


class DayAheadMarket(Wholesale[DayAhead]):
    kind, closing_variable = "day_ahead", "purchase_mw"
    honours = tuple(DayAhead.model_fields)
    words = {
        "import within max_exchange_mw": "max_exchange_mw",
        "export within max_exchange_mw": "max_exchange_mw",
    }

    def __init__(self, specs: Sequence[DayAhead], horizon: Horizon) -> None:
        super().__init__(specs, horizon)
        if self.market.price_sensitive:
            self.by_node = ("purchase_mw",)
        else:
            self.first_stage = ("purchase_mw",)

    def build(self) -> Block:
        horizon = self.horizon
        nodes = horizon.nodes if self.market.price_sensitive else np.zeros(horizon.scenarios, dtype=int)
        bids = cp.Variable((nodes.max() + 1, horizon.steps))
        purchase = bids if len(nodes) == bids.shape[0] else bids[nodes]
        constraints = {}
        for key, most in self.given("max_import_mw", "max_export_mw", "max_exchange_mw").items():
            if key == "max_exchange_mw":
                constraints[f"import within {key}"] = purchase <= most
                constraints[f"export within {key}"] = -purchase <= most
            else:
                constraints[key] = (purchase if key == "max_import_mw" else -purchase) <= most
        return Block({"purchase_mw": purchase}, constraints, purchase, self.paid(self.price, purchase))

    def audit(self, values: VariableValues) -> Audit:
        mw = values["purchase_mw"]
        traded = {"max_import_mw": mw, "max_export_mw": -mw, "max_exchange_mw": np.abs(mw)}
        excess = {key: traded[key] - most for key, most in self.given(*traded).items()}
        columns = {"day_ahead_price": self.price, "purchase_mw": mw}
        return Audit(excess, mw, -self.market.settle(mw, self.hours), columns=columns)
