"""Demand response bought before all is known, after (5)-(8) of Nguyen, Le and Wang (2018).

A purchase has one variable for each node, so it cannot differ between the node's scenarios. `nodes`
numbers each scenario's node from 0. Arrays are scenarios by steps, and costs have one entry a scenario.
"""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.block import Block
from flexbook.schema import per_step
from flexbook.schema.contracts import DrOffer, DrProvider


def contract_prices(offer: DrOffer, pool_price: np.ndarray) -> dict[str, np.ndarray]:
    return {
        name: np.broadcast_to(np.asarray(block.price), pool_price.shape)
        if block.price_ratio is None
        else block.price_ratio * pool_price
        for name, block in offer.contracts.items()
    }


def dr_provider(spec: DrProvider, pool_price: np.ndarray, nodes: np.ndarray, step_hours: float) -> Block:
    """A seller outside the network. Its variables are the MW bought under each contract."""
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
