import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

from flexbook import InputError
from flexbook.reformulations import Follower, optimal_face
from flexbook.solver import SolveOptions, optimise


def everywhere(follower, slack, dual):
    bounds = [dict.fromkeys(follower.slacks, bound) for bound in (slack, dual)]
    return [*follower.optimality(slack_max=bounds[0], dual_max=bounds[1]).values()]


@pytest.mark.parametrize(("dual_max", "best"), [(100, 102), (50, 1)])
def test_pineda_and_morales_counterexample(dual_max, best):
    """Pineda and Morales (2019): with 50 the answer is far off, though no dual comes near its bound."""
    x, y = cp.Variable(), cp.Variable()
    follower = Follower([y], y, {"floor": y >= 0, "cover": x - 0.01 * y <= 1})
    assert optimise(
        cp.Maximize(x + y), [x >= 0, x <= 2, *everywhere(follower, 200, dual_max)]
    ).value == pytest.approx(best)
    with pytest.raises(InputError, match="bill is linear only if"):
        _ = follower.bill


def test_bard_example():
    """Example 5.1.1 of Bard, Practical Bilevel Optimization (1998), whose optimum is at (4, 4)."""
    x, y = cp.Variable(nonneg=True), cp.Variable()
    rows = {
        "a": -x - y <= -3,
        "b": -2 * x + y <= 0,
        "c": 2 * x + y <= 12,
        "d": 3 * x - 2 * y <= 4,
        "floor": y >= 0,
    }
    outcome = optimise(cp.Minimize(x - 4 * y), everywhere(Follower([y], y, rows), 30, 1))
    assert (outcome.value, x.value, y.value) == pytest.approx((-12, 4, 4))


@pytest.mark.parametrize("seed", range(12))
def test_random_follower_against_enumeration(seed):
    """The leader picks three binaries, which move both the follower's prices and its limits."""
    random = np.random.default_rng(seed)
    rows, moves, cost = random.uniform(0.5, 2, (2, 4)), random.uniform(0, 1, (2, 3)), random.uniform(-3, 1, 4)
    tolls, gains = random.uniform(-2, 2, (4, 3)), random.uniform(-1, 1, 4)
    x, y = cp.Variable(3, boolean=True), cp.Variable((2, 2))
    flat = cp.vec(y, order="C")
    limits = {"rows": rows @ flat <= 4 + moves @ x, "floor": y >= 0, "total": cp.sum(y) == 2}
    follower = Follower([y], cost @ flat, limits, price=tolls @ x, quantity=flat)
    ours = optimise(cp.Maximize(gains @ flat), everywhere(follower, 10, 1e3), SolveOptions(gap=0)).value
    replies = [
        linprog(cost + tolls @ pick, rows, 4 + moves @ pick, np.ones((1, 4)), [2]).x
        for pick in itertools.product((0, 1), repeat=3)
    ]
    assert ours == pytest.approx(max(gains @ reply for reply in replies), abs=1e-5)


def test_duals_by_name_and_the_bill_with_constants():
    price, y = cp.Variable(2), cp.Variable(2)
    limits = {"need": cp.sum(y) == 3, "size": y <= 2, "floor": y >= 0}
    follower = Follower([y], y @ np.array([1, 4]) + 7, limits, price=price, quantity=2 * y + 1)
    optimise(cp.Minimize(0), [price == [1, 2], *everywhere(follower, 2, 10)])
    assert (list(y.value), follower.bill.value) == (pytest.approx([2, 1]), pytest.approx(1 * 5 + 2 * 3))
    ours = {name: dual.value.copy() for name, dual in follower.duals.items()}
    optimise(cp.Minimize(y @ np.array([3, 8])), limits.values())
    for name, constraint in limits.items():
        assert ours[name] == pytest.approx(constraint.dual_value)


def test_optimal_face_holds_every_optimum_and_nothing_else():
    y = cp.Variable(3)
    face = optimal_face(y @ np.array([1, 1, 2]), {"need": cp.sum(y) >= 1, "floor": y >= 0}).values()
    assert [
        optimise(cp.Maximize(entry), face).value for entry in (y[0], y[1], y[2], cp.sum(y))
    ] == pytest.approx([1, 1, 0, 1])


def test_a_follower_with_only_a_bill():
    price, y = cp.Variable(), cp.Variable()
    follower = Follower([y], 0, {"need": y >= 2}, price=price, quantity=y)
    best = optimise(cp.Maximize(follower.bill), [price <= 3, *everywhere(follower, 5, 3)])
    assert (best.value, y.value) == pytest.approx((6, 2))


def test_every_bound_must_be_given():
    y = cp.Variable()
    follower = Follower([y], y, {"floor": y >= 0, "cap": y <= 1})
    both = {"floor": 1, "cap": 1}
    for dual_max, message in [
        ({"floor": 1}, "see 'cap'"),
        (both | {"top": 1}, "see 'top'"),
        (both | {"cap": np.inf}, "finite"),
        (both | {"cap": [1, 2]}, "cap: must be one number"),
        (1, "must be a dict"),
    ]:
        with pytest.raises(InputError, match=message):
            follower.optimality(slack_max=both, dual_max=dual_max)


def test_what_a_follower_cannot_be():
    x, y, switch = cp.Variable(), cp.Variable(), cp.Variable(boolean=True)
    for arguments, keys, message in [
        (([switch], switch, {"cap": switch <= 1}), {}, "must be a linear program"),
        ((y, y, {"cap": y <= 1}), {}, "variables: must be a list"),
        (([y], cp.Minimize(y), {"cap": y <= 1}), {}, "not an objective"),
        (([y], y, [y <= 1]), {}, "constraints: must be a dict"),
        (([y], y, {"cap": y <= 1}), {"price": [1, 2], "quantity": y}, "price: must be one number"),
        (([y], x * y, {"cap": y <= 1}), {}, "cost: must be linear"),
        (([y], y, {"cap": cp.abs(y) <= 1}), {}, "cap: must be linear"),
        (([y], y, {"cap": y <= 1}), {"price": x}, "together"),
        (([y], y, {"cap": y <= 1}), {"price": y, "quantity": y}, "leader's variables alone"),
    ]:
        with pytest.raises(InputError, match=message):
            Follower(*arguments, **keys)
