"""Demand response bought before all is known, after (5)-(8) of Nguyen, Le and Wang (2018).

A purchase has one variable for each node, so it cannot differ between the node's scenarios. `nodes`
numbers each scenario's node from 0. Arrays are scenarios by steps, and costs have one entry a scenario.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.devices.audit import offer_excess, offer_payments
from flexbook.errors import InputError
from flexbook.schema import per_step
from flexbook.schema.contracts import DrOffer, DrProvider, QuotaCustomer

Seller = TypeVar("Seller", bound=DrProvider | QuotaCustomer)


def contract_prices(offer: DrOffer, pool_price: np.ndarray) -> dict[str, np.ndarray]:
    return {
        name: np.broadcast_to(np.asarray(block.price), pool_price.shape)
        if block.price_ratio is None
        else block.price_ratio * pool_price
        for name, block in offer.contracts.items()
    }


def dr_provider(spec: DrProvider, pool_price: np.ndarray, nodes: np.ndarray, step_hours: float) -> Block:
    """Build the block of a seller of demand response outside the network, with a row for each scenario.

    Parameters
    ----------
    spec : DrProvider
        Its capacity and its contracts.
    pool_price : numpy.ndarray, shape (scenarios, steps)
        The price per MWh that a block's `price_ratio` multiplies. It also sets the numbers of scenarios and
        steps.
    nodes : numpy.ndarray of int, shape (scenarios,)
        The node of each scenario, numbered from 0 without gaps. Scenarios in one node share their purchases
        (non-anticipativity).
    step_hours : float
        The length of a step, in hours.

    Returns
    -------
    Block
        Its variables are the MW bought under each contract, named "block 1", "block 2" and so on, and
        "bilateral". They have the shape (scenarios, steps), and their sum is the injection. Its cost is the
        payment to the seller, of shape (scenarios,).
    """
    capacity = np.tile(per_step(spec.capacity_mw, pool_price.shape[1]), (nodes.max() + 1, 1))
    return dr_purchases(spec, capacity, pool_price, nodes, step_hours)


def dr_purchases(
    offer: DrOffer,
    capacity_mw: np.ndarray | cp.Expression,
    pool_price: np.ndarray,
    nodes: np.ndarray,
    step_hours: float,
    useful: dict[str, np.ndarray] | None = None,
) -> Block:
    """`capacity_mw` is nodes by steps. So is each contract's entry in `useful`: where it may be bought."""
    shape, capacity = capacity_mw.shape, cp.vec(capacity_mw, order="C")
    total, cost = cp.Constant(np.zeros(shape)), cp.Constant(np.zeros(len(nodes)))
    variables, constraints, used = {}, {}, np.zeros(capacity.size, dtype=bool)
    for name, price in contract_prices(offer, pool_price).items():
        places = np.arange(capacity.size) if useful is None else np.flatnonzero(useful[name])
        if not places.size:
            continue
        bought, used[places] = cp.Variable(places.size, nonneg=True), True
        constraints[f"size of {name}"] = bought <= offer.contracts[name].share * capacity[places]
        by_node = cp.reshape(sp.eye_array(capacity.size, format="csc")[:, places] @ bought, shape, order="C")
        variables[name], total = by_node[nodes], total + by_node
        cost += step_hours * cp.sum(cp.multiply(price, variables[name]), axis=1)
    if used.any() and sum(block.share for block in offer.contracts.values()) > 1:
        constraints["DR capacity"] = cp.vec(total, order="C")[used] <= capacity[used]
    return Block(variables, constraints, total[nodes], cost)


class DrSeller(Bank[Seller]):
    """What providers and customers share. Each contract of the offer is a variable under its own name."""

    batched = False

    def __init__(self, specs: Sequence[Seller], horizon: Horizon, offer: DrOffer) -> None:
        super().__init__(specs, horizon)
        self.offer, self.by_node = offer, tuple(offer.contracts)

    @property
    def pool_price(self) -> np.ndarray:
        if self.horizon.pool_price is not None:
            return self.horizon.pool_price
        if any(block.price_ratio is not None for block in self.offer.blocks):
            raise InputError("multiplies the price of a wholesale market, so add one first", "price_ratio")
        return np.zeros(self.shape)

    def bought(self, values: VariableValues) -> dict[str, np.ndarray]:
        return {name: values[name] for name in self.offer.contracts if name in values}

    def tie_cost(self, block: Block) -> cp.Expression | None:
        bought = [block.variables[name] for name in self.offer.contracts if name in block.variables]
        return sum(bought) if bought else None

    def cautions(self) -> Iterator[str]:
        if (total := sum(block.share for block in self.offer.blocks)) > 1 + 1e-9:
            name = self.specs[0].name
            yield f"the DR shares of '{name}' add up to {total:g}; they are widths, not running totals"


class DrProviders(DrSeller[DrProvider]):
    kind, noun, on_network = "dr_providers", "DR offer", False
    honours = tuple(DrProvider.model_fields)

    def __init__(self, specs: Sequence[DrProvider], horizon: Horizon) -> None:
        super().__init__(specs, horizon, specs[0])

    def build(self) -> Block:
        block = dr_provider(self.specs[0], self.pool_price, self.horizon.nodes, self.hours)
        return replace(block, variables=block.variables | {"mw": block.injection})

    def audit(self, values: VariableValues) -> Audit:
        bought = self.bought(values)
        mw = sum(bought.values(), np.zeros(self.shape))
        cost = offer_payments(self.offer, self.pool_price, bought, self.hours)
        return Audit(
            offer_excess(self.offer, self.series("capacity_mw"), bought), mw, cost, columns={"mw": mw}
        )
