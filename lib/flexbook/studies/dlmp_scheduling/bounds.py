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

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from flexbook.network.market import CEILING, FLOOR
from flexbook.network.market_step import MarketStep
from flexbook.reformulations.bilevel.polyhedron import Polyhedron
from flexbook.solver.live import LiveProgram
from flexbook.studies.dlmp_scheduling.leader import Leader

MOST_VERTICES, MOST_PROBES = 60, 3000  # beyond these, a binary for each row is the smaller model
CLEAR = 1e-5  # a least value above this is not rounding


def _padded(bound: np.ndarray | float) -> np.ndarray:
    return np.asarray(bound + 1e-7 * (1 + np.abs(bound)))


@dataclass(frozen=True, eq=False)
class Bounds:
    """For each row of a step. A bound is infinite where the other is 0, or where there is none."""

    slack_max: np.ndarray
    dual_max: np.ndarray
    kept: np.ndarray  # all but the voltage limits that cannot bind, which the other rows imply
    vertices: np.ndarray | None  # every vertex of the duals that can be the one, if they are few


def step_bounds(leader: Leader, number: int, room: float) -> Bounds:
    step, alone = leader.steps[number], leader.cost_alone[number]
    least = alone - _padded(room) - 1e-7 * abs(alone) if np.isfinite(room) else -np.inf
    program = LiveProgram(np.append(step.cost, least), np.append(step.cost, np.inf), primal=True)
    duals = Polyhedron(program, np.vstack([step.matrix.T, step.rhs]))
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
        direction = np.eye(1, len(loose), int(row))[0]
        for polyhedron, bounds in ((slacks, slack_max), (duals, dual_max)):
            if (most := polyhedron.most(direction)) < 1e-10:
                slack_max[row], dual_max[row], bounds[row] = np.inf, np.inf, 0
                break
            bounds[row] = _padded(most)
    vertices = _vertices(step, slacks, tight, loose, least) if np.isfinite(alone) else None
    return Bounds(slack_max, dual_max, ~(loose & np.isin(step.kinds, (FLOOR, CEILING))), vertices)


def _vertices(
    step: MarketStep, slacks: Polyhedron, tight: np.ndarray, loose: np.ndarray, least: float
) -> np.ndarray | None:
    """The vertices of the duals with `w h >= least` whose rows can all bind at once; None if that takes long.

    Given one vertex, any other is zero in one of its rows, and positive in the rows before that one.
    """
    duals = Polyhedron(LiveProgram(step.cost, step.cost), step.matrix.T)
    found: dict[bytes, np.ndarray] = {}
    waiting = [(tight, loose)]

    def can_bind(rows: np.ndarray) -> bool:
        slacks.hold_at_zero(rows)
        return slacks.furthest(np.zeros(len(rows))) is not None or not slacks.empty

    for _ in range(MOST_PROBES):
        if not waiting or len(found) > MOST_VERTICES:
            return np.array(list(found.values())) if 0 < len(found) <= MOST_VERTICES else None
        binding, zero = waiting.pop()
        duals.hold_at_zero(zero)
        if (vertex := duals.furthest(step.rhs)) is None and not duals.empty:
            return None
        if vertex is None or vertex @ step.rhs < least:
            continue
        positive = vertex > 1e-9
        for row in np.flatnonzero(positive & ~binding):
            one = np.arange(len(zero)) == row
            waiting.append((binding, zero | one))
            if not can_bind(binding := binding | one):
                break
        else:
            found[positive.tobytes()] = vertex * positive
    return None


def _slacks(leader: Leader, step: MarketStep, alone: float, highest_price: np.ndarray) -> Polyhedron:
    for_every_demand = step.solve(leader.hardest_rhs(step))
    priced = np.isfinite(alone) and np.isfinite(highest_price).all()
    caps = _padded(
        np.array([for_every_demand.value if for_every_demand else np.inf, alone if priced else np.inf])
    )
    program = LiveProgram(np.append(step.rhs, [-np.inf] * 2), np.append(step.rhs, caps), primal=True)
    slacks = Polyhedron(program, -np.eye(len(step.rhs) + 2, len(step.rhs)))

    # At an optimum the last variable can equal the size of the Mvar imported, which its two rows bound.
    size = np.maximum(np.abs(step.lower), np.abs(step.upper))[:-1]
    most_mvar = (leader.hardest_rhs(step) + np.abs(step.matrix[:, :-1]) @ size)[step.matrix[:, -1] > 0].max()
    upper = np.append(step.upper[:-1], most_mvar)
    program.add_columns(
        0 * upper, step.lower, upper, sp.csc_array(np.vstack([step.matrix, step.cost, step.cost]))
    )
    zero = 0 * leader.low
    demand = np.vstack([-step.shift, zero, -highest_price if priced else zero])
    program.add_columns(zero, leader.low, leader.high, sp.csc_array(demand))
    return slacks
