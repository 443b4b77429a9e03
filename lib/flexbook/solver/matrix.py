"""A program in HiGHS that grows by columns, for column generation and other inner loops."""

import math
from dataclasses import dataclass

import highspy
import numpy as np
import scipy.sparse as sp

_STATUS = highspy.HighsModelStatus
_FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible


@dataclass(frozen=True, eq=False)
class MatrixSolution:
    value: float
    x: np.ndarray
    duals: np.ndarray  # a column's reduced gain is its gain less `duals @ column`
    reduced_gains: np.ndarray


class MatrixProgram:
    """Maximise over the columns added so far, with each row between its two bounds."""

    def __init__(self, row_lower: np.ndarray, row_upper: np.ndarray, *, primal: bool = False) -> None:
        """`primal` suits a program that is re-solved after its columns or gains change."""
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        nothing = np.zeros(0, dtype=np.int32)
        highs.addRows(
            len(row_lower), row_lower, row_upper, 0, np.zeros(len(row_lower), np.int32), nothing, nothing
        )
        self._primal = primal
        self.infeasible = False  # whether the last solve proved that

    def add_columns(
        self, gain: np.ndarray, lower: np.ndarray, upper: np.ndarray, matrix: sp.csc_array
    ) -> np.ndarray:
        """Returns the positions of the new columns."""
        first = self._highs.getNumCol()
        self._highs.addCols(
            len(gain), gain, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        return np.arange(first, first + len(gain), dtype=np.int32)

    def set_gain(self, columns: np.ndarray, gain: np.ndarray) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), gain)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def use_cheap_pricing(self) -> None:
        """Devex weights in place of steepest edge, which cost too much to keep up in a large program."""
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)

    def use_primal(self) -> None:
        self._highs.setOptionValue("simplex_strategy", 4)

    @property
    def basis(self) -> object:
        return self._highs.getBasis()

    def solved_from(self, basis: object, most_pivots: int, seconds: float) -> bool:
        """Try another program's basis. If the optimum is not that near, forget it."""
        highs = self._highs
        highs.setBasis(basis)
        highs.setOptionValue("simplex_iteration_limit", most_pivots)
        near = self._run(seconds) == _STATUS.kOptimal
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        if not near:
            highs.clearSolver()
        return near

    def solve(self, seconds: float = math.inf) -> MatrixSolution | None:
        """The optimum of the linear program, from the last basis; None if there is none or time runs out."""
        highs = self._highs
        if self._run(seconds) not in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kTimeLimit):
            highs.clearSolver()  # an old basis can be a bad start
            highs.setOptionValue("simplex_strategy", 1)
            self._run(seconds)
        if self._primal:
            self.use_primal()
        return self._solution() if highs.getModelStatus() == _STATUS.kOptimal else None

    def search(
        self, integer: np.ndarray, *, absolute_gap: float, most_nodes: int, seconds: float
    ) -> MatrixSolution | None:
        """The best point found with these columns whole, which need not be optimal."""
        highs = self._highs
        highs.changeColsIntegrality(
            len(integer), integer.astype(np.int32), np.ones(len(integer), dtype=np.uint8)
        )
        settings = {"mip_rel_gap": 0.0, "mip_abs_gap": absolute_gap, "mip_max_nodes": most_nodes}
        for name, value in (settings | {"mip_feasibility_tolerance": 1e-8}).items():
            highs.setOptionValue(name, value)
        highs.clearSolver()
        self._run(seconds, clock=0.0)
        return self._solution() if highs.getInfo().primal_solution_status == _FEASIBLE else None

    def _run(self, seconds: float, clock: float | None = None) -> highspy.HighsModelStatus:
        # For a linear program, HiGHS holds its limit against the total of all its runs.
        spent = self._highs.getRunTime() if clock is None else clock
        self._highs.setOptionValue("time_limit", spent + max(seconds, 1e-6))
        self._highs.run()
        self.infeasible = self._highs.getModelStatus() == _STATUS.kInfeasible
        return self._highs.getModelStatus()

    def _solution(self) -> MatrixSolution:
        solution = self._highs.getSolution()
        value = self._highs.getObjectiveValue()
        return MatrixSolution(
            value, np.array(solution.col_value), np.array(solution.row_dual), np.array(solution.col_dual)
        )
