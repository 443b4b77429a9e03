"""The master problem: the first stage, with one copy of the recourse for each realisation met so far."""

from collections.abc import Sequence
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.reformulations.robust.recourse import Recourse


@dataclass(frozen=True, eq=False)
class Realisation:
    """A scenario, counted from 0, and a point of the uncertainty set."""

    scenario: int
    point: np.ndarray


def recourse_copies(
    decision: cp.Variable, recourses: Sequence[Recourse], points: Sequence[np.ndarray]
) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The cost of each recourse at its point, and the constraints of them all as two sparse blocks."""
    y, flat = cp.vec(decision, order="F"), [point.ravel(order="F") for point in points]
    x = cp.Variable(sum(len(own.cost) for own in recourses))
    matrix = sp.block_diag([own.matrix for own in recourses], format="csr")
    on_decision = sp.vstack([own.decision_rhs for own in recourses], format="csr")
    rhs = np.concatenate([own.rhs + own.uncertain_rhs @ w for own, w in zip(recourses, flat, strict=True)])
    equal = np.concatenate([own.equal for own in recourses])

    def slack(rows: np.ndarray) -> cp.Expression:
        return matrix[rows] @ x - on_decision[rows] @ y - rhs[rows]

    constraints = [slack(~equal) >= 0] + ([slack(equal) == 0] if equal.any() else [])
    costs = sp.block_diag([sp.csr_array(own.cost[None, :]) for own in recourses], format="csr") @ x
    costs += np.array([own.decision_cost for own in recourses]) @ y
    costs += np.array([own.constant + own.uncertain_cost @ w for own, w in zip(recourses, flat, strict=True)])
    return costs, constraints
