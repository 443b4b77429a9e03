from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

import flexbook
from flexbook import InputError
from flexbook.markets import DayAhead, DynamicTariff
from flexbook.reformulations import prove_bounds
from flexbook.schema import Battery, DeferrableLoad, Generator, HvacAggregator, Load
from flexbook.solver import optimise

LAW = {"a": 0.9, "b": 0.1, "g": -4}
HOUSES = HvacAggregator(
    name="houses", count=400, rated_kw=5, temperature={"min": 19, "max": 22, "start": 21}, coefficients=LAW
)
STORE = {"mwh": 1, "charge_mw": 1, "discharge_mw": 1, "soc_start": 0}


def best_by_enumeration(outdoor, market, low, high, mean_cap):
    """Some optimum is at a vertex of the fleet's schedules. So find the best price for each vertex."""
    steps = len(outdoor)
    decay = np.tril(LAW["a"] ** np.subtract.outer(np.arange(steps), np.arange(steps)).clip(min=0))
    idle, effect = 21 * LAW["a"] ** np.arange(1, steps + 1) + LAW["b"] * decay @ outdoor, LAW["g"] / 2 * decay
    rows = np.vstack([effect, -effect, np.eye(steps), -np.eye(steps)])
    rhs = np.concatenate([22 - idle, idle - 19, np.full(steps, 2), np.zeros(steps)])
    best = -np.inf
    for tight in map(list, product(range(len(rows)), repeat=steps)):
        if tight != sorted(set(tight)) or abs(np.linalg.det(rows[tight])) < 1e-9:
            continue
        if (rows @ (mw := np.linalg.solve(rows[tight], rhs[tight])) > rhs + 1e-9).any():
            continue
        prices = -rows[tight].T  # times nonnegative duals: all those at which this vertex is optimal
        limits = (
            np.vstack([prices, -prices, prices.mean(axis=0)]),
            [*[high] * steps, *[-low] * steps, mean_cap],
        )
        if (found := linprog(-mw @ prices, *limits)).success:
            best = max(best, -found.fun - market @ mw)
    return best


@pytest.mark.parametrize("seed", range(6))
def test_pricing_an_hvac_fleet_equals_enumeration(seed):
    random = np.random.default_rng(seed)
    outdoor, market = random.uniform(28, 36, 3), random.uniform(10, 100, 3)
    model = flexbook.Model(3, outdoor_temperature=outdoor)
    model.add(
        HOUSES,
        DayAhead(day_ahead_price=market),
        DynamicTariff(customers=["houses"], min_price=30, max_price=150),
    )
    model.constrain("mean price", cp.mean(model["tariff"].price) <= 70)
    result = model.solve(gap=1e-9)
    assert result.ok and "followers re-solved" in [check.name for check in result.checks]
    assert result.summary["profit"] == pytest.approx(
        best_by_enumeration(outdoor, market, 30, 150, 70), rel=1e-6
    )


def test_a_model_as_a_follower_agrees_and_a_guessed_bound_does_not():
    outdoor, market = np.array([30, 33, 35]), np.array([20, 45, 90])
    fleet, price = flexbook.Model(3, outdoor_temperature=outdoor), cp.Variable(3)
    fleet.add(HOUSES)
    follower, limits = fleet.as_follower(price), [price >= 30, price <= 150, cp.mean(price) <= 70]
    proven = prove_bounds(follower, limits)

    def profit(dual_max):
        kkt = follower.optimality(slack_max=proven.slack_max, dual_max=dual_max)
        return optimise(
            cp.Maximize(follower.bill - market @ fleet["houses"].mw[0]), [*limits, *kkt.values()]
        ).value

    assert profit(proven.dual_max) == pytest.approx(
        best_by_enumeration(outdoor, market, 30, 150, 70), rel=1e-4
    )
    assert profit(dict.fromkeys(proven.dual_max, 60)) < profit(proven.dual_max) - 1


