"""Network limits that enter a model only once a solution breaks them.

Each model solved is a relaxation of the full one. A solution that breaks no limit is therefore
optimal for the full model, and a relaxation that is infeasible proves the full model infeasible.
"""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.network.dc import DcFlow
from flexbook.network.limits import Limits, stepwise
from flexbook.network.lindistflow import LinDistFlow
from flexbook.network.screening import needed_rows
from flexbook.solver import Outcome, SolveOptions, optimise

ROWS_PER_STEP = 3  # the worst few mend most of their neighbours, and each row is dense
TOLERANCE = 1e-8


class LazyLimits:
    """The limits of a grid with fixed `demand` (nodes by steps) and devices at `placement`."""

    def __init__(
        self, flow: LinDistFlow | DcFlow, limits: Limits, demand: np.ndarray, placement: sp.csr_array
    ) -> None:
        self.flow, self.limits, self.demand, self.placement = flow, limits, demand, placement
        self.headroom = limits.bound[:, None] - limits.matrix @ flow.state(demand)
        self.rows = np.empty(0, dtype=int)
        self.steps = np.empty(0, dtype=int)
        self._coefficients = sp.csr_array((0, placement.shape[1] * demand.shape[1]))

    def excess(self, injection: cp.Expression) -> cp.Expression:
        """By how much each row added so far is broken, for device injections (devices by steps)."""
        return -self._coefficients @ cp.vec(injection, order="F") - self.headroom[self.rows, self.steps]

    def add_broken(self, injection_mw: np.ndarray) -> int:
        """Add each step's worst rows among those that these injections break. Returns how many."""
        state = self.flow.state(self.demand - self.placement @ injection_mw)
        excess = self.limits.matrix @ state - self.limits.bound[:, None]
        excess[self.rows, self.steps] = 0  # the solver holds these to its own tolerance
        broken_steps = np.flatnonzero((excess > TOLERANCE).any(axis=0))
        worst = np.argsort(-excess[:, broken_steps], axis=0, kind="stable")[:ROWS_PER_STEP]
        rows, steps = worst.ravel(), np.tile(broken_steps, len(worst))
        broken = excess[rows, steps] > TOLERANCE
        if broken.any():
            self.add(rows[broken], steps[broken])
        return int(broken.sum())

    def add_needed(self, least_mw: np.ndarray, most_mw: np.ndarray) -> None:
        """Add at once the rows that imply all others, for injections (devices by steps) within a range."""
        per_mw = self.flow.sensitivity(self.limits.matrix, self.placement)
        headroom, span_mw = self.headroom + per_mw @ most_mw, most_mw - least_mw
        kept = [needed_rows(per_mw, room, span) for room, span in zip(headroom.T, span_mw.T, strict=True)]
        self.add(np.concatenate(kept), np.repeat(np.arange(len(kept)), [len(rows) for rows in kept]))

    def add(self, rows: np.ndarray, steps: np.ndarray) -> None:
        """Add these rows of the limits, each in its step."""
        if not rows.size:
            return
        distinct, which = np.unique(rows, return_inverse=True)
        per_mw = self.flow.sensitivity(self.limits.matrix[distinct], self.placement)
        new = stepwise(per_mw[which], steps, self.demand.shape[1])
        self._coefficients = sp.vstack([self._coefficients, new], format="csr")
        self.rows, self.steps = np.append(self.rows, rows), np.append(self.steps, steps)

    def optimise(
        self,
        objective: cp.Minimize | cp.Maximize,
        constraints: Sequence[cp.Constraint],
        injections: Sequence[cp.Expression],
        options: SolveOptions,
    ) -> Outcome:
        """Solve, add what is broken and solve again, until each of `injections` keeps every limit."""
        while True:
            added = [self.excess(injection) <= 0 for injection in injections if self.rows.size]
            outcome = optimise(objective, [*constraints, *added], options)
            if not outcome.solved or not sum(self.add_broken(injection.value) for injection in injections):
                return outcome
