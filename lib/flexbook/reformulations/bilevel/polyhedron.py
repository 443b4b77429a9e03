"""A polyhedron to probe with many small linear programs."""

import numpy as np
import scipy.sparse as sp

from flexbook.solver.live import LiveProgram


class Polyhedron:
    """A set of points whose first coordinates are not negative, and belong one to each row of a follower."""

    def __init__(self, program: LiveProgram, matrix: np.ndarray) -> None:
        zero = np.zeros(matrix.shape[1])
        self._program, self._columns = (
            program,
            program.add_columns(zero, zero, zero + np.inf, sp.csc_array(matrix)),
        )

    def furthest(self, direction: np.ndarray) -> np.ndarray | None:
        """None if there is no end in that direction."""
        self._program.set_objective(self._columns, direction)
        found = self._program.solve()
        return None if found is None else found.x[self._columns]

    def most(self, direction: np.ndarray) -> float:
        point = self.furthest(direction)
        return np.inf if point is None else float(direction @ point)

    def never_zero(self, rows: np.ndarray, clear: float) -> np.ndarray:
        doubtful, proven = rows.copy(), np.zeros(len(rows), dtype=bool)
        for row in np.flatnonzero(rows):
            if doubtful[row] and (point := self.furthest(-np.eye(1, len(rows), int(row))[0])) is not None:
                proven[row] = point[row] > clear
                doubtful &= point > clear  # one point clears many rows
        return proven

    def hold_at_zero(self, rows: np.ndarray) -> None:
        """Hold these coordinates, and free all others."""
        self._program.set_bounds(self._columns, np.zeros(len(rows)), np.where(rows, 0, np.inf))

    @property
    def empty(self) -> bool:
        """Whether the last probe proved that."""
        return self._program.infeasible
