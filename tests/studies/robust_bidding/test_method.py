import numpy as np
import pytest

import flexbook
from benchmarks.robust_bidding import algorithm_1
from flexbook import InputError
from flexbook.reformulations.robust import adversary
from robust_reference import enumerate_cost, random_data

FOUR_NODE, STEP, HORIZON, PAPER = (
    flexbook.example("robust-bidding", name)
    for name in ("four-node", "step-budget", "horizon-budget", "paper-size")
)


@pytest.mark.parametrize("seed", range(60))
def test_equals_full_vertex_enumeration(monkeypatch, seed):
    if seed % 3 == 0:  # so that the affine rules do the proving
        monkeypatch.setattr(adversary, "QUICK_PARTS", 0)
    data = random_data(seed)
    result, (status, cost) = flexbook.solve(flexbook.make_case(data), gap=1e-7), enumerate_cost(data)
    assert result.status == status
    if status == "infeasible":
        assert "step" in result.reason or "MWh" in result.reason
        assert "scenario" in result.reason or "MWh" in result.reason or len(result.case.probabilities) == 1
        return
    assert result.ok and result.summary["cost"] == pytest.approx(cost, abs=1e-5)
    assert result.summary["unconstrained_cost"] == pytest.approx(
        enumerate_cost(data, limits=False)[1], abs=1e-5
    )
    bid = result.series["unconstrained_day_ahead_mw"].to_numpy()
    for k, violated in enumerate(result.violated):
        (status, limited), (_, free) = (enumerate_cost(data, limits, bid, k) for limits in (True, False))
        assert violated == (status == "infeasible" or limited > free + 1e-5 * max(1, abs(cost)))


def test_the_random_cases_cover_the_hard_kinds():
    solved = [data for data in map(random_data, range(60)) if enumerate_cost(data)[0] == "optimal"]
    uncertain = [data for data in solved if data["uncertainty"]["budget"] > 0]
    assert 25 <= len(solved) <= 50
    for kind in (
        lambda data: data["market"]["real_time_price"].min() < 0,
        lambda data: data["market"]["real_time_max_mw"] < 1,
        lambda data: data["uncertainty"]["budget"] % 1,
        lambda data: data["uncertainty"]["price_deviation"].any(),
        lambda data: data["uncertainty"]["budget_scope"] == "horizon",
    ):
        assert sum(map(bool, map(kind, uncertain))) >= 5


def test_the_benchmark_baseline_solves_the_same_problem():
    assert algorithm_1(STEP, 60) == pytest.approx(flexbook.solve(STEP).summary["cost"], rel=2e-4)


def test_cost_rises_with_each_budget():
    for key in ("uncertainty.budget", "uncertainty.price_budget"):
        costs = [
            flexbook.solve(HORIZON.with_values({key: size}), gap=1e-7).summary["cost"]
            for size in (0, 0.5, 1, 2)
        ]
        assert (np.diff(costs) > 0).all()


def test_pooled_rule_proves_the_paper_size_case(monkeypatch):
    monkeypatch.setattr(adversary, "QUICK_PARTS", 8)
    result = flexbook.solve(PAPER.one_scenario(3))
    monkeypatch.undo()
    assert result.ok and result.summary["cost"] == pytest.approx(
        flexbook.solve(result.case).summary["cost"], rel=1e-4
    )


def test_no_network_limit_means_zero_indexes():
    result = flexbook.solve(HORIZON.with_values({"market.max_exchange_mw": None}))
    assert (result.summary["fcii"], result.summary["pqcvi"]) == (0, 0)


def test_fcii_is_undefined_for_a_profit():
    result = flexbook.solve(FOUR_NODE.with_values({"market.real_time_price": -10}))
    assert result.ok and result.summary["cost"] < 0 and result.to_dict()["summary"]["fcii"] is None


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"renewables": []}, 4.7 * 15 + 3.3 * 70),
        ({"deferrable_loads": []}, None),
        ({"renewables": [], "deferrable_loads": []}, 115),
    ],
)
def test_cases_with_a_kind_of_device_left_out(changes, cost):
    case = FOUR_NODE.with_values(changes | {"network.voltage": {}, "uncertainty.budget": 1})
    result = flexbook.solve(case)
    if cost is None:  # hour 2 has more wind than load, and nothing may be sold
        assert result.status == "infeasible" and "real_time_min_mw in step 2" in result.reason
    else:
        assert result.ok and result.summary["cost"] == pytest.approx(cost)
        assert set(result.tables["scenarios"]["scenario"]) == {1}


