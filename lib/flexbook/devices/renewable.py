"""Renewables that may fall short of their forecast, after (11) of Sadeghi-Mobarakeh and others."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.schema import UncertainRenewable, per_step


def uncertain_renewables(specs: Sequence[UncertainRenewable], steps: int) -> Block:
    """Output is `mw - shortfall * deviation_mw`, and is never curtailed.

    The variable `shortfall` has no constraints, because an uncertainty set chooses it.
    """
    forecast = np.array([per_step(spec.mw, steps) for spec in specs])
    deviation = np.array([per_step(spec.deviation_mw, steps) for spec in specs])
    shortfall = cp.Variable(forecast.shape)
    return Block({"shortfall": shortfall}, {}, injection=forecast - cp.multiply(deviation, shortfall))
