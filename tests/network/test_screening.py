import numpy as np
import pytest
from scipy.optimize import linprog

from flexbook.network.screening import needed_rows


def test_by_hand():
    per_mw = np.array([[1, 1], [2, 1], [1, 0], [0, 3], [-1, 0]])
    # Row 1 is stricter than row 0, row 2 cannot be reached, and row 4 is broken from the start.
    assert list(needed_rows(per_mw, np.array([2, 2, 9, 2, -1]), np.array([5, 5]))) == [1, 3, 4]


@pytest.mark.parametrize("seed", range(10))
def test_no_dropped_row_can_be_broken(seed):
    random = np.random.default_rng(seed)
    per_mw, headroom, most = (
        random.uniform(-0.5, 1, (25, 3)),
        random.uniform(0, 2, 25),
        random.choice([0, 1, 3], 3),
    )
    kept = needed_rows(per_mw, headroom, most)
    assert len(kept) < 25
    for row, room in zip(per_mw, headroom, strict=True):
        assert (
            -linprog(-row, per_mw[kept], headroom[kept], bounds=[(0, top) for top in most]).fun <= room + 1e-9
        )
