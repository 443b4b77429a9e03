"""A tariff with all that follows from it, as a method hands it over."""

from collections.abc import Mapping
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from flexbook.solver import Status


@dataclass(frozen=True, eq=False)
class Plan:
    """Money is in the retailer's units."""

    profit: float
    price: np.ndarray
    dr_mw: np.ndarray  # aggregators by steps
    decisions: dict[str, np.ndarray]  # the retailer's own


@dataclass(frozen=True, eq=False)
class Search:
    """How a method ended: its best plan, and a `bound` that no plan's profit exceeds."""

    status: Status
    plan: Plan | None = None
    bound: float | None = None
    reason: str = ""


def values(variables: Mapping[str, cp.Expression]) -> dict[str, np.ndarray]:
    return {key: np.array(variable.value) for key, variable in variables.items()}


def better(*plans: Plan | None) -> Plan | None:
    """The most profitable, and of equals the first."""
    return max(filter(None, plans), key=lambda plan: plan.profit, default=None)
