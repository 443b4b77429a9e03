"""A grid's voltage band and line ratings, as linear rows on the LinDistFlow state."""

from collections.abc import Collection
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.network.grid import Grid
from flexbook.network.tree import node_name

LOWER_VOLTAGE, UPPER_VOLTAGE, LINE_RATING = "lower voltage limit", "upper voltage limit", "line rating"


def polygon(sides: int = 6) -> tuple[np.ndarray, float]:
    """A regular polygon inscribed in the unit circle, as the inequalities `normals @ (P, Q) <= reach`.

    It has a corner at (1, 0). Multiply `reach` by a rating in MVA to get the polygon that is inscribed in
    that rating's circle.

    Parameters
    ----------
    sides : int, default 6
        The number of sides.

    Returns
    -------
    normals : numpy.ndarray, shape (sides, 2)
        The outward unit normal of each side.
    reach : float
        The distance from the centre to each side.

    Examples
    --------
    >>> from flexbook.network import polygon
    >>> normals, reach = polygon(6)
    >>> normals.shape, round(reach, 3)
    ((6, 2), 0.866)
    """
    angles = np.pi * (2 * np.arange(sides) + 1) / sides
    return np.column_stack([np.cos(angles), np.sin(angles)]).round(15), float(np.cos(np.pi / sides))


@dataclass(frozen=True, eq=False)
class Limits:
    """The rows `matrix @ state <= bound`, which hold in every step, with the kind and place of each."""

    matrix: sp.csr_array
    bound: np.ndarray
    kinds: np.ndarray
    places: np.ndarray

    def hold(self, state: cp.Expression) -> cp.Constraint:
        """Every limit in every step, on a state that is a variable."""
        return self.matrix @ state <= self.bound[:, None].repeat(state.shape[1], axis=1)

    def only(self, kinds: Collection[str]) -> "Limits":
        rows = np.flatnonzero(np.isin(self.kinds, list(kinds)))
        return Limits(self.matrix[rows], self.bound[rows], self.kinds[rows], self.places[rows])


def stepwise(per_mw: np.ndarray, steps: np.ndarray, all_steps: int) -> sp.csr_array:
    """Rows of sensitivities, each for one step, as a matrix on (devices by steps) flattened by column."""
    entries, devices = sp.coo_array(per_mw), per_mw.shape[1]
    columns = steps[entries.row] * devices + entries.col
    return sp.csr_array((entries.data, (entries.row, columns)), shape=(len(steps), devices * all_steps))


def network_limits(grid: Grid) -> Limits:
    """Write a grid's voltage band and line ratings as linear rows on the state of `LinDistFlow`.

    The band is on the squared voltage of every node but the root's. An MVA rating becomes the six sides of a
    hexagon.

    Parameters
    ----------
    grid : Grid
        From `build_grid`.

    Returns
    -------
    Limits
        The rows `matrix @ state <= bound`, which hold in every step. The sparse `matrix` has the shape
        (limits, 3 × nodes), and `bound` has the shape (limits,). For each row, `kinds` has "lower voltage
        limit", "upper voltage limit" or "line rating", and `places` names the node or the line. `hold(state)`
        gives all the rows as one cvxpy constraint, and `only(kinds)` keeps those of some kinds.
    """
    size = len(grid.tree.nodes)
    rows: list[tuple[dict[int, float], float, str, str]] = []
    for node in range(grid.tree.roots, size):
        place = node_name(grid.tree.nodes[node])
        if grid.min_voltage is not None:
            rows.append(({2 * size + node: -1.0}, -(grid.min_voltage**2), LOWER_VOLTAGE, place))
        if grid.max_voltage is not None:
            rows.append(({2 * size + node: 1.0}, grid.max_voltage**2, UPPER_VOLTAGE, place))

    normals, reach = polygon(6)
    hexagon = normals.tolist()
    for rating in grid.ratings:
        for limit, faces, factor in (
            (rating.max_mw, [[1.0, 0.0], [-1.0, 0.0]], 1.0),
            (rating.max_mvar, [[0.0, 1.0], [0.0, -1.0]], 1.0),
            (rating.hexagon_mva, hexagon, reach),
        ):
            if limit is None:
                continue
            for on_mw, on_mvar in faces:
                terms = dict.fromkeys(rating.nodes, on_mw) | {size + node: on_mvar for node in rating.nodes}
                rows.append((terms, limit * factor, LINE_RATING, rating.name))

    all_terms, bound, kinds, places = zip(*rows, strict=True) if rows else ((), (), (), ())
    starts = np.cumsum([0, *map(len, all_terms)])
    columns = np.array([column for terms in all_terms for column in terms], dtype=int)
    values = np.array([value for terms in all_terms for value in terms.values()], dtype=float)
    matrix = sp.csr_array((values, columns, starts), shape=(len(rows), 3 * size))
    matrix.eliminate_zeros()
    return Limits(
        matrix, np.array(bound, dtype=float), np.array(kinds, dtype=str), np.array(places, dtype=str)
    )
