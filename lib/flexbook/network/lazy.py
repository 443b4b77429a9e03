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

ROWS_PER_STEP = 3  # holding the worst few also holds most of their neighbours, and each row is dense
TOLERANCE = 1e-8  # and less in proportion, for a limit below 1


class LazyLimits:
    """Network limits that enter a model only once a solution breaks them (constraint generation).

    Each limit is written directly on the devices' injections, so the model needs no variable for a flow or a
    voltage. Every model that is solved is a relaxation of the full one. A solution that breaks no limit is
    therefore optimal for the full model, and an infeasible relaxation proves the full model infeasible.

    Parameters
    ----------
    flow : LinDistFlow
        The power flow of the grid.
    limits : Limits
        From `network_limits`, for the same grid.
    demand : numpy.ndarray, shape (nodes, steps)
        The fixed demand, in MW + j Mvar.
    placement : scipy.sparse.csr_array, shape (nodes, devices)
        Where the devices are, from `Grid.placement`.

    Attributes
    ----------
    headroom : numpy.ndarray, shape (limits, steps)
        The room in each limit when no device injects. It is negative where the demand alone breaks one.
    rows : numpy.ndarray, shape (added,)
        The row of `limits` of each limit that has been added, counted from 0.
    steps : numpy.ndarray, shape (added,)
        The step in which each of those holds, counted from 0.

    Examples
    --------
    A load may draw 4.875 MW before the voltage falls to 0.95 pu.

    >>> import cvxpy as cp
    >>> import numpy as np
    >>> from flexbook.network import LazyLimits, LinDistFlow, build_grid, network_limits
    >>> from flexbook.schema import Network
    >>> from flexbook.solver import SolveOptions
    >>> line = {"from": "sub", "to": "town", "r_ohm": 1, "x_ohm": 1}
    >>> grid = build_grid(Network(root="sub", base_kv=10, lines=[line], voltage={"min": 0.95}))
    >>> placement = grid.placement([grid.site("town")])
    >>> lazy = LazyLimits(LinDistFlow(grid), network_limits(grid), np.zeros((2, 1)), placement)
    >>> mw = cp.Variable((1, 1))
    >>> round(lazy.optimise(cp.Maximize(cp.sum(mw)), [mw <= 10], [-mw], SolveOptions()).value, 3)
    4.875
    """

    def __init__(
        self, flow: LinDistFlow | DcFlow, limits: Limits, demand: np.ndarray, placement: sp.csr_array
    ) -> None:
        self.flow, self.limits, self.demand, self.placement = flow, limits, demand, placement
        self.headroom = limits.bound[:, None] - limits.matrix @ flow.state(demand)
        self.rows = np.empty(0, dtype=int)
        self.steps = np.empty(0, dtype=int)
        self._coefficients = sp.csr_array((0, placement.shape[1] * demand.shape[1]))

    def excess(self, injection: cp.Expression) -> cp.Expression:
        """How far each limit that has been added is exceeded. Constrain this to be at most zero.

        Parameters
        ----------
        injection : cvxpy.Expression, shape (devices, steps)
            MW into the network.

        Returns
        -------
        cvxpy.Expression, shape (added,)
            In each limit's own unit, which is squared per unit for a voltage.
        """
        return -self._coefficients @ cp.vec(injection, order="F") - self.headroom[self.rows, self.steps]

    def add_broken(self, injection_mw: np.ndarray) -> int:
        """Add the limits that some injections break, up to the three worst in each step.

        Parameters
        ----------
        injection_mw : numpy.ndarray, shape (devices, steps)
            MW into the network.

        Returns
        -------
        int
            How many were added. At 0, the injections keep every limit that had not been added before.
        """
        state = self.flow.state(self.demand - self.placement @ injection_mw)
        excess = self.limits.matrix @ state - self.limits.bound[:, None]
        excess[self.rows, self.steps] = 0  # the solver holds these to its own tolerance
        over = excess > TOLERANCE * np.abs(self.limits.bound).clip(1e-4, 1)[:, None]
        excess *= over
        broken_steps = np.flatnonzero(over.any(axis=0))
        worst = np.argsort(-excess[:, broken_steps], axis=0, kind="stable")[:ROWS_PER_STEP]
        rows, steps = worst.ravel(), np.tile(broken_steps, len(worst))
        broken = over[rows, steps]
        if broken.any():
            self.add(rows[broken], steps[broken])
        return int(broken.sum())

    def add_needed(self, least_mw: np.ndarray, most_mw: np.ndarray) -> None:
        """Add at once the limits that imply all the others, for injections within a range.

        A limit is left out if no such injection can break it, or if another is at least as strict.

        Parameters
        ----------
        least_mw, most_mw : numpy.ndarray, shape (devices, steps)
            Finite bounds on the injections, in MW, which your own constraints must hold.
        """
        per_mw = self.flow.sensitivity(self.limits.matrix, self.placement)
        headroom, span_mw = self.headroom + per_mw @ most_mw, most_mw - least_mw
        kept = [needed_rows(per_mw, room, span) for room, span in zip(headroom.T, span_mw.T, strict=True)]
        self.add(np.concatenate(kept), np.repeat(np.arange(len(kept)), [len(rows) for rows in kept]))

    def add(self, rows: np.ndarray, steps: np.ndarray) -> None:
        """Add some limits, each in one step.

        Parameters
        ----------
        rows, steps : numpy.ndarray of int, shape (count,)
            The row of `limits` and the step of each, counted from 0.
        """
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
        """Solve, add the limits that are broken and solve again, until every limit is kept.

        Parameters
        ----------
        objective : cvxpy.Minimize or cvxpy.Maximize
            It must be bounded without the network's limits, or the outcome is "unbounded".
        constraints : list of cvxpy.Constraint
            The model's other constraints.
        injections : list of cvxpy.Expression
            Each has the shape (devices, steps), is in MW, and must keep every limit. There may be one for
            each scenario, for example.
        options : SolveOptions
            Its deadline covers all the solves.

        Returns
        -------
        Outcome
            That of the last solve.
        """
        while True:
            added = [self.excess(injection) <= 0 for injection in injections if self.rows.size]
            outcome = optimise(objective, [*constraints, *added], options)
            if not outcome.solved or not sum(self.add_broken(injection.value) for injection in injections):
                return outcome