def test_three_phase_source():
    changes = {"network": {"source": "ieee123", "load_scale": 0.5, "voltage": {"min": 0.95}}, "loads": []}
    result = flexbook.solve(
        FOUR_NODE.with_values(changes | {"deferrable_loads[1].bus": 114, "deferrable_loads[1].mwh": 0.15})
    )
    assert result.ok and result.worst_cases[0].power_flow.voltage.min() == pytest.approx(0.95)


def test_infeasible_case_names_scenarios_and_shortfalls():
    case = flexbook.make_case(
        {
            "study": "robust-bidding",
            "steps": 2,
            "scenarios": {"probabilities": [0.5, 0.3, 0.2]},
            "market": {
                "day_ahead_price": 30,
                "real_time_price": 40,
                "real_time_min_mw": 0,
                "real_time_max_mw": 0.5,
            },
            "loads": [{"name": "town", "mw": [[2, 2.2], [2, 2], [2, 2.3]]}],
            "renewables": [
                {"name": "wind", "mw": 1, "deviation_mw": 0.25},
                {"name": "sun", "mw": 0.2, "deviation_mw": 0.01},
            ],
            "uncertainty": {"budget": 2},
        }
    )
    assert flexbook.solve(case).reason == (
        "no one bid can meet scenario 2 with no shortfall, and also scenario 3 "
        "with wind short by 0.25 MW in step 2. "
        "The limits in conflict: market.real_time_min_mw in step 2; market.real_time_max_mw in step 2"
    )


@pytest.mark.parametrize(
    ("changes", "status", "reason"),
    [
        (
            {"deferrable_loads[1].max_mw": 1},
            "infeasible",
            "deferrable_loads[flexible] needs 4 MWh, but its window and max_mw allow only 2",
        ),
        ({"network.voltage.min": 0.99}, "infeasible", "the lower voltage limit at bus"),
        (
            {"renewables": [], "deferrable_loads": [], "loads[1].mw": [3, 5]},
            "infeasible",
            "line 1-2 in step 2",
        ),
        ({"market.real_time_min_mw": None}, "unbounded", "in steps 1-2; set market.real_time_min_mw"),
    ],
)
def test_no_bid_says_why(changes, status, reason):
    result = flexbook.solve(FOUR_NODE.with_values(changes))
    assert result.status == status and reason in result.reason


def test_out_of_time():
    result = flexbook.solve(PAPER, time_limit=1e-6)
    assert (result.status, result.summary, result.tables) == ("no_solution", {}, {})


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("scenarios.probabilities", [0.5, 0.3, 0.1], "must sum to 1, but sum to 0.9"),
        ("scenarios.probabilities", [1.2, -0.1, -0.1], "scenarios.probabilities[2]: must be above 0"),
        ("scenarios", None, "real_time_price: has 3 scenarios, but `scenarios.probabilities` gives 1"),
        ("loads[town].mw", [[1, 1, 1], [1, 1], [1, 1, 1]], "loads[town].mw: scenario 2 has 2 values"),
        ("loads[town].mw", [[1, 1, 1], 1, [1, 1, 1]], "scenario 2: must be a list"),
        (
            "loads[town].mw",
            [[1, 1, 1], [1, float("nan"), 1], [1, 1, 1]],
            "scenario 2: step 2 must be a finite",
        ),
        ("market.day_ahead_price", [[1, 1, 1]] * 3, "cannot differ between scenarios"),
        ("market.real_time_max_mw", -1, "real_time_min_mw: is above real_time_max_mw in steps 1-3"),
        ("renewables[wind].deviation_mw", 0.7, "renewables[wind].deviation_mw: is above mw in step 1"),
        ("renewables[wind].power_factor", 0, "must be above 0"),
        ("renewables[wind].bus", 9, "unknown bus '9'"),
        ("deferrable_loads[depot].window", [2, 4], "ends at step 4, but the case has 3 steps"),
        ("deferrable_loads[depot].window", [3, 2], "first no later than last"),
        ("uncertainty.budget", -1, "must be at least 0"),
        ("uncertainty.budget_scope", "day", "must be 'step' or 'horizon'"),
        ("network.lines[1].max_mva", 5, "network.lines[1].max_mva: robust-bidding has no MVA ratings"),
        ("network.hexagon", "inscribed", "no MVA ratings"),
        ("batteries", [], "has no batteries"),
        ("generators", [], "has no generators"),
    ],
)
def test_bad_input_is_named(key, value, message):
    with pytest.raises(InputError) as error:
        flexbook.solve(STEP.with_values({key: value}))
    assert message in str(error.value)
