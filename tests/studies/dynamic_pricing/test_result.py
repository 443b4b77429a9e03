from dataclasses import replace

import numpy as np
import pytest

import flexbook
from flexbook.studies.dynamic_pricing.checks import check_day
from pricing_reference import random_data


def solved(name, **changes):
    return flexbook.solve(flexbook.example("dynamic-pricing", name).with_values(changes), gap=1e-6)


@pytest.fixture(scope="module")
def feeder():
    return solved("feeder-with-assets")


def test_hostile_ties_by_hand():
    result = solved("one-aggregator")
    hostile = result.hostile([42, 60, 55])
    # It drops the tied block of hour 1, which earns 22, and must keep 3 MWh.
    assert (hostile.profit, hostile.guaranteed, list(hostile.dr_mw[0])) == (
        pytest.approx(92),
        pytest.approx(92),
        pytest.approx([1, 0, 2]),
    )
    assert result.hostile([41.9, 60, 54.9]).profit == pytest.approx(113.6)


def test_hostile_ties_that_cannot_be_served():
    changes = {"aggregators[1].blocks[1].utility": [50, 60, 66], "market.max_exchange_mw": [9, 3.5, 9]}
    result = solved(
        "one-aggregator", **changes
    )  # at the cap, hour 2's first block is a tie that does not fit
    assert (result.hostile().profit, result.hostile().guaranteed) == (None, None)
    assert result.nudged().dr_price is None and "no nudge was found" in result.nudged().reason


def test_nudging_the_paper_size_case():
    result = solved("paper-size", tie_analysis=True)
    summary = result.summary
    assert (summary["hostile_profit"], summary["guaranteed_profit"]) == pytest.approx(
        (6955.8, 6955.8), abs=0.05
    )
    assert summary["profit"] - 2 < summary["nudged_profit"] < summary["profit"]
    nudged = result.series["nudged_dr_price"]
    assert nudged.max() <= 60 and result.hostile(nudged).profit >= summary["nudged_profit"] - 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_ties_are_ordered_on_random_cases(seed):
    result = flexbook.solve(
        flexbook.make_case(random_data(seed, assets=seed % 2) | {"tie_analysis": True}), gap=1e-7
    )
    if result.solved:
        found = {key: -np.inf if value is None else value for key, value in result.summary.items()}
        assert found["guaranteed_profit"] - 1e-5 <= found["hostile_profit"] <= found["profit"] + 1e-5
        assert found["nudged_profit"] <= found["profit"] + 1e-4
    else:
        assert seed % 2  # only the retailer's own limits can make these infeasible


def test_a_flat_tariff_is_not_nudged():
    assert solved("flat-tariff", tie_analysis=True).warnings == ("a flat tariff cannot move",)


def test_tables_add_up(feeder):
    tables = feeder.tables
    assert tables["aggregators"]["mw"].sum() == pytest.approx(feeder.summary["dr_mwh"])
    from_root = tables["lines"][tables["lines"]["name"].str.startswith("1-")].groupby("step")["mw"].sum()
    assert list(from_root) == pytest.approx(list(feeder.series["exchange_mw"]))
    assert tables["batteries"]["energy_mwh"].iloc[-1] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("check", "kind", "key", "change"),
    [
        ("followers re-solved", "tariff", "price", lambda price: price - np.array([0, 0, 40, 0])),
        ("profit equals the objective", "tariff", "price", lambda price: price - 0.01),
        ("price limits", "tariff", "price", lambda price: price + 0.01),
        ("balance", "day_ahead", "purchase_mw", lambda mw: mw + 0.001),
        ("exchange, shedding and renewables", "renewables", "mw", lambda mw: mw + 0.001),
        ("aggregators' limits", "aggregators", "mw", lambda mw: 0.99 * mw),
        ("battery limits", "batteries", "charge_mw", lambda mw: mw + 0.001),
        ("generator limits", "generators", "on", lambda on: 0 * on),
        ("line limits", "aggregators", "mw", lambda mw: mw + 1),
        ("nobody is worse off than at the flat tariff", "tariff", "price", lambda price: price + 30),
    ],
)
def test_each_check_can_fail(feeder, check, kind, key, change):
    solution = feeder.day.solution.with_values(kind, **{key: change(feeder.day.solution.of(kind, key))})
    spoiled = replace(feeder.day, solution=solution, dr_price=solution["tariff"].price[0])
    assert feeder.ok
    assert check in [
        c.name for c in check_day(spoiled, feeder.summary["profit"], feeder.flat_day) if not c.passed
    ]


def test_an_hour_in_which_nobody_draws_has_no_discount():
    result = solved("one-aggregator")
    assert list(result.series["dr_price"]) == pytest.approx([42, 60, 55])
    assert result.hostile().profit == pytest.approx(114 - 22)
    assert not result.warnings


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"ramp_mw": 0.5, "running_cost": 10}, "can never start"),
        ({"ramp_mw": 0.5, "running_cost": 10, "start_mw": 1}, "can never stop"),
        ({}, "first 1 MW are free"),
    ],
)
def test_a_generator_that_is_probably_mistyped(keys, warning):
    unit = {"name": "diesel", "min_mw": 1, "max_mw": 2, "price": 10} | keys
    (said,) = solved("one-aggregator", generators=[unit]).warnings
    assert warning in said


def test_a_gap_that_could_hide_the_whole_gain_is_pointed_out():
    tiny = {"loads[1].mw": 50, "aggregators[1].min_mwh": 0.003, "aggregators[1].blocks[*].mw": 0.001}
    case = flexbook.example("dynamic-pricing", "one-aggregator").with_values(tiny | {"method": "branching"})
    assert "smaller gap" in flexbook.solve(case, gap=1e-2).warnings[0]
    tight = flexbook.solve(case, gap=1e-7)
    assert not tight.warnings
    assert tight.summary["profit"] - tight.summary["flat_profit"] == pytest.approx(0.054)


def test_parallel_lines_have_names_of_their_own():
    line = {"from": "a", "to": "b", "x_ohm": 1}
    network = {"root": "a", "base_kv": 11, "lines": [line, line | {"x_ohm": 3}]}
    result = solved("one-aggregator", network=network, **{"loads[1].bus": "b", "aggregators[1].bus": "b"})
    flows = result.tables["lines"].groupby("name")["mw"].sum()
    assert flows["a-b"] == pytest.approx(3 * flows["a-b (2)"])
