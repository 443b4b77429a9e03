"""Wind and sun."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.schema import PaidRenewable, UncertainRenewable, per_step


def uncertain_renewables(specs: Sequence[UncertainRenewable], steps: int) -> Block:
    """Output is `mw - shortfall * deviation_mw`, never curtailed, after (11) of Sadeghi-Mobarakeh and others.

    The variable `shortfall` has no constraints, because an uncertainty set chooses it.
    """
    forecast = np.array([per_step(spec.mw, steps) for spec in specs])
    deviation = np.array([per_step(spec.deviation_mw, steps) for spec in specs])
    shortfall = cp.Variable(forecast.shape)
    return Block({"shortfall": shortfall}, {}, injection=forecast - cp.multiply(deviation, shortfall))


def take_or_pay_renewables(specs: Sequence[PaidRenewable], steps: int, step_hours: float) -> Block:
    """Output that may be curtailed but is paid for in full, after (7) of Nguyen, Nguyen and Le (2016)."""
    available = np.array([per_step(spec.mw, steps) for spec in specs])
    price = np.array([per_step(spec.price, steps) for spec in specs])
    used = cp.Variable(available.shape, nonneg=True)
    cost = cp.Constant(step_hours * (price * available).sum())
    return Block({"renewable_mw": used}, {"available renewables": used <= available}, used, cost)
