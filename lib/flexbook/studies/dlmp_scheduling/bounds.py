"""Proven bounds on every slack and dual of a step's market, each from a small linear program.

At an optimum of the leader, a step's demand x, dispatch y and duals w lie in two polyhedra.

- The duals are feasible, so `w h <= C(0)`. The payment is the system cost less the sum of C(0), which is at
  least the lower bound, plus the sum of `C(0) - w h`. It is at most that of a known schedule. So no step's
  `C(0) - w h` exceeds `room`, the difference of the two.
- The dispatch is feasible. It is also optimal, so it costs no more than one that suits every x at once, and
  by convexity no more than C(0) plus x at the highest prices that the first polyhedron allows.

A row that cannot bind in the second has no dual in the first, and a row whose dual cannot vanish must bind.
Each such finding shrinks the other polyhedron, so we go back and forth until nothing changes.
"""

import numpy as np
import scipy.sparse as sp

from flexbook.network.market_step import MarketStep
from flexbook.solver.matrix import MatrixProgram
from flexbook.studies.dlmp_scheduling.leader import Leader

CLEAR = 1e-5  # a least value above this is not rounding


def _padded(bound: np.ndarray | float) -> np.ndarray:
    return np.asarray(bound + 1e-7 * (1 + np.abs(bound)))


class _Polyhedron:
    """A set of points whose first coordinates are not negative, and belong one to each row of the market."""

    def __init__(self, program: MatrixProgram, matrix: np.ndarray) -> None:
        zero = np.zeros(matrix.shape[1])
        self._program, self._columns = program, program.add_columns(zero, zero, zero + np.inf, sp.csc_array(matrix))

    def furthest(self, direction: np.ndarray) -> np.ndarray | None:
        """None if there is no end in that direction."""
        self._program.set_gain(self._columns, direction)
        found = self._program.solve()
        return None if found is None else found.x[self._columns]

    def most(self, direction: np.ndarray) -> float:
        point = self.furthest(direction)
        return np.inf if point is None else float(direction @ point)

    def never_zero(self, rows: np.ndarray, clear: float) -> np.ndarray:
        doubtful, proven = rows.copy(), np.zeros(len(rows), dtype=bool)
        for row in np.flatnonzero(rows):
            if doubtful[row] and (point := self.furthest(-np.eye(1, len(rows), row)[0])) is not None:
                proven[row] = point[row] > clear
                doubtful &= point > clear  # one point clears many rows
        return proven

    def hold_at_zero(self, rows: np.ndarray) -> None:
        self._program.set_bounds(self._columns[rows], np.zeros(rows.sum()), np.zeros(rows.sum()))


def step_bounds(leader: Leader, number: int, room: float) -> tuple[np.ndarray, np.ndarray]:
    """The most slack and the largest dual of each row. Where one is 0, or there is none, a bound is infinite."""
    step, alone = leader.steps[number], leader.cost_alone[number]
    least = alone - _padded(room) - 1e-7 * abs(alone) if np.isfinite(room) else -np.inf
    program = MatrixProgram(np.append(step.cost, least), np.append(step.cost, np.inf), primal=True)
    duals = _Polyhedron(program, np.vstack([step.matrix.T, step.rhs]))
    slacks = _slacks(leader, step, alone, np.array([duals.most(column) for column in step.shift.T]))

    loose, tight = np.zeros((2, len(step.rhs)), dtype=bool)
    clear_dual = CLEAR * max(1, np.abs(step.cost).max() / 100)
    while True:
        loose |= slacks.never_zero(~loose & ~tight, CLEAR)
        duals.hold_at_zero(loose)
        if not (found := duals.never_zero(~loose & ~tight, clear_dual)).any():
            break
        tight |= found
        slacks.hold_at_zero(tight)

    slack_max, dual_max = np.where(tight, 0, np.inf), np.where(loose, 0, np.inf)
    for row in np.flatnonzero(~loose & ~tight):
        direction = np.eye(1, len(loose), row)[0]
        for polyhedron, bounds in ((slacks, slack_max), (duals, dual_max)):
            if (most := polyhedron.most(direction)) < 1e-10:
                slack_max[row], dual_max[row], bounds[row] = np.inf, np.inf, 0
                break
            bounds[row] = _padded(most)
    return slack_max, dual_max


def _slacks(leader: Leader, step: MarketStep, alone: float, highest_price: np.ndarray) -> _Polyhedron:
    for_every_demand = step.solve(leader.hardest_rhs(step))
    priced = np.isfinite(alone) and np.isfinite(highest_price).all()
    caps = _padded(np.array([for_every_demand.value if for_every_demand else np.inf, alone if priced else np.inf]))
    program = MatrixProgram(np.append(step.rhs, [-np.inf] * 2), np.append(step.rhs, caps), primal=True)
    slacks = _Polyhedron(program, -np.eye(len(step.rhs) + 2, len(step.rhs)))

    # At an optimum the last variable can equal the size of the Mvar imported, which its two rows bound.
    size = np.maximum(np.abs(step.lower), np.abs(step.upper))[:-1]
    most_mvar = (leader.hardest_rhs(step) + np.abs(step.matrix[:, :-1]) @ size)[step.matrix[:, -1] > 0].max()
    upper = np.append(step.upper[:-1], most_mvar)
    program.add_columns(0 * upper, step.lower, upper, sp.csc_array(np.vstack([step.matrix, step.cost, step.cost])))
    zero = 0 * leader.low
    demand = np.vstack([-step.shift, zero, -highest_price if priced else zero])
    program.add_columns(zero, leader.low, leader.high, sp.csc_array(demand))
    return slacks
