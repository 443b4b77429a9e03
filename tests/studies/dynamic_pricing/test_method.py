import numpy as np
import pytest

import flexbook
from benchmarks.dynamic_pricing import printed_milp
from flexbook import InputError
from flexbook.solver import Outcome
from flexbook.solver.outcome import OUT_OF_TIME
from flexbook.studies.dynamic_pricing import method, milp
from pricing_reference import best_on_a_grid, random_data

ONE, FLAT, FEEDER, PAPER = (
    flexbook.example("dynamic-pricing", name)
    for name in ("one-aggregator", "flat-tariff", "feeder-with-assets", "paper-size")
)


def solved(data, gap=1e-6, **keys):
    return flexbook.solve(flexbook.make_case(data | keys), gap=gap)


@pytest.mark.parametrize("seed", [*range(30), 54])  # 54 has a price floor above a block that min_mw forces
def test_the_two_methods_agree(monkeypatch, seed):
    exact = solved(random_data(seed), method="milp")
    monkeypatch.setattr(method, "solve_milp", None)  # so that branching cannot fall back on it
    branched = solved(random_data(seed), 1e-5, method="branching")
    assert branched.status == exact.status
    if exact.solved:
        assert exact.ok and branched.ok
        assert branched.summary["profit"] == pytest.approx(exact.summary["profit"], rel=1.1e-5, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_against_every_tariff_on_a_grid(seed):
    data = random_data(seed, ramps=seed % 2, assets=False, steps=2)
    assert solved(data).summary["profit"] == pytest.approx(best_on_a_grid(data, lowest=44), abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_wider_bounds_find_nothing_better_with_ramps(monkeypatch, seed):
    data, bounds, floor = random_data(seed, ramps=True), milp.follower_bounds, milp.price_floor
    proven = solved(data)
    monkeypatch.setattr(
        milp, "follower_bounds", lambda *a: {k: (s, 3 * d + 200) for k, (s, d) in bounds(*a).items()}
    )
    monkeypatch.setattr(
        milp, "price_floor", lambda retailer: np.maximum(floor(retailer) - 40, retailer.floor)
    )
    wide = solved(data)
    assert (wide.status, wide.ok) == (proven.status, proven.solved)
    assert wide.summary.get("profit", 0) == pytest.approx(proven.summary.get("profit", 0), rel=2e-6)


def test_a_fixed_big_m_loses_the_optimum():
    blocks = [*ONE.to_dict()["aggregators"][0]["blocks"], {"mw": 0.1, "utility": 1050}]
    case = ONE.with_values({"aggregators[1].blocks": blocks})
    assert (printed_milp(case, 60), flexbook.solve(case).summary["profit"]) == pytest.approx((104.8, 115.2))


def test_the_starting_load_is_in_the_bill():
    result = flexbook.solve(FEEDER.with_values({"aggregators[shop].start_mw": 2}), gap=1e-6)
    assert result.ok and result.summary["profit"] == pytest.approx(206.28, abs=0.005)


def scaled(data, factor):
    money = {
        "day_ahead_price",
        "retail_price",
        "shedding_cost",
        "price",
        "utility",
        "running_cost",
        "start_cost",
    }
    if isinstance(data, dict):
        return {
            key: factor * np.array(value) if key in money else scaled(value, factor)
            for key, value in data.items()
        }
    return [scaled(entry, factor) for entry in data] if isinstance(data, list) else data


@pytest.mark.parametrize("case", [FLAT, FEEDER, PAPER], ids=["flat", "milp", "branching"])
@pytest.mark.parametrize("factor", [1e4, 1e-3])
def test_profit_scales_with_the_currency(case, factor):
    usual, other = solved(case.to_dict()), solved(scaled(case.to_dict(), factor))
    assert other.ok and other.summary["profit"] == pytest.approx(factor * usual.summary["profit"], rel=2e-6)


def test_a_negative_price_can_pay():
    changes = {"market.day_ahead_price": [-90, 80, 45], "aggregators[1].blocks[*].utility": [-10, 50, 50]}
    case = ONE.with_values(changes | {"aggregators[1].min_mwh": 0})
    assert flexbook.solve(case).series["dr_price"][1] == pytest.approx(-10)
    assert flexbook.solve(case.with_values({"market.dr_price_min": 0})).series["dr_mw"][1] == pytest.approx(0)


def test_identical_aggregators_are_searched_as_one():
    plant = ONE.to_dict()["aggregators"][0]
    case = ONE.with_values({"aggregators": [plant | {"name": n} for n in range(30)], "method": "branching"})
    result = flexbook.solve(case)
    assert result.ok and result.summary["profit"] == pytest.approx(50 + 30 * 64)


def test_a_ramp_that_cannot_bind_allows_branching():
    assert flexbook.solve(ONE.with_values({"aggregators[1].ramp_up_mw": 2, "method": "branching"})).ok
    with pytest.raises(InputError, match="branching cannot handle"):
        flexbook.solve(ONE.with_values({"aggregators[1].ramp_up_mw": 1, "method": "branching"}))


@pytest.mark.parametrize("name", ["milp", "branching"])
def test_a_discount_can_make_a_case_feasible(name):
    case = ONE.with_values({"market.max_exchange_mw": [9, 3, 9], "method": name})
    result = flexbook.solve(case)
    assert result.ok and (result.summary["profit"], result.summary["flat_profit"]) == (
        pytest.approx(114),
        None,
    )
    assert "at the flat tariff" in flexbook.solve(case.with_values({"tariff": "flat"})).reason
    assert (
        "no price from dr_price_min" in flexbook.solve(case.with_values({"market.dr_price_min": 59})).reason
    )


def test_with_no_aggregator_it_is_a_dispatch():
    result = flexbook.solve(ONE.with_values({"aggregators": []}))
    assert result.ok and result.summary["profit"] == pytest.approx(50)


@pytest.mark.parametrize("ramp", [None, 2])
def test_a_search_that_finds_nothing_in_time_leaves_a_tariff_and_a_gap(monkeypatch, ramp):
    monkeypatch.setattr(method, "solve_milp", lambda *_: Outcome("no_solution", reason=OUT_OF_TIME))
    if ramp is None:
        monkeypatch.setattr(
            method, "solve_by_branching", lambda *_: Outcome("no_solution", reason=OUT_OF_TIME)
        )
    result = flexbook.solve(PAPER.with_values({"aggregators[*].ramp_down_mw": ramp}), time_limit=600)
    profit, flat = result.summary["profit"], result.summary["flat_profit"]
    assert (result.status, result.ok) == ("time_limit", True)
    assert profit > flat + 500 if ramp else profit == flat
    assert profit * (1 + result.gap) >= 7248.58  # the optimum without ramps


@pytest.mark.parametrize(
    ("case", "changes", "reason"),
    [
        (
            ONE,
            {"aggregators[1].min_mwh": 7},
            "aggregators[plant] has a min_mwh of 7, but its blocks hold only 6 MWh",
        ),
        (
            FEEDER,
            {"aggregators[shop].start_mw": 3},
            "aggregators[shop].blocks in step 1; aggregators[shop].ramp_down_mw in step 1",
        ),
        (ONE, {"aggregators[1].min_mw": [0, 3, 0]}, "min_mw in step 2"),
        (
            ONE,
            {"market.max_exchange_mw": [9, 2, 9]},
            "whatever the price, these limits cannot be met: market.max_exchange_mw in step 2",
        ),
        (
            FEEDER,
            {"batteries[1].charge_mw": 0, "batteries[1].soc_end": 0.9},
            "[store] cannot reach its soc_end",
        ),
        (FEEDER, {"market.shedding_cost": None, "network.lines[2].max_mw": 0.1}, "the limit of line 1-3"),
    ],
)
def test_infeasible_case_names_the_cause(case, changes, reason):
    result = flexbook.solve(case.with_values(changes))
    assert result.status == "infeasible" and reason in result.reason


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("market.dr_price_min", [0, 0, 70, 0], "dr_price_min: is above retail_price in step 3"),
        ("aggregators[shop].blocks", [], "needs at least one block"),
        ("aggregators[shop].blocks[2].utility", [1, 2], "aggregators[shop].blocks[2].utility: has 2 values"),
        ("aggregators[shop].bus", 4, "aggregators[shop].bus: unknown bus '4'"),
        ("tariff", "peak", "must be 'dynamic' or 'flat'"),
        ("scenarios", {}, "unknown key"),
    ],
)
def test_bad_input_is_named(key, value, message):
    with pytest.raises(InputError) as error:
        flexbook.solve(FEEDER.with_values({key: value}))
    assert message in str(error.value)
