"""A model as a two-stage robust problem."""

import cvxpy as cp
import numpy as np
import pytest

import flexbook
from flexbook import InputError, Robust
from flexbook.markets import TwoSettlement
from flexbook.reformulations import BudgetSet
from flexbook.schema import Battery, DcNetwork, DrProvider, Generator, Load, Renewable, UncertainRenewable
from flexbook.solver import SolveOptions, optimise

STEPS = 3
STORE = Battery(name="store", bus=2, mwh=1, charge_mw=1, discharge_mw=1, soc_start=0.5, charge_efficiency=0.9)


@pytest.mark.parametrize("seed", range(8))
def test_equals_one_program_with_a_scenario_for_every_vertex(seed):
    random = np.random.default_rng(seed)
    prices, wind = random.uniform(20, 90, (2, STEPS)), random.uniform(1, 2, STEPS)
    deviation, budget = random.uniform(0.2, 1, STEPS), random.choice([1, 1.5, 2])
    network = DcNetwork(root=1, lines=[{"from": 1, "to": 2, "x_ohm": 1, "max_mw": 1.9}])
    shared = [
        STORE,
        Generator(name="g", bus=2, min_mw=0.2, max_mw=0.8, price=45, running_cost=12, start_cost=4),
    ]
    shared += [DrProvider(name="dr", capacity_mw=0.3, bilateral_price=60), Load(name="town", bus=2, mw=0.3)]

    model = flexbook.Model(STEPS, [0.7, 0.3], network, battery_model="relaxed")
    model.add(*shared, UncertainRenewable(name="wind", bus=2, mw=wind, deviation_mw=deviation))
    model.add(TwoSettlement(day_ahead_price=prices, imbalance_spread=0.4))
    model.constrain("reserve", model["store"].energy_mwh[:, -1] >= 0.2)
    result = model.solve(Robust(budget=budget, budget_scope="horizon"), gap=1e-7)

    vertices = np.array([each[0] for each in BudgetSet((1, STEPS), budget).vertices()])
    whole = flexbook.Model(
        STEPS, np.full(2 * len(vertices), 0.5 / len(vertices)), network, battery_model="relaxed"
    )
    whole.add(*shared, Load(name="wind", bus=2, mw=np.tile(vertices * deviation - wind, (2, 1))))
    whole.add(TwoSettlement(day_ahead_price=prices.repeat(len(vertices), axis=0), imbalance_spread=0.4))
    whole.constrain("reserve", whole["store"].energy_mwh[:, -1] >= 0.2)
    block = whole.as_block()
    worst = 0.7 * cp.max(block.cost[: len(vertices)]) + 0.3 * cp.max(block.cost[len(vertices) :])
    expected = optimise(cp.Minimize(worst), block.constraints.values(), SolveOptions(gap=1e-9))
    assert result.ok and result.summary["objective"] == pytest.approx(-expected.value, rel=1e-6)


def wind_farm(**market):
    model = flexbook.Model(2, battery_model="relaxed")
    model.add(UncertainRenewable(name="wind", mw=10, deviation_mw=4))
    model.add(TwoSettlement(day_ahead_price=[50, 100], imbalance_spread=0.5, **market))
    return model


def test_a_wind_farm_by_hand():
    """With a budget in each step the wind is always 6 MW, and bidding more only adds a shortage."""
    result = wind_farm().solve(Robust(budget=1))
    assert result.ok and result.summary["profit"] == pytest.approx(900)
    assert (
        result["wind"].mw.tolist() == [[6, 6]]
        and wind_farm().solve(Robust(budget=0)).summary["profit"] == 1500
    )


def test_a_conflict_names_the_shortfall():
    result = wind_farm(real_time_min_mw=[-9, -1], real_time_max_mw=1).solve(Robust(budget=1))
    assert "wind short by 4 MW in step 2" in result.reason and set(result.conflict["component"]) == {"market"}


def test_an_uncertainty_of_the_readers_own():
    model, surge = flexbook.Model(2), cp.Variable(2)
    model.add(Renewable(name="sun", mw=10), TwoSettlement(day_ahead_price=[50, 100], imbalance_spread=0.5))
    model.constrain("clouds", model["sun"].mw[0] <= 10 - 4 * surge)
    found = model.as_recourse(surge).solve(BudgetSet(2, budget=2))
    assert (found.status, found.cost) == ("optimal", pytest.approx(-900))
    assert model["market"].day_ahead_mw.value[0] == pytest.approx([6, 6])


def test_what_cannot_be_a_recourse():
    with pytest.raises(InputError, match=r"risk: must be flexbook\.Robust"):
        wind_farm().solve()
    exact = flexbook.Model(2, [0.5, 0.5])
    exact.add(STORE, TwoSettlement(day_ahead_price=50, imbalance_spread=0.5))
    with pytest.raises(InputError, match="the model has none"):
        exact.solve(Robust(budget=1))
    with pytest.raises(InputError, match="battery_model='relaxed'"):
        exact.as_recourse()
    tied = flexbook.Model(2, [0.5, 0.5], battery_model="relaxed")
    tied.add(STORE, TwoSettlement(day_ahead_price=50, imbalance_spread=0.5))
    tied.constrain("on average", cp.sum(tied["store"].charge_mw) <= 1)
    with pytest.raises(InputError, match="ties several together"):
        tied.as_recourse()
