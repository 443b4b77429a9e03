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
    """Write one copy of a recourse, with variables of its own, for each of some points of the uncertainty.

    These are the columns and constraints of a master problem. With a copy for every vertex of a small set,
    they give the robust problem in extensive form.

    Parameters
    ----------
    decision : cvxpy.Variable
        The first stage, which all the copies share.
    recourses : list of Recourse
        One for each copy. The same recourse may appear many times.
    points : list of numpy.ndarray
        One for each copy, in the shape of the uncertain variable.

    Returns
    -------
    costs : cvxpy.Expression, shape (copies,)
        The cost of each recourse at its point.
    constraints : list of cvxpy.Constraint
        Those of all the copies, as one sparse block of inequalities and, if there are any, one of equalities.
    """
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
