import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from flexbook import InputError
from flexbook.reformulations import BudgetSet
from flexbook.solver import optimise


@pytest.mark.parametrize(
    ("shape", "budget", "axis", "count"),
    [
        (3, 0, None, 1),
        (3, 2, None, 7),
        (3, 9.5, None, 8),
        ((3, 2), 2, 0, 49),
        ((3, 2), 1, 1, 27),
        (2, 0.5, None, 3),
    ],
)
def test_number_of_vertices(shape, budget, axis, count):
    assert len({vertex.tobytes() for vertex in BudgetSet(shape, budget, axis).vertices()}) == count


@given(
    st.lists(st.integers(-5, 5), min_size=6, max_size=6),
    st.sampled_from([0, 0.4, 1, 1.5, 2, 2.7, 7]),
    st.sampled_from([None, 0, 1]),
)
def test_every_way_to_the_maximum_agrees_with_a_linear_program(gains, budget, axis):
    gains, shortfalls = np.array(gains, dtype=float), BudgetSet((3, 2), budget, axis)
    rows = {None: np.ones((1, 6)), 0: np.kron(np.eye(2), np.ones(3)), 1: np.kron(np.ones(2), np.eye(3))}[axis]
    best = -linprog(-gains, rows, np.full(len(rows), budget), bounds=(0, 1)).fun
    points = np.array([vertex.ravel(order="F") for vertex in shortfalls.vertices()])
    assert (points @ rows.T <= budget + 1e-9).all()
    assert (points @ gains).max() == pytest.approx(best)
    assert gains @ shortfalls.maximisers(gains) == pytest.approx(best)
    bound, constraints = shortfalls.largest(cp.Constant(gains))
    assert optimise(
        cp.Minimize(cp.sum(bound) + cp.Variable(nonneg=True)), constraints.values()
    ).value == pytest.approx(best)


def test_negative_budget():
    with pytest.raises(InputError, match="budget"):
        BudgetSet(2, -1)
