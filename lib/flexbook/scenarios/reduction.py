"""Fast-forward selection, after Heitsch and Römisch (2003)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from flexbook.errors import InputError
from flexbook.scenarios.sampling import finite_array, require_count

MOST_PATHS = 10_000  # the distances between them take 800 MB


@dataclass(frozen=True, eq=False)
class Selection:
    """The paths that `fast_forward` kept, and how well they stand for the rest.

    Attributes
    ----------
    kept : numpy.ndarray of int, shape (keep,)
        Their positions among the paths, in the order in which they were chosen.
    probabilities : numpy.ndarray, shape (keep,)
        Each kept path's own probability, plus those of the dropped paths that are nearest to it.
    nearest : numpy.ndarray of int, shape (paths,)
        For every path, the position in `kept` of the one that stands for it.
    distance : float
        The expected Euclidean distance from a path to that one, which is the Kantorovich distance between the
        two distributions, in the unit of the paths.
    """

    kept: np.ndarray
    probabilities: np.ndarray
    nearest: np.ndarray
    distance: float


def fast_forward(paths: ArrayLike, keep: int, probabilities: ArrayLike | None = None) -> Selection:
    """Reduce a set of scenarios by fast-forward selection (Heitsch and Römisch, 2003).

    Each round keeps the path that most lowers the expected Euclidean distance from a path to its nearest kept
    one. The choice is greedy, so a better set may exist. Of equally good paths it takes the first.

    Parameters
    ----------
    paths : array_like, shape (paths, ...)
        One row for each path, and at most 10,000 of them. Further dimensions are flattened.
    keep : int
        How many to keep.
    probabilities : array_like of shape (paths,), optional
        Nonnegative, summing to 1. Left out, the paths are equally likely.

    Returns
    -------
    Selection

    Examples
    --------
    >>> from flexbook.scenarios import fast_forward
    >>> chosen = fast_forward([[10, 10], [11, 11], [12, 12], [30, 30]], keep=2)
    >>> chosen.kept.tolist(), chosen.probabilities.tolist()
    ([1, 3], [0.75, 0.25])
    """
    points = finite_array(paths, "paths")
    points, count = points.reshape(len(points), -1), len(points)
    require_count(keep, "keep")
    if keep > count:
        raise InputError(f"is {keep}, but there are only {count} paths", "keep")
    if count > MOST_PATHS:
        raise InputError(f"holds {count:,} paths, and the limit is {MOST_PATHS:,}", "paths")
    weights = (
        np.full(count, 1 / count) if probabilities is None else finite_array(probabilities, "probabilities")
    )
    if weights.shape != (count,) or weights.min() < 0 or abs(weights.sum() - 1) > 2e-6:
        raise InputError(f"must be {count} numbers from 0 up that sum to 1", "probabilities")

    # Entry (i, j) is the distance from path i to the kept ones, were path j kept as well.
    reach = cdist(points, points)
    kept: list[int] = []
    for _ in range(keep):
        expected = weights @ reach
        expected[kept] = np.inf
        kept.append(int(np.argmax(expected <= expected.min() * (1 + 1e-12))))
        np.minimum(reach, reach[:, [kept[-1]]], out=reach)
    to_kept = cdist(points, points[kept])
    nearest = to_kept.argmin(axis=1)
    nearest[kept] = np.arange(keep)  # a kept copy of another path stands for itself
    distance = float(weights @ to_kept.min(axis=1))
    return Selection(np.array(kept), np.bincount(nearest, weights, keep), nearest, distance)
