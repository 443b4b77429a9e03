import itertools

import cvxpy as cp
import numpy as np
import pytest

from flexbook import InputError
from flexbook.devices import generators
from flexbook.devices.audit import generator_costs, generator_excess
from flexbook.schema import Generator
from flexbook.solver import SolveOptions, optimise


def unit(**keys):
    return Generator(**{"name": "g", "min_mw": 1, "max_mw": 3, "price": 50, "running_cost": 50} | keys)


def best(specs, prices, hours=1):
    block = generators(specs, len(prices), hours)
    profit = hours * cp.sum(block.injection @ np.array(prices)) - block.cost
    return optimise(cp.Maximize(profit), block.constraints.values(), SolveOptions(gap=0)).value, block


@pytest.mark.parametrize(
    ("keys", "prices", "profit"),
    [
        ({}, [40, 60, 40], 30),
        ({"start_cost": 4, "stop_cost": 3}, [40, 60, 40], 23),
        ({"min_up_steps": 2}, [40, 60, 45], 25),
        ({"min_up_steps": 5}, [40, 40, 60], 30),  # the horizon cuts the minimum short
        ({"min_down_steps": 2}, [60, 40, 60], 50),
        ({"ramp_mw": 1}, [60, 60, 60], 60),
        ({"ramp_mw": 0.5}, [60, 60, 60], 0),  # it can never reach min_mw
        ({"ramp_mw": 1, "start_mw": 3}, [40, 40, 40], -30),
        ({"min_up_steps": 3, "start_mw": 1}, [40, 40, 40], 0),  # already on, so it owes no minimum
        ({"price": None, "blocks": [{"mw": 1, "price": 52}, {"mw": 5, "price": 58}]}, [55, 60], 8 + 20),
    ],
)
def test_by_hand(keys, prices, profit):
    assert best([unit(**keys)], prices)[0] == pytest.approx(profit)


@pytest.mark.parametrize("seed", range(8))
def test_commitment_against_every_pattern(seed):
    random = np.random.default_rng(seed)
    prices = random.uniform(20, 80, 6)
    times = [
        {key: int(random.integers(1, 4)) for key in ("min_up_steps", "min_down_steps")} for _ in range(2)
    ]
    specs = [unit(start_cost=5, stop_cost=2, start_mw=row, **keys) for row, keys in enumerate(times)]
    expected = 0
    for spec in specs:
        profits = []
        for pattern in itertools.product((0, 1), repeat=6):
            on = np.array([pattern])
            mw = on * np.where(prices > 50, 3.0, 1.0)
            if max(over.max() for over in generator_excess([spec], mw, on).values()) <= 0:
                profits.append(0.5 * prices @ mw[0] - generator_costs([spec], mw, on, 0.5)[0])
        expected += max(profits)
    assert best(specs, prices, 0.5)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"min_mw": 4}, "above max_mw"),
        ({"price": None}, "price: is required"),
        ({"blocks": [{"mw": 2, "price": 1}]}, "beside `price`"),
        ({"price": None, "blocks": [{"mw": 1, "price": 1}]}, "cover 1 MW, but there are 2"),
        ({"price": None, "blocks": [{"mw": 1, "price": 2}, {"mw": 1, "price": 1}]}, "must not fall"),
    ],
)
def test_bad_terms(keys, message):
    with pytest.raises(InputError, match=message):
        unit(**keys)
