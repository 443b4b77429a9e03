from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import flexbook
from flexbook import InputError
from flexbook.bundled import DATA
from flexbook.model.solution import Solution
from flexbook.network import lazy
from flexbook.studies.robust_bidding import build_model, gather_utility
from flexbook.studies.robust_bidding.checks import check_bid
from flexbook.studies.robust_bidding.schedule import read_days


def solved(name):
    return flexbook.solve(flexbook.example("robust-bidding", name), gap=1e-7)


def test_settling_by_hand():
    result = solved("four-node")  # the bid is 4.7 and 1.3 MW
    assert result.settle().cost == pytest.approx(161.5)
    assert result.settle(
        {"loads[town].mw": [3, 1.5], "market.real_time_price": [16, 200]}
    ).cost == pytest.approx(261.5)
    assert result.settle(bid=[0, 0]).cost == pytest.approx(4.7 * 16 + 1.3 * 100)
    steady = {"renewables[wind].mw": 1}
    failed = result.settle(steady)
    assert (failed.feasible, failed.cost) == (
        False,
        None,
    ) and "lower voltage limit at bus 4 in step 1" in failed.reason
    assert result.settle(steady, network_limits=False).dispatch.series["min_voltage"][1] == pytest.approx(
        0.9496, abs=5e-5
    )


def test_settling_a_worst_case_gives_its_cost():
    result = solved("horizon-budget")
    for day in result.worst_cases:
        actual = {f"renewables[{row + 1}].mw": mw for row, mw in enumerate(day.renewable_mw)}
        actual["market.real_time_price"] = day.real_time_price
        assert result.settle(actual, scenario=day.scenario).cost == pytest.approx(day.cost)
    assert any(0.01 < share < 0.99 for day in result.worst_cases for share in day.price_move)  # not a vertex


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "market.real_time_price: differs between scenarios"),
        ({"scenario": 1, "bid": [-5, 1, 1]}, "below day_ahead_min_mw in step 1"),
        ({"scenario": 1, "actual": {"uncertainty.budget": 2}}, "no meaning on an actual day"),
        ({"scenario": 0}, "from 1 to 3"),
        ({"scenario": 1, "bid": [1, 2]}, "bid: has 2 values"),
        ({"scenario": 1, "actual": {"renewables[gale].mw": 1}}, "matches nothing"),
    ],
)
def test_settling_with_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        solved("step-budget").settle(**arguments)


def test_a_forgotten_budget_is_a_warning():
    case = flexbook.example("robust-bidding", "step-budget")
    assert flexbook.solve(case).warnings == ()
    assert "budget is 0" in flexbook.solve(case.with_values({"uncertainty": {}})).warnings[0]


def test_tables_rebuild_the_summary():
    result = solved("step-budget")
    tables, scenarios = result.tables, result.tables["scenarios"]
    assert scenarios["probability"] @ scenarios["worst_cost"] == pytest.approx(result.summary["cost"])
    assert 100 * scenarios["probability"] @ scenarios["violated"] == pytest.approx(30)
    assert list(tables["deferrable_loads"].groupby(["scenario", "name"])["mw"].sum()) == pytest.approx(
        [1.2, 1.5] * 3
    )
    assert tables["renewables"].groupby(["scenario", "step"])["shortfall"].sum().max() == 1
    assert len(tables["iterations"]) == result.summary["iterations"]


def failed_checks(extra_mw=0, change_found=lambda found: found, budget=1):
    case = flexbook.example("robust-bidding", "step-budget")
    stages = build_model(case).as_recourse()
    found = stages.solve(gather_utility(case.with_values({"uncertainty.budget": budget})).shortfalls)
    solution = Solution.read(stages.program)
    solution = solution.with_values("deferrable_loads", mw=solution.of("deferrable_loads", "mw") + extra_mw)
    solution = solution.with_values(
        "market", real_time_mw=solution.of("market", "real_time_mw") + 2 * extra_mw
    )
    days = read_days(gather_utility(case), solution, np.zeros(case.shape))
    return {check.name for check in check_bid(solution, change_found(found), days) if not check.passed}


def test_each_check_can_fail():
    assert failed_checks() == set()
    more_load = failed_checks(extra_mw=1)
    assert more_load >= {
        "market limits",
        "deferrable loads",
        "voltage limits",
        "line ratings",
        "worst cases rebuild the cost",
    }
    assert "worst cases lie in their sets" in failed_checks(budget=2)
    assert "other shortfalls are feasible and no dearer" in failed_checks(budget=0)
    assert failed_checks(change_found=lambda found: replace(found, value=0)) == {
        "cost lies between the bounds"
    }


def test_a_wrongly_dropped_limit_is_caught(monkeypatch):
    monkeypatch.setattr(lazy, "needed_rows", lambda *_: np.array([], dtype=int))
    assert "worst cases re-solved on the full network" in failed_checks()


def test_market_year_has_every_local_hour():
    year = pd.read_csv(DATA / "series" / "denmark-2021.csv", parse_dates=["time"], index_col="time")
    missing = pd.date_range("2021-01-01", "2021-12-31 23:00", freq="h").difference(year.index)
    assert list(missing) == [pd.Timestamp("2021-03-28 02:00")]
    assert year.index.is_unique and year.notna().all(axis=None)
