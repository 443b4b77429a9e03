"""A program kept alive in HiGHS, so that each change to it costs only a few pivots."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import highspy
import numpy as np
import scipy.sparse as sp

from flexbook.solver.linear_form import LinearForm

_STATUS = highspy.HighsModelStatus
FEASIBLE = 2  # HiGHS's kSolutionStatusFeasible
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX, _DEVEX = 1, 4, 1


@dataclass(frozen=True, eq=False)
class LiveSolution:
    """A point and its objective. The duals are copied out of HiGHS only when they are read."""

    value: float
    x: np.ndarray
    raw: Any = None

    @cached_property
    def duals(self) -> np.ndarray:
        """How `value` changes with each row's bound."""
        return np.array(self.raw.row_dual)

    @cached_property
    def reduced_costs(self) -> np.ndarray:
        """Each column's objective coefficient, less `duals @ column`."""
        return np.array(self.raw.col_dual)


class LiveProgram:
    """Maximises over the columns added so far, with each row between its two bounds."""

    def __init__(
        self, row_lower: np.ndarray, row_upper: np.ndarray, *, primal: bool = False, minimise: bool = False
    ) -> None:
        """`primal` suits a program that is re-solved after its columns or its objective change."""
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.changeObjectiveSense(highspy.ObjSense.kMinimize if minimise else highspy.ObjSense.kMaximize)
        nothing, starts = np.zeros(0, dtype=np.int32), np.zeros(len(row_lower), np.int32)
        highs.addRows(len(row_lower), row_lower, row_upper, 0, starts, nothing, nothing)
        self._primal = primal
        self._rows = np.arange(len(row_lower), dtype=np.int32)
        self._equal = row_lower == row_upper
        self.infeasible = self.unbounded = False  # whether the last solve proved that

    @classmethod
    def of(cls, form: LinearForm, gain: np.ndarray, *, primal: bool = False) -> Self:
        """Maximises `gain @ x` under a form's rows and bounds, with its integers relaxed."""
        program = cls(form.rhs, form.row_upper, primal=primal)
        program.add_columns(gain, form.lower, form.upper, form.matrix.tocsc())
        return program

    @classmethod
    def minimising(cls, cost: np.ndarray, matrix: sp.csr_array, equal: np.ndarray) -> Self:
        """Minimises `cost @ x` over free x with `matrix @ x >= rhs`, or `equal` to it. See `solve_for`."""
        program = cls(np.zeros(len(equal)), np.where(equal, 0.0, math.inf), minimise=True)
        free = np.full(len(cost), math.inf)
        program.add_columns(cost, -free, free, matrix.tocsc())
        return program

    def add_columns(
        self, objective: np.ndarray, lower: np.ndarray, upper: np.ndarray, matrix: sp.csc_array
    ) -> np.ndarray:
        """Returns the positions of the new columns."""
        first, count = self._highs.getNumCol(), len(objective)
        self._highs.addCols(
            count, objective, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        return np.arange(first, first + count, dtype=np.int32)

    def set_objective(self, columns: np.ndarray, objective: np.ndarray) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), objective)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lower, upper)

    def use_cheap_pricing(self) -> None:
        """Devex weights in place of steepest edge, which cost too much to keep up in a large program."""
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)

    def use_primal(self) -> None:
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)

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

    def solve(self, seconds: float = math.inf) -> LiveSolution | None:
        """The optimum of the linear program, from the last basis; None if there is none or time runs out."""
        highs, status = self._highs, self._run(seconds)
        if status not in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kTimeLimit):
            highs.clearSolver()  # an old basis can be a bad start
            highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
            status = self._run(seconds)
        if self._primal:
            self.use_primal()
        return self._solution() if status == _STATUS.kOptimal else None

    def solve_for(self, rhs: np.ndarray) -> LiveSolution | None:
        """Solve a `minimising` program for a new right-hand side. If unbounded, its value is -inf."""
        self._highs.changeRowsBounds(len(rhs), self._rows, rhs, np.where(self._equal, rhs, math.inf))
        found = self.solve()
        if not self.unbounded:
            return found
        no_duals = highspy.HighsSolution()
        no_duals.row_dual = np.zeros(len(rhs))
        return LiveSolution(-math.inf, np.full(self._highs.getNumCol(), math.nan), no_duals)

    def search(
        self, integer: np.ndarray, *, absolute_gap: float, most_nodes: int, seconds: float
    ) -> LiveSolution | None:
        """The best point found with these columns integer, which need not be optimal."""
        highs = self._highs
        highs.changeColsIntegrality(
            len(integer), integer.astype(np.int32), np.ones(len(integer), dtype=np.uint8)
        )
        settings = {"mip_rel_gap": 0.0, "mip_abs_gap": absolute_gap, "mip_max_nodes": most_nodes}
        for name, value in (settings | {"mip_feasibility_tolerance": 1e-8}).items():
            highs.setOptionValue(name, value)
        highs.clearSolver()
        self._run(seconds, clock=0.0)
        return self._solution() if highs.getInfo().primal_solution_status == FEASIBLE else None

    def _run(self, seconds: float, clock: float | None = None) -> highspy.HighsModelStatus:
        # For a linear program, HiGHS holds its limit against the total of all its runs.
        spent = self._highs.getRunTime() if clock is None else clock
        self._highs.setOptionValue("time_limit", spent + max(seconds, 1e-6))
        self._highs.run()
        status = self._highs.getModelStatus()
        self.infeasible, self.unbounded = status == _STATUS.kInfeasible, status == _STATUS.kUnbounded
        return status

    def _solution(self) -> LiveSolution:
        raw = self._highs.getSolution()
        return LiveSolution(self._highs.getObjectiveValue(), np.array(raw.col_value), raw)
