"""A mixed-integer model's linear relaxation, kept alive so that each change costs only a few pivots."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import cvxpy as cp
import numpy as np

from flexbook.solver.linear_form import LinearForm
from flexbook.solver.live import LiveProgram, LiveSolution
from flexbook.solver.options import SolveOptions

Guess = Callable[[], list[tuple[cp.Variable, np.ndarray]]]
"""Gives likely values for some of the integer variables."""

_TIES = "ties"
_TYPICAL_GAIN = 16.0  # probabilities shrink an objective's entries toward the solver's tolerance
_MOST_WARM_PIVOTS = 2000  # each is far slower than one of a fresh start, which has been presolved
_ZERO = 1e-6  # of a dual, beside gains of that size


class Relaxation:
    """Maximises `objective`. Among equally good points, `break_ties` minimises `tie_cost`.

    The constraints named in `bounds` each limit one variable. They get no rows, and no duals.
    """

    def __init__(
        self,
        objective: cp.Expression,
        constraints: Mapping[str, cp.Constraint],
        tie_cost: cp.Expression,
        options: SolveOptions,
        bounds: Sequence[str] = (),
    ) -> None:
        # The second objective passes through cvxpy as a row, which is then taken out.
        form = LinearForm.of(-objective, {**constraints, _TIES: tie_cost <= 0}).scaled(options.units)
        tie_row = form.names == _TIES
        self._tie_gain = form.matrix[np.flatnonzero(tie_row)].sum(axis=0)
        self._form = form = form.with_rows(~tie_row).with_bounds_from(bounds)
        self._constraints, self._options = constraints, options
        self._scale = _TYPICAL_GAIN / _median_size(form.cost)
        self._program = LiveProgram.of(form, -self._scale * form.cost)
        if form.integer.size:  # in a plain linear program, steepest edge saves more pivots than it costs
            self._program.use_cheap_pricing()
        self._shape = ("basis", *form.matrix.shape)
        self.integer = form.integer
        self.lower, self.upper = form.lower[form.integer], form.upper[form.integer]

    @property
    def infeasible(self) -> bool:
        """Whether the last solve proved that."""
        return self._program.infeasible

    def solve_root(self, guess: Guess) -> LiveSolution | None:
        """In a sweep, start from the basis of the last model of this shape, and otherwise from the guess.

        Holding the guessed variables first takes out columns that would make every pivot dense.
        """
        memory = {} if self._options.memory is None else self._options.memory
        basis, seconds = memory.get(self._shape), self._options.seconds_left
        warm = basis is not None and self._program.solved_from(basis, _MOST_WARM_PIVOTS, seconds)
        if not warm and (guessed := guess()):
            lower, upper = self._form.lower.copy(), self._form.upper.copy()
            for variable, value in guessed:
                lower[self._form.place(variable)] = upper[self._form.place(variable)] = value
            self.solve(lower[self.integer], upper[self.integer])
        root = self.solve(self.lower, self.upper)
        if root is not None and self._options.memory is not None:
            memory[self._shape] = self._program.basis
        return root

    def solve(self, lower: np.ndarray, upper: np.ndarray) -> LiveSolution | None:
        """With the integer entries between these bounds."""
        self._program.set_bounds(self.integer, lower, upper)
        found = self._program.solve(self._options.seconds_left)
        form = self._form
        return found and replace(found, value=form.cost_unit * (found.value / self._scale - form.constant))

    def break_ties(self, integers: np.ndarray) -> LiveSolution | None:
        """The best point with these integer entries. No other solve can follow this one."""
        if (best := self.solve(integers, integers)) is None or not self._tie_gain.any():
            return best
        # By complementary slackness, the optimal points are those that leave these where they are.
        columns, rows = (np.flatnonzero(np.abs(duals) > _ZERO) for duals in (best.reduced_costs, best.duals))
        self._program.set_bounds(columns, best.x[columns], best.x[columns])
        self._program.set_row_bounds(rows, self._form.rhs[rows], self._form.rhs[rows])
        self._program.set_objective(np.arange(len(best.x)), self._tie_gain / _median_size(self._tie_gain))
        self._program.use_primal()
        tidier = self._program.solve(self._options.seconds_left)
        return best if tidier is None else replace(best, x=tidier.x)

    def write(self, solution: LiveSolution) -> None:
        """Give the model's variables the values of this point."""
        self._form.write(solution.x)

    def write_duals(self, solution: LiveSolution) -> None:
        """Give the model's constraints their duals, signed as cvxpy signs them."""
        self._form.write_duals(self._constraints, -solution.duals / self._scale)

    def read(self) -> np.ndarray:
        """The point that the model's variables hold."""
        return self._form.read()


def _median_size(values: np.ndarray) -> float:
    return float(np.median(np.abs(values[values != 0]))) if values.any() else 1.0
