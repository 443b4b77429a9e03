from dataclasses import replace

import numpy as np
import pytest

import flexbook
from flexbook.solver import Outcome
from flexbook.studies.economic_bidding.checks import check_schedules


def solved(name, **changes):
    return flexbook.solve(flexbook.example("economic-bidding", name).with_values(changes))


def test_clearing_interpolates_and_is_flat_outside():
    result = solved("one-bus")
    assert list(result.clear([0, 50, 90, 200]).series["purchase_mw"]) == pytest.approx([2, 2, 1.475, 1.3])
    for day in ("min_price", "max_price"):
        cleared = result.clear(result.case.price(day))
        assert cleared.profit == pytest.approx(result.summary[f"profit_at_{day}"])
        assert cleared.broken_limits.empty
    with pytest.raises(flexbook.InputError, match="prices: has 2 values"):
        result.clear([1, 2])
    with pytest.raises(flexbook.InputError, match="prices: step 2 must be a finite number"):
        result.clear([1, np.nan, 1, 1])


def test_clearing_a_step_whose_two_prices_are_equal():
    result = solved("rising-bid", **{"market.max_price": [30, 60, 100]})
    assert [result.clear([20, price, 50]).series["purchase_mw"][2] for price in (60, 61)] == pytest.approx(
        [1, 2]
    )


def test_clearing_reports_the_battery_and_the_contract():
    broken = solved("rising-bid").clear([20, 60, 100]).broken_limits
    assert broken.to_numpy().tolist() == [
        ["battery", "store", limit, 3, 1] for limit in ("soc_min", "soc_end")
    ]
    contract = {"batteries": [], "market.retail_price": 40, "loads[1].curtail": {"max_mwh": 0.5}}
    broken = solved("rising-bid", **contract).clear([20, 60, 100]).broken_limits
    assert broken.to_numpy().tolist() == [["curtailment", "town", "max_mwh", 3, 0.5]]


def test_tables_add_up_to_the_summary():
    result = solved("unbalanced")
    cuts, nodes = result.tables["curtailment"], result.tables["nodes"].query("day == 'min_price'")
    assert cuts.groupby("day")["cut_mw"].sum()["max_price"] == pytest.approx(0.27)
    assert list(nodes.query("bus == 'sub'").groupby("step")["inflow_mw"].sum()) == pytest.approx(
        list(result.series["max_demand_mw"])
    )
    assert nodes.nsmallest(1, "voltage")[["bus", "phase", "step"]].to_numpy().tolist() == [["east", "a", 3]]
    assert set(result.tables["batteries"]["name"]) == {"4:east"}


def test_replay_finds_what_the_linear_model_leaves_out():
    step = solved("unbalanced").replay().loc["min_price", 3]
    assert step["linear_min_voltage"] == pytest.approx(0.95)
    assert 0.945 < step["ac_min_voltage"] < 0.95 and step["losses_mw"] > 0.01
    with pytest.raises(flexbook.InputError, match="needs a case with a network"):
        solved("one-bus").replay()


@pytest.mark.parametrize(
    ("check", "field", "change"),
    [
        ("purchase equals demand", "purchase_mw", lambda mw: mw + 0.001),
        ("no export", "purchase_mw", lambda mw: -mw),
        ("curtailment limits", "cut_mw", lambda mw: mw + 0.02),
        ("battery limits", "charge_mw", lambda mw: mw * 1.01),
        ("no charging while discharging", "charge_mw", lambda mw: mw + 0.001),
        ("voltage limits", "cut_mw", lambda mw: 0.9 * mw),
        ("line ratings", "charge_mw", lambda mw: mw + 0.5),
        ("profit equals the objective", "discharge_mw", lambda mw: mw + 0.001),
    ],
)
def test_each_check_can_fail(check, field, change):
    result = solved("unbalanced", battery_model="exact", **{"network.max_mva_per_phase": 0.6})
    profits = {day: result.summary[f"profit_at_{day}"] for day in result.schedules}
    outcomes = {(day,): Outcome("optimal", profit, profit) for day, profit in profits.items()}
    low = result.schedules["min_price"]
    spoiled = result.schedules | {"min_price": replace(low, **{field: change(getattr(low, field))})}
    assert result.ok
    assert check in [c.name for c in check_schedules(low.portfolio, spoiled, outcomes) if not c.passed]


def test_the_checks_across_days_can_fail():
    for changes, check in (
        ({}, "lower prices earn no less"),
        ({"market.falling_bid": True}, "bids fall with price"),
    ):
        low, high = solved("one-bus", **changes).schedules.values()
        outcomes = {("min_price",): Outcome("optimal", -500, -500)}
        checks = check_schedules(low.portfolio, {"min_price": high, "max_price": low}, outcomes)
        assert check in [c.name for c in checks if not c.passed]
