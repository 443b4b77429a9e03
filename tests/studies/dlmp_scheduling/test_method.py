import numpy as np
import pytest

import flexbook
from benchmarks.dlmp_scheduling import printed_milp
from dlmp_reference import random_data
from flexbook import InputError
from flexbook.solver import SolveOptions
from flexbook.studies.dlmp_scheduling import bounds, method

COOL, STEP, PAPER, SINGLE = (
    flexbook.example("dlmp-scheduling", name)
    for name in ("precooling", "price-step", "paper-size", "populations")
)


@pytest.mark.parametrize(("scale", "payment"), [(0.6, 855.13), (1.4, 899.13)])
def test_other_loads(scale, payment):
    result = flexbook.solve(
        PAPER.with_values({"network.load_scale": scale * np.array(PAPER.network.load_scale)})
    )
    assert result.ok and result.summary["flexible_payment"] == pytest.approx(payment, rel=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_both_encodings_agree_with_the_printed_milp(monkeypatch, seed):
    case = flexbook.make_case(random_data(seed))
    reference = printed_milp(case, 60, big_m=5e4, gap=1e-7)
    for most_vertices in (60, 0):
        monkeypatch.setattr(bounds, "MOST_VERTICES", most_vertices)
        result = flexbook.solve(case, gap=1e-6)
        if reference is None:
            assert result.status == "infeasible"
        else:
            assert result.ok and result.status == "optimal"
            assert result.summary["flexible_payment"] == pytest.approx(reference, rel=1e-4, abs=1e-3)


def test_a_price_taker_pays_more_for_a_cheaper_system():
    result = flexbook.solve(STEP)
    taker = result.price_taker().summary
    assert taker["flexible_payment"] > result.summary["flexible_payment"] + 1
    assert taker["generation_cost"] <= result.summary["generation_cost"] + 1e-6


def test_the_payment_scales_with_the_prices():
    dear = STEP.with_values({"market.day_ahead_price": [2e5, 3e5, 5.5e5], "generators[1].price": 6e5})
    result = flexbook.solve(dear)
    assert result.ok and result.summary["flexible_payment"] == pytest.approx(41.25e4)


def test_without_a_network_the_dlmp_is_the_day_ahead_price():
    result = flexbook.solve(COOL.with_values({"network": None}))
    assert result.ok and result.summary["payment"] == pytest.approx(32.15344, rel=1e-5)


def test_with_no_aggregator_it_clears_the_market():
    result = flexbook.solve(STEP.with_values({"ev_aggregators": []}))
    assert result.ok and result.summary["generation_cost"] == pytest.approx(0.8 * 20 + 30 + 0.9 * 55)


def test_a_dual_with_no_bound_gets_no_guessed_m(monkeypatch):
    """With no load and the root on the ceiling, that limit's dual can grow without end."""
    monkeypatch.setattr(bounds, "MOST_VERTICES", 0)
    case = STEP.with_values(
        {
            "loads": [],
            "network.voltage.max": 1,
            "network.voltage.min": 0.98,
            "ev_aggregators[street].baseline_mw": 0,
            "ev_aggregators[street].baseline_window": None,
        }
    )
    result = flexbook.solve(case)
    # The floor binds at 2/3 MW, so 1.35 MWh fit as 2/3, 2/3 and the rest.
    assert result.ok and result.status == "optimal"
    assert result.summary["flexible_payment"] == pytest.approx(2 / 3 * 50 + (1.35 - 4 / 3) * 55)


def test_a_price_with_no_floor_is_unbounded():
    result = flexbook.solve(STEP.with_values({"loads[1].mw": [-2.2, 0.5, 0.5]}))
    assert result.status == "unbounded" and "any negative number" in result.reason


@pytest.mark.parametrize(
    ("bound", "reason"),
    [(-np.inf, "stopped the search at a gap of"), (1e6, "bound crossed"), (np.inf, "though there is one")],
)
def test_a_search_that_fails_says_so(monkeypatch, bound, reason):
    monkeypatch.setattr(method, "solve_milp", lambda leader, bounds, best, options: (best, bound, ""))
    result = flexbook.solve(STEP)
    assert result.status == "no_solution" and reason in result.reason


def test_a_search_that_runs_out_leaves_a_schedule_and_a_gap(monkeypatch):
    def until_the_deadline(leader, bounds, best, options):
        monkeypatch.setattr(SolveOptions, "out_of_time", True)
        return best, -np.inf, ""

    monkeypatch.setattr(method, "solve_milp", until_the_deadline)
    result = flexbook.solve(
        PAPER.with_values({"network.load_scale": 1.7 * np.array(PAPER.network.load_scale)})
    )
    assert result.ok and result.status == "time_limit"
    assert result.summary["payment"] * (1 - result.gap) < 1018.24 < result.summary["payment"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"outdoor_temperature": [30, 32, 90, 33]},
            ["[houses].soc_min (staying below 20.7 °C) in step 3"],
        ),
        (
            {"ev_aggregators[1].charge_mw": 0.1},
            ["[cars] (ending as full as it starts)", "[cars].charge_mw in steps 1-4"],
        ),
        (
            {"loads[1].mw": [1, 9, 1, 9]},
            ["the lower voltage limit is missed in steps 2, 4", "pu at bus 2"],
        ),
        ({"loads[1].mw": [1, -20, 1, 1]}, ["the upper voltage limit is missed in step 2,"]),
        ({"outdoor_temperature": 10, "hvac_aggregators[1].on_min": 0}, ["work only one way"]),
    ],
)
def test_an_infeasible_case_says_who_and_when(changes, words):
    result = flexbook.solve(COOL.with_values(changes))
    assert result.status == "infeasible" and all(part in result.reason for part in words), result.reason


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (COOL, {"outdoor_temperature": None}, "outdoor_temperature: is required"),
        (COOL, {"ev_aggregators[1].name": "houses"}, "also that of an HVAC"),
        (COOL, {"ev_aggregators[1].bus": 9}, r"ev_aggregators\[cars\].bus: unknown bus"),
        (COOL, {"ev_aggregators[1].baseline_window": [2, 9]}, r"\[cars\].baseline_window: ends at step 9"),
        (COOL, {"network.lines[1].max_mw": 3}, "no line limits"),
        (COOL, {"network": {"source": "ieee123"}}, "needs a balanced feeder"),
        (COOL, {"confidence": 1}, "below 1"),
        (STEP, {"generators[1].ramp_mw": 1}, "clears each step alone"),
        (SINGLE, {"ev_aggregators[1].mwh": 3}, "beside `population`"),
        (
            SINGLE,
            {"hvac_aggregators[2].population.resistance.sd": 4},
            r"\[H2\].population.resistance.sd: is too large",
        ),
    ],
)
def test_bad_input(case, changes, message):
    with pytest.raises(InputError, match=message):
        flexbook.solve(case.with_values(changes))
