"""Followers made of device blocks, and the bounds that linear programs prove for them."""

import cvxpy as cp
import numpy as np
import pytest

from flexbook import Block, InputError, devices, schema
from flexbook.reformulations import Follower, prove_bounds
from flexbook.solver import optimise

STEPS, LOW, HIGH = 3, -10, 90
STORE = schema.Battery(name="s", mwh=1, charge_mw=1, discharge_mw=1, soc_start=0.5, charge_efficiency=0.8)
CARS = schema.EvAggregator(name="e", mwh=4, charge_mw=1, soc_start=0.5, driving_mw=0.4)
HOUSES = schema.HvacAggregator(
    name="h",
    count=200,
    rated_kw=5,
    temperature={"min": 20, "max": 23, "start": 22},
    coefficients={"a": 0.9, "b": 0.1, "g": -4},
    on_ramp=0.3,
)
SELLER = schema.DrProvider(name="p", capacity_mw=1, bilateral_price=50)
BLOCKS = {
    "battery": lambda: devices.batteries([STORE], STEPS, 1, exact=False),
    "curtailment": lambda: devices.curtailable_loads(
        [schema.Curtailment(max_mwh=1.5)], np.ones((1, STEPS)), 1
    ),
    "deferrable": lambda: devices.deferrable_loads(
        [schema.DeferrableLoad(name="d", mwh=1, window=(2, 3))], STEPS, 1
    ),
    "renewable": lambda: devices.take_or_pay_renewables(
        [schema.PaidRenewable(name="w", mw=[0, 1, 2])], STEPS, 1
    ),
    "aggregator": lambda: devices.aggregator(
        schema.Aggregator(name="a", blocks=[{"mw": 1, "utility": 50}]), STEPS, 1
    ),
    "shedding": lambda: devices.load_shedding(np.ones((2, STEPS)), np.full(STEPS, 40), 1),
    "seller": lambda: devices.dr_provider(SELLER, np.ones((1, STEPS)), np.zeros(1, dtype=int), 1),
    "cars": lambda: devices.EvFleet.of(CARS, STEPS).block(),
    "houses": lambda: devices.HvacFleet.of(HOUSES, np.full(STEPS, 31)).block(),
    "both": lambda: Block.join(cars=BLOCKS["cars"](), houses=BLOCKS["houses"]()),
}


def least_paid(block, price):
    return optimise(
        cp.Minimize(cp.sum(block.cost) - cp.sum(block.injection @ price)), block.constraints.values()
    ).value


@pytest.mark.parametrize("kind", BLOCKS)
def test_the_proven_bounds_keep_the_best_response_at_any_price(kind):
    block, price, random = BLOCKS[kind](), cp.Variable(STEPS), np.random.default_rng(0)
    follower = Follower.from_block(block, price=price)
    bounds = prove_bounds(follower, [price >= LOW, price <= HIGH])
    assert bounds.unbounded == []
    kkt = follower.optimality(slack_max=bounds.slack_max, dual_max=bounds.dual_max).values()
    for posted in [*random.choice([LOW, HIGH], (3, STEPS)), random.uniform(LOW, HIGH, STEPS)]:
        # The leader tries to make the follower pay more than its best response does.
        assert optimise(cp.Maximize(follower.cost + follower.bill), [price == posted, *kkt]).solved
        paid = np.sum(block.cost.value) - np.sum(block.injection.value @ posted)
        assert (paid, (follower.cost + follower.bill).value) == pytest.approx(
            (least_paid(block, posted),) * 2, abs=1e-4
        )


def test_a_blocks_variables_serve_as_they_are():
    block, price = BLOCKS["battery"](), cp.Variable(STEPS)
    follower = Follower(
        block.variables, block.cost, block.constraints, price=price, quantity=-block.injection[0]
    )
    assert "lower bound of charge_mw" in follower.slacks and not follower.leader_terms
    exact = devices.batteries([STORE], STEPS, 1, exact=True)
    with pytest.raises(InputError, match="has a binary variable"):
        Follower(list(exact.variables.values()), 0, exact.constraints)


def test_the_published_counterexample_is_bounded_by_hand():
    """Pineda and Morales (2019): stationarity makes floor + 0.01 cover equal 1, and y is at most 100."""
    x, y = cp.Variable(), cp.Variable()
    follower = Follower([y], y, {"floor": y >= 0, "cover": 0.01 * y >= x - 1})
    bounds = prove_bounds(follower, [x >= 0, x <= 2])
    assert bounds.dual_max == pytest.approx({"floor": 1, "cover": 100}, rel=1e-6)
    assert bounds.slack_max["floor"] == pytest.approx(100, rel=1e-6)
    kkt = follower.optimality(slack_max=bounds.slack_max, dual_max=bounds.dual_max)
    assert optimise(cp.Maximize(x + y), [x >= 0, x <= 2, *kkt.values()]).value == pytest.approx(102)


def test_it_says_what_it_cannot_bound():
    x, y = cp.Variable(), cp.Variable()
    follower = Follower([y], y, {"floor": y >= 0, "cover": y >= x})
    bounds = prove_bounds(follower, [x >= 0])
    assert bounds.unbounded == ["the slack of 'floor'", "the slack of 'cover'"]
    with pytest.raises(InputError, match=r"slack_max\.floor: must be finite"):
        follower.optimality(slack_max=bounds.slack_max, dual_max=bounds.dual_max)
    with pytest.raises(InputError, match="no optimum for any choice"):
        prove_bounds(Follower([y], -y, {"floor": y >= x}), [x >= 0])


def test_joined_constraints_keep_both_fleets():
    cars, houses, price = BLOCKS["cars"](), BLOCKS["houses"](), np.array([20, 50, 80])
    apart = least_paid(cars, price) + least_paid(houses, price)
    injection = cp.vstack([cars.injection, houses.injection])
    for joined in (cars.constraints | houses.constraints, {} | cars.constraints | houses.constraints):
        assert least_paid(Block({}, joined, injection), price) == pytest.approx(apart)
    assert least_paid(Block.join(cars=cars, houses=houses), price) == pytest.approx(apart)
    replaced = cars.constraints | {"end": houses.constraints["start"]}
    assert len(replaced) == len(cars.constraints) and replaced["end"] is houses.constraints["start"]
