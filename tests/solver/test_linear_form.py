import cvxpy as cp
import numpy as np

from flexbook.solver.linear_form import LinearForm


def test_named_limits_become_bounds_and_the_tightest_holds():
    x = cp.Variable(2, nonneg=True)
    rules = {
        "most": 2 * x <= [6, 10],
        "also": x <= [4, 4],
        "least": x >= [-1, 1],
        "together": cp.sum(x) <= 5,
    }
    form = LinearForm.of(cp.sum(x), rules).with_bounds_from(["most", "also", "least"])
    assert form.names.tolist() == ["together"]
    assert np.array_equal([form.lower, form.upper], [[0, 1], [3, 4]])
