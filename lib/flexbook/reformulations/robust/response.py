"""Solve one recourse again and again, as the decision and the uncertainty move."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.errors import FlexbookError
from flexbook.reformulations.robust.recourse import Recourse
from flexbook.solver.live import LiveProgram

# A decision from a master problem meets its rows only to the solver's tolerance of 1e-7.
FEASIBLE_WITHIN = 3e-7


@dataclass(frozen=True, eq=False)
class Response:
    """The cheapest recourse or, at infinite `cost`, the one that comes nearest to being feasible."""

    recourse: Recourse
    cost: float
    violation: float
    x: np.ndarray
    duals: np.ndarray  # by row: the slope of `cost` or, if that is infinite, of `violation`

    def value(self, variable: cp.Variable) -> np.ndarray:
        return self.x[self.recourse.columns[variable.id]].reshape(variable.shape, order="F")

    def dual(self, constraint: str) -> np.ndarray:
        """The duals of a named constraint, flattened by column."""
        return (self.duals / self.recourse.scale)[self.recourse.names == constraint]


class Responder:
    def __init__(self, recourse: Recourse) -> None:
        self.recourse = recourse
        self._cheapest = LiveProgram.minimising(
            recourse.cost / recourse.units.price, recourse.matrix, recourse.equal
        )

    @cached_property
    def _nearest(self) -> LiveProgram:
        """Minimise t >= 0, by which every row is eased."""
        rows = self.recourse.with_inequalities().matrix
        matrix = sp.block_array([[rows, np.ones((rows.shape[0], 1))], [None, np.ones((1, 1))]], format="csr")
        cost = np.append(np.zeros(rows.shape[1]), 1.0)
        return LiveProgram.minimising(cost, matrix, np.zeros(matrix.shape[0], dtype=bool))

    def respond(self, decision: np.ndarray, point: np.ndarray) -> Response:
        """The response to a flattened decision and point of the uncertainty."""
        own = self.recourse
        response = self.respond_to_rhs(own.rhs + own.decision_rhs @ decision + own.uncertain_rhs @ point)
        given = own.constant + own.decision_cost @ decision + own.uncertain_cost @ point
        return replace(response, cost=float(response.cost + given))

    def respond_to_rhs(self, rhs: np.ndarray) -> Response:
        """The response to a whole right-hand side. Its cost has only the part in x."""
        own, size, price = self.recourse, self.recourse.units.fine, self.recourse.units.price
        rhs = rhs / size
        if (found := self._cheapest.solve_for(rhs)) is None:
            nearest = self._nearest.solve_for(np.concatenate([rhs, -rhs[own.equal], [0.0]]))
            if nearest is not None and nearest.value > FEASIBLE_WITHIN:
                duals = nearest.duals[: len(rhs)]
                duals[own.equal] -= nearest.duals[len(rhs) : -1]
                return Response(own, math.inf, size * nearest.value, size * nearest.x[:-1], duals)
            if nearest is not None:  # within tolerance: ease the rows to what that point reaches
                reached = own.matrix @ nearest.x[:-1]
                found = self._cheapest.solve_for(np.where(own.equal, reached, np.minimum(rhs, reached)))
        if found is None:
            raise FlexbookError("HiGHS could not solve a recourse; its numbers may differ too much in size")
        return Response(own, size * price * found.value, 0.0, size * found.x, price * found.duals)
