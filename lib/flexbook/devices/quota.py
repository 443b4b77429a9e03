"""Customers with price-quota curves, after (9)-(21) of Nguyen, Le and Wang (2018)."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.block import Block
from flexbook.devices.dr_seller import dr_purchases
from flexbook.schema.contracts import QuotaCustomer


def quota_customer(
    spec: QuotaCustomer,
    pool_price: np.ndarray,
    nodes: np.ndarray,
    step_hours: float,
    *,
    probabilities: np.ndarray | None = None,
    useful: dict[str, np.ndarray] | None = None,
) -> Block:
    """One level for the horizon and, node by node, the DR of `dr_purchases`. The cost is minus the margin.

    With `probabilities`, every scenario is charged the expected lost sales. The model is then smaller,
    and its expected cost the same.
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
