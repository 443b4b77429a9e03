"""One step of a market as a small linear program, and the choice among its optimal duals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.sparse as sp

from flexbook.solver.live import LiveProgram, LiveSolution
from flexbook.solver.scaling import Units

BINDING = 1e-6  # a row with less slack than this may have a dual


@dataclass(frozen=True, eq=False)
class MarketStep:
    """Given extra demand d, minimise `cost @ y + base_price @ d` with `matrix @ y >= rhs + shift @ d`.

    So with duals w, the price of d is `base_price + w @ shift`.
    """

    cost: np.ndarray
    matrix: np.ndarray
    rhs: np.ndarray
    shift: np.ndarray
    base_price: np.ndarray
    kinds: np.ndarray  # the name of the constraint that each row belongs to
    lower: np.ndarray  # bounds on y that the rows imply; the last entry, the Mvar imported, has no upper one
    upper: np.ndarray

    def only(self, rows: np.ndarray) -> Self:
        return replace(
            self, matrix=self.matrix[rows], rhs=self.rhs[rows], shift=self.shift[rows], kinds=self.kinds[rows]
        )

    def in_units(self, units: Units, of_power: np.ndarray) -> Self:
        """From MW and the case's currency. `of_power` marks the rows that are in MW or Mvar themselves."""
        row_unit = np.where(of_power, units.power, 1.0)
        factor = (units.power / row_unit)[:, None]
        return replace(
            self,
            cost=self.cost / units.price,
            matrix=factor * self.matrix,
            rhs=self.rhs / row_unit,
            shift=factor * self.shift,
            base_price=self.base_price / units.price,
            lower=self.lower / units.power,
            upper=self.upper / units.power,
        )

    def solve(self, rhs: np.ndarray) -> LiveSolution | None:
        """The least-cost dispatch for this right-hand side, if there is one."""
        program = LiveProgram.minimising(self.cost, sp.csr_array(self.matrix), np.zeros(len(rhs), dtype=bool))
        # A schedule from a larger model may be outside a limit by that model's rounding.
        return program.solve_for(rhs) or program.solve_for(rhs - 0.3 * BINDING)

    def lowest_duals(
        self, solution: LiveSolution, demand: np.ndarray, payers: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, bool]:
        """Of the optimal duals, those that charge the first of `payers` least, then the second, and so on.

        Also whether the first payer's bill has no least value. A solver's own dual may be the top of a step.
        """
        binding = np.flatnonzero(self.matrix @ solution.x - self.rhs - self.shift @ demand < BINDING)
        duals, floorless, zero = solution.duals.clip(min=0), False, np.zeros(len(binding))
        if not self.shift[binding].any():
            return duals, False
        program = LiveProgram(self.cost, self.cost)
        columns = program.add_columns(zero, zero, zero + np.inf, sp.csc_array(self.matrix[binding].T))
        for turn, payer in enumerate(payers):
            if not payer.any():
                continue
            program.set_objective(columns, -self.shift[binding] @ payer / np.abs(payer).max())
            if (found := program.solve()) is None:
                floorless = floorless or (turn == 0 and not program.infeasible)
                continue
            duals = np.zeros(len(duals))
            duals[binding] = found.x.clip(min=0)
            costlier = found.reduced_costs < -1e-9
            program.set_bounds(columns[costlier], zero[costlier], zero[costlier])
        return duals, floorless
