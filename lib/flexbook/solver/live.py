"""A linear program kept alive in HiGHS, for inner loops that re-solve it with new right-hand sides."""

import math
from dataclasses import dataclass

import highspy
import numpy as np
import scipy.sparse as sp

_STATUS = highspy.HighsModelStatus
_SETTLED = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnbounded)


@dataclass(frozen=True, eq=False)
class LiveSolution:
    value: float  # minus infinity if the program is unbounded
    x: np.ndarray
    duals: np.ndarray  # how `value` changes with each right-hand side


class LiveProgram:
    """Minimise `cost @ x` over free x with `matrix @ x >= rhs`, and equality in the rows marked `equal`."""

    def __init__(self, cost: np.ndarray, matrix: sp.csr_array, equal: np.ndarray) -> None:
        rows, columns = matrix.shape
        self._equal, self._rows = equal, np.arange(rows, dtype=np.int32)
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.addVars(columns, np.full(columns, -math.inf), np.full(columns, math.inf))
        self._highs.changeColsCost(columns, np.arange(columns, dtype=np.int32), cost)
        free = np.full(rows, math.inf)
        self._highs.addRows(rows, -free, free, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def solve(self, rhs: np.ndarray) -> LiveSolution | None:
        """Solve from the last basis. None means that no feasible point was found."""
        highs = self._highs
        highs.changeRowsBounds(len(rhs), self._rows, rhs, np.where(self._equal, rhs, math.inf))
        highs.run()
        if highs.getModelStatus() not in _SETTLED:  # an old basis can be a bad start
            highs.clearSolver()
            highs.run()
        if highs.getModelStatus() == _STATUS.kUnbounded:
            return LiveSolution(-math.inf, np.full(highs.getNumCol(), math.nan), np.zeros(len(rhs)))
        if highs.getModelStatus() != _STATUS.kOptimal:
            return None
        solution = highs.getSolution()
        return LiveSolution(
            highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual)
        )
