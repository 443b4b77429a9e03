"""An upper bound on the profit in a box, by column generation.

The relaxation lets each step be a weighted mix of its columns. It keeps the retailer's constraints
(with binaries relaxed) and the minimum energies, and ties the steps together in two ways: each step's
mean mu is the group's mu, and the steps' mean products of mu and load add up to mu times the minimum
energy, which is complementary slackness. Every real tariff in the box is such a mix.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from flexbook.solver import SolveOptions
from flexbook.solver.live import LiveSolution
from flexbook.studies.dynamic_pricing.branch_and_bound.box import Box, Columns, Menu
from flexbook.studies.dynamic_pricing.branch_and_bound.frame import Frame, sparse_columns

COLUMNS_PER_STEP = 5
ROUNDS_AT_A_TIME = 40  # between looks for a better tariff
# Artificial columns keep the program feasible while real ones are missing. Their price affects only
# how tight the bound is, not whether it is valid.
FIRST_PENALTY, LAST_PENALTY = 1e2, 1e7


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A box's `bound`, and the mix of columns that came nearest to it."""

    bound: float
    settled: bool  # more rounds at the same level would not help
    columns: Columns
    weights: np.ndarray
    mu: np.ndarray
    binaries: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The weighted mean in each step of values that have one row a column."""
        places = (self.columns.step, np.arange(len(self.weights)))
        return sp.csr_array((self.weights, places)) @ values


class BoxRelaxation:
    def __init__(self, frame: Frame, box: Box, start: Columns) -> None:
        """`start` needs a column for every step."""
        self._frame, self._box, self._menu = frame, box, Menu(frame.curves, box)
        curves, rows = frame.curves, frame.rows
        steps, groups = curves.load.shape[:2]
        self._mu_rows = rows.count + np.arange(steps * groups).reshape(steps, groups)
        self._product_rows = rows.count + steps * groups + np.arange(groups)
        self._height, zeros = int(self._product_rows[-1]) + 1, np.zeros((steps + 1) * groups)
        self._program = frame.program(box.mu[0] > 0, zeros, zeros, primal=True)
        self._program.set_bounds(frame.form.integer, *box.binary)

        # Each mu is measured from the box's lowest, which keeps the coefficients small in a small box.
        links = sparse_columns(self._height, (self._mu_rows.T, -1.0), (self._product_rows, -curves.energy))
        self._mu = self._program.add_columns(
            np.zeros(groups), np.zeros(groups), np.diff(box.mu, axis=0)[0], links
        )
        elastic = np.concatenate(
            [
                np.unique(rows.load),
                rows.energy,
                rows.shed,
                rows.curtailed,
                self._mu_rows.ravel(),
                self._product_rows,
            ]
        )
        slacks = sparse_columns(self._height, (np.tile(elastic, 2), np.repeat([1.0, -1.0], len(elastic))))
        self._penalty = FIRST_PENALTY * frame.hours
        self._slacks = self._add(np.full(slacks.shape[1], -self._penalty), slacks)
        self._columns: list[Columns] = []
        self._add_columns(start.moved_into(box, curves))
        self._bound = math.inf
        self._last: LiveSolution | None = None
        self._forced_on_menu = self._forced(np.arange(steps)[:, None], self._menu.price)

    def _add(self, gain: np.ndarray, matrix: sp.csc_array) -> np.ndarray:
        return self._program.add_columns(gain, np.zeros(len(gain)), np.full(len(gain), np.inf), matrix)

    def _forced(self, step: np.ndarray, price: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._frame.forced(step, *self._frame.curves.load_range(step, price, *self._box.mu))

    def _add_columns(self, new: Columns) -> None:
        rows, step, above = self._frame.rows, new.step, new.mu - self._box.mu[0]
        shed, curtailed = self._forced(step, new.price)
        matrix = sparse_columns(
            self._height,
            (rows.choice[step], 1.0),
            (rows.load[step], new.load),
            (rows.energy, new.load),
            (rows.shed[step], -shed),
            (rows.curtailed[step], -curtailed),
            (self._mu_rows[step], above),
            (self._product_rows, above * new.load),
        )
        self._add(self._frame.hours * new.price * new.load.sum(axis=1), matrix)
        self._columns.append(new)

    def _best_columns(self, duals: np.ndarray) -> tuple[Columns, np.ndarray]:
        rows, (shed, curtailed) = self._frame.rows, self._forced_on_menu
        base = (
            duals[rows.shed, None] * shed + duals[rows.curtailed, None] * curtailed - duals[rows.choice, None]
        )
        per_mw = -duals[rows.load] - duals[rows.energy]
        on_mu = (-duals[self._mu_rows], -duals[self._product_rows])
        return self._menu.best(per_mw, *on_mu, base, self._frame.hours, COLUMNS_PER_STEP)

    def tighten(self, level: float, options: SolveOptions) -> Relaxed | None:
        """Lower the bound for some rounds, stopping once it is down to `level` or clearly will not get there.

        The bound is valid whenever this stops. None if no solve has succeeded.
        """
        settled = False
        for _ in range(ROUNDS_AT_A_TIME):
            if (solution := self._program.solve(options.seconds_left)) is None:
                settled = True
                break
            self._last, value = solution, solution.value - self._frame.form.constant
            best, gains = self._best_columns(solution.duals)
            # Each step's weights sum to 1, so no mix gains more than the sum of each step's best column.
            self._bound = min(self._bound, value + gains[:, 0].clip(min=0).sum())
            if self._bound <= level or options.seconds_left <= 0:
                settled = True
                break
            if (better := gains.ravel() > 2e-7).any() and self._bound - value > min(
                value - level, 0.01 * abs(value)
            ) / 2:
                self._add_columns(best[better])
            elif solution.x[self._slacks].max() > 1e-7 and self._penalty < LAST_PENALTY:
                self._penalty *= 10
                self._program.set_objective(self._slacks, np.full(len(self._slacks), -self._penalty))
            else:
                settled = True
                break
        if (last := self._last) is None:
            return None
        weights = last.x[self._slacks[-1] + 1 :]
        used = np.flatnonzero(weights > 1e-9)
        mu, binaries = self._box.mu[0] + last.x[self._mu], last.x[self._frame.form.integer]
        return Relaxed(self._bound, settled, Columns.joined(self._columns)[used], weights[used], mu, binaries)

    @property
    def infeasible(self) -> bool:
        """Whether the retailer's own constraints were proven impossible in this box."""
        return self._program.infeasible
