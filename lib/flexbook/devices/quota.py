"""Customers with price-quota curves, after (9)-(21) of Nguyen, Le and Wang (2018)."""

from collections.abc import Sequence
from dataclasses import replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component.audit import Audit
from flexbook.component.bank import VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.devices.audit import offer_excess, offer_payments
from flexbook.devices.dr_seller import DrSeller, contract_prices, dr_purchases
from flexbook.schema.contracts import DrOffer, QuotaCustomer


def quota_customer(
    spec: QuotaCustomer,
    pool_price: np.ndarray,
    nodes: np.ndarray,
    step_hours: float,
    *,
    probabilities: np.ndarray | None = None,
    useful: dict[str, np.ndarray] | None = None,
) -> Block:
    """Build the block of a customer with a price-quota curve, with a row for each scenario.

    Binary variables choose one level of the curve for all steps and scenarios. Demand response is bought node
    by node, up to `capacity_share` of the least that the customer takes in any scenario of the node. This
    function ignores `bus`, which `flexbook.Model` honours.

    Parameters
    ----------
    spec : QuotaCustomer
        Its demand, its curve and its offer of demand response.
    pool_price : numpy.ndarray, shape (scenarios, steps)
        The price per MWh that a block's `price_ratio` multiplies. It also sets the numbers of scenarios and
        steps.
    nodes : numpy.ndarray of int, shape (scenarios,)
        The node of each scenario, numbered from 0 without gaps. Scenarios in one node share their purchases
        (non-anticipativity).
    step_hours : float
        The length of a step, in hours.
    probabilities : numpy.ndarray of shape (scenarios,), optional
        With these, every scenario is charged the expected sales that demand response loses. The model is then
        smaller and its expected cost is the same, but the cost of a single scenario is not, so leave them out
        under CVaR.
    useful : dict of str to numpy.ndarray, optional
        For every contract by name, a boolean array of shape (nodes, steps) that says where it may be bought.
        Left out, it may be bought everywhere.

    Returns
    -------
    Block
        Its variables are `level`, which is 1 at the chosen level, and the binary `reached`, which is 1 up to
        and including it, both of shape (levels,); the scalar `share`; and the MW bought under each contract,
        as for `dr_provider`. Its injection is minus what the customer draws, of shape (scenarios, steps). Its
        cost, of shape (scenarios,), is the payment for demand response less the retail revenue.
    """
    demand = np.broadcast_to(spec.mw, pool_price.shape)
    prices, shares = np.array([(level.price, level.share) for level in spec.quota]).T
    # Binary n says "level n or above", so that a branch on it halves the levels.
    reached, share, rate = cp.Variable(len(prices), boolean=True), cp.Variable(), cp.Variable()
    level = reached - np.eye(len(prices), k=1) @ reached
    constraints = {
        "some level": reached[0] == 1,
        "one level": level >= 0,
        "share taken": share == shares @ level,
        "price times share": rate == (prices * shares) @ level,
    }
    variables: dict[str, cp.Expression] = {"reached": reached, "level": level, "share": share}
    injection, cost = -share * demand, -rate * step_hours * demand.sum(axis=1)
    if spec.dr is None:
        return Block(variables, constraints, injection, cost)

    least = np.array([demand[nodes == node].min(axis=0) for node in range(nodes.max() + 1)])
    capacity = spec.dr.capacity_share * least
    dr = dr_purchases(spec.dr, share * capacity, pool_price, nodes, step_hours, useful)
    if not dr.variables:
        return Block(variables, constraints, injection, cost)
    # Lost sales are the price times the MWh cut. Split those over the levels, and only the chosen one's
    # part can be above zero. Its big-M is all that the customer can sell at that level.
    if useful is not None:
        widths = sum(block.share * useful[name] for name, block in spec.dr.contracts.items())
        capacity = capacity * np.minimum(widths, 1)
    if probabilities is None:
        groups, weights = nodes, sp.eye_array(len(nodes), format="csr")[np.unique(nodes, True)[1]]
    else:
        groups, weights = np.zeros_like(nodes), sp.csr_array(probabilities[None])
    part = cp.Variable((groups.max() + 1, len(prices)), nonneg=True)
    most_mwh = np.outer(step_hours * weights @ capacity[nodes].sum(axis=1), shares)
    constraints |= dr.constraints | {
        "energy cut": cp.sum(part, axis=1) == step_hours * weights @ cp.sum(dr.injection, axis=1),
        "cut at the chosen level": part <= most_mwh @ cp.diag(level),
    }
    lost = (part @ prices)[groups]
    return Block(variables | dr.variables, constraints, injection + dr.injection, cost + dr.cost + lost)