def test_each_customer_follows_alone_and_the_rest_are_the_retailers():
    """The tied pump takes the cheap hour at the cap. The retailer's own battery earns its 60 beside it."""
    model = flexbook.Model(2, battery_model="relaxed")
    model.add(
        *(Battery(name=name, **STORE) for name in ("own", "theirs")), DeferrableLoad(name="pump", mwh=1)
    )
    model.add(
        DayAhead(day_ahead_price=[20, 80]),
        DynamicTariff(customers=["pump", "theirs"], min_price=0, max_price=70),
    )
    result = model.solve()
    assert result.ok and result.summary["profit"] == pytest.approx(50 + 60 + 60)
    assert result["tariff"].price[0] == pytest.approx([70, 70])


def test_a_fixed_load_pays_the_same_price():
    """The mean price is capped, so all of it goes where the town draws most. The pump then moves away."""
    model = flexbook.Model(2)
    model.add(Load(name="town", mw=[1, 3]), DeferrableLoad(name="pump", mwh=1), DayAhead(day_ahead_price=0))
    model.add(DynamicTariff(customers=["town", "pump"], min_price=10, max_price=90))
    model.constrain("mean", cp.mean(model["tariff"].price) <= 50)
    result = model.solve()
    assert result.ok and result.summary["profit"] == pytest.approx(10 + 3 * 90 + 10)


def test_a_conflict_names_the_customer():
    def reason(pump, **limit):
        model = flexbook.Model(2)
        model.add(pump, DayAhead(day_ahead_price=0, **limit))
        model.add(DynamicTariff(customers=["pump"], min_price=[0, 20], max_price=[10, 30]))
        return model.solve().reason

    assert reason(DeferrableLoad(name="pump", mwh=3, max_mw=1)).startswith("pump needs 3 MWh")
    assert reason(DeferrableLoad(name="pump", mwh=1), max_import_mw=0.6).count("best response of pump") == 1


def test_a_leaders_variable_in_a_model_must_be_declared():
    model, size = flexbook.Model(2, battery_model="relaxed"), cp.Variable(name="size")
    model.add(Battery(name="b", **STORE), DayAhead(day_ahead_price=[20, 80]))
    model.constrain("size", model["b"].energy_mwh <= size)
    with pytest.raises(InputError, match="leader: must list size"):
        model.as_follower()
    follower, limits = model.as_follower(leader=size), [size >= 0.1, size <= 2]
    bounds = prove_bounds(follower, limits)
    kkt = follower.optimality(slack_max=bounds.slack_max, dual_max=bounds.dual_max)
    objective = cp.Maximize(size - 10 * model["b"].discharge_mw[0, 1])
    assert optimise(objective, [*limits, *kkt.values()]).value == pytest.approx(-0.9)


RATION = cp.Variable(name="ration")


class Rationed(flexbook.Component):
    def build(self, horizon):
        mw = cp.Variable(horizon.shape, nonneg=True)
        return flexbook.Block({"mw": mw}, {"ration": mw <= RATION}, -mw)


@pytest.mark.parametrize(
    ("customer", "settings", "message"),
    [
        (Battery(name="x", **STORE), {}, "tariff.x: is not linear, .* battery_model='relaxed'"),
        (Generator(name="x", max_mw=1, price=5), {}, "tariff.x: a follower must be a linear program"),
        (Rationed(name="x"), {}, "tariff.x: uses ration, a variable that its `build` did not make"),
        (DeferrableLoad(name="x", mwh=1), {"probabilities": [0.5, 0.5]}, "needs a model with one scenario"),
    ],
)
def test_what_cannot_follow(customer, settings, message):
    with pytest.raises(InputError, match=message):
        model = flexbook.Model(2, **settings)
        model.add(
            customer, DayAhead(day_ahead_price=1), DynamicTariff(customers=["x"], min_price=0, max_price=9)
        )
        model.solve()
