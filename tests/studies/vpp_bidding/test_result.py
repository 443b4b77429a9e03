from dataclasses import replace

import numpy as np
import pytest

import flexbook
from flexbook.studies.vpp_bidding.checks import check_plan
from vpp_reference import random_case


def solved(name, changes=None):
    return flexbook.solve(flexbook.example("vpp-bidding", name).with_values(changes or {}), gap=1e-8)


def test_values_of_information_by_hand():
    # The mean wind is 25 MW: known in advance it earns 1250, and bid blindly 1250 - 10 * 4.5 - 15 * 4.5.
    summary = solved("newsvendor", {"value_analysis": True}).summary
    assert (summary["vss"], summary["evpi"]) == pytest.approx((1150 - 1137.5, 1250 - 1150))


@pytest.mark.parametrize("seed", range(5))
def test_foresight_beats_the_tree_which_beats_the_mean(seed):
    value = flexbook.solve(flexbook.make_case(random_case(seed))).information_value()
    assert value.perfect_information_profit >= value.profit - 1e-3
    assert value.reason if value.vss is None else value.profit >= value.mean_plan_profit - 1e-3


def test_settling_the_newsvendor_by_hand():
    result = solved("newsvendor")
    assert result.settle({"renewables[wind].mw": 14}).profit == pytest.approx(50 * 20 - 65 * 6)
    assert result.settle(scenario=4, bid=30).profit == pytest.approx(50 * 30 + 40 * 10)
    with pytest.raises(flexbook.InputError, match="differs between scenarios"):
        result.settle()


def test_settlement_buys_dr_without_seeing_the_wind():
    result = solved("dr-exchange", {"market.sales_max_mw": None})
    calm, windy = (result.settle({"renewables[wind].mw": mw}, scenario=3) for mw in (0, 40))
    assert calm.plan.provider_dr_mw.any() and np.allclose(calm.plan.provider_dr_mw, windy.plan.provider_dr_mw)
    assert not np.allclose(calm.plan.provider_dr_mw, result.settle(scenario=1).plan.provider_dr_mw)


def test_settling_a_certain_day_repeats_its_plan():
    result = flexbook.solve(flexbook.example("vpp-bidding", "six-bus").one_scenario(3), gap=1e-8)
    day = result.settle()
    assert day.feasible and day.profit == pytest.approx(result.summary["profit"])


def test_settlement_reports_the_limits_that_it_must_break():
    day = solved("six-bus").settle({"customers[shop3].mw": [90, 120, 900, 110]}, scenario=1)
    assert not day.feasible and list(np.flatnonzero(day.excess_mw > 1e-4)) == [2]


def test_a_customer_delivers_no_more_dr_than_it_would_have_used():
    customer = {"name": "mill", "mw": 10, "quota": [{"price": 20, "share": 1}], "dr": {"bilateral_price": 5}}
    result = solved("newsvendor", {"customers": [customer]})
    assert result.summary["customer_dr_mwh"] == pytest.approx(10)
    assert result.settle({"customers[mill].mw": 4}, scenario=2).plan.customer_dr_mw.sum() == pytest.approx(4)


@pytest.mark.parametrize(
    ("kind", "key", "check"),
    [
        ("market", "real_time_mw", "balance"),
        ("renewables", "mw", "available renewables"),
        ("batteries", "charge_mw", "battery limits"),
        ("generators", "mw", "generator limits"),
        ("generators", "mw", "profit equals the objective"),
        ("batteries", "charge_mw", "line limits"),
        ("dr_providers", "block 1", "DR offers"),
    ],
)
def test_a_spoiled_plan_fails_its_check(kind, key, check):
    plan = solved("six-bus").plan
    spoiled = plan.solution.with_values(kind, **{key: plan.solution.of(kind, key) + 200})
    checks = check_plan(replace(plan, solution=spoiled), plan.profit)
    assert not next(each for each in checks if each.name == check).passed


def test_dr_that_sees_the_wind_fails_its_check():
    tree, fan = solved("dr-exchange").plan, solved("dr-exchange", {"scenarios.nodes": None}).plan
    spoiled = replace(tree, solution=replace(fan.solution, layout=tree.solution.layout))
    failed = [each.name for each in check_plan(spoiled, fan.profit) if not each.passed]
    assert failed == ["DR is equal within a node"]


def test_tables_add_up():
    result = solved("six-bus")
    tables = result.tables
    chance = tables["scenarios"].set_index("scenario")["probability"]
    assert chance @ tables["scenarios"]["profit"].to_numpy() == pytest.approx(result.summary["profit"])
    assert chance @ tables["dr"].groupby("scenario")["mw"].sum() == pytest.approx(
        result.summary["provider_dr_mwh"]
    )
    assert tables["batteries"].query("step == 4")["energy_mwh"].tolist() == pytest.approx([10] * 3)
    assert solved("newsvendor").tables["batteries"].empty


def test_running_totals_and_mixed_nodes_get_warnings():
    result = solved(
        "dr-exchange", {"dr_providers[first].blocks[2].share": 0.75, "scenarios.nodes": [1, 1, 1, 2]}
    )
    assert ["node 1" in text or "widths" in text for text in result.warnings] == [True, True]