class QuotaCustomers(DrSeller[QuotaCustomer]):
    """Its level is the same in every scenario, and the DR bought from it is the same within a node."""

    kind, noun = "customers", "DR offer"
    honours = tuple(QuotaCustomer.model_fields)
    first_stage = ("reached", "level", "share", "price_times_share")
    words = dict.fromkeys(("price times share", "energy cut", "cut at the chosen level"), "")
    words |= dict.fromkeys(("some level", "one level", "share taken"), "quota")

    def __init__(
        self,
        specs: Sequence[QuotaCustomer],
        horizon: Horizon,
        *,
        risk_neutral: bool = False,
        shortage_price: np.ndarray | None = None,
    ) -> None:
        """Both options make the model smaller, and only a caller who knows the whole model may use them.

        With a `shortage_price`, DR is left out where running short is cheaper. That loses nothing unless a
        network limit binds, since a shortage breaks no limit on sales.
        """
        super().__init__(specs, horizon, specs[0].dr or DrOffer())
        self._risk_neutral, self._shortage_price = risk_neutral, shortage_price

    def build(self) -> Block:
        spec, horizon = self.specs[0], self.horizon
        block = quota_customer(
            spec,
            self.pool_price,
            horizon.nodes,
            self.hours,
            probabilities=horizon.probabilities if self._risk_neutral else None,
            useful=None if self._shortage_price is None else self._cheaper_than(self._shortage_price),
        )
        price = np.array([level.price for level in spec.quota]) @ block.variables["level"]
        named = {"mw": -block.injection, "retail_price": price * np.ones(self.shape)}
        named["price_times_share"] = block.constraints["price times share"].args[0]
        return replace(block, variables=block.variables | named)

    def _cheaper_than(self, shortage_price: np.ndarray) -> dict[str, np.ndarray]:
        """Nodes by steps. Under CVaR the weights are unknown, so a saving in any scenario counts."""
        horizon, useful = self.horizon, {}
        for name, price in contract_prices(self.offer, self.pool_price).items():
            saving = shortage_price - price - self.specs[0].quota[0].price
            counted = saving if self._risk_neutral else saving.clip(min=0)
            by_node = np.zeros((horizon.nodes.max() + 1, horizon.steps))
            np.add.at(by_node, horizon.nodes, horizon.probabilities[:, None] * counted)
            useful[name] = by_node > 0
        return useful

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        return -self.series("mw"), np.zeros(self.shape)

    def audit(self, values: VariableValues) -> Audit:
        spec, bought = self.specs[0], self.bought(values)
        level = spec.quota[values["level"].argmax()]
        wanted, cut = level.share * self.series("mw"), sum(bought.values(), np.zeros(self.shape))
        excess = offer_excess(self.offer, spec.dr.capacity_share * wanted, bought) if spec.dr else {}
        sales = self.hours * level.price * (wanted - cut).sum(axis=1)
        cost = offer_payments(self.offer, self.pool_price, bought, self.hours) - sales
        columns = {"mw": wanted - cut, "dr_mw": cut, "retail_price": np.full(self.shape, level.price)}
        return Audit(excess, cut - wanted, cost, columns=columns)
