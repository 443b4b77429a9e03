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
    ("check", "field", "change"),
    [
        ("followers re-solved", "dr_price", lambda price: price - np.array([0, 0, 40, 0])),
        ("profit equals the objective", "dr_price", lambda price: price - 0.01),
        ("price limits", "dr_price", lambda price: price + 0.01),
        ("balance", "exchange_mw", lambda mw: mw + 0.001),
        ("exchange, shedding and renewables", "renewable_mw", lambda mw: mw + 0.001),
        ("aggregators' limits", "dr_mw", lambda mw: 0.99 * mw),
        ("battery limits", "charge_mw", lambda mw: mw + 0.001),
        ("generator limits", "on", lambda on: 0 * on),
        ("line limits", "dr_mw", lambda mw: mw + 1),
        ("nobody is worse off than at the flat tariff", "dr_price", lambda price: price + 30),
    ],
)
def test_each_check_can_fail(feeder, check, field, change):
    spoiled = replace(feeder.day, **{field: change(getattr(feeder.day, field))})
    assert feeder.ok
    assert check in [
        c.name for c in check_day(spoiled, feeder.summary["profit"], feeder.flat_day) if not c.passed
    ]
