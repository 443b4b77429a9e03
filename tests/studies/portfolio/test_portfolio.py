import numpy as np
import pytest

import flexbook
from flexbook import InputError
from portfolio_reference import random_data, reference_optimum

DEPOT, FLEETS = (flexbook.example("portfolio", name) for name in ("depot-on-a-feeder", "cars-and-houses"))
RING = {"source": "ieee6", "load_scale": 0.01}
MESHED_M = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 0; 2 1 0 0 0 0 1 1 0 0; 3 1 0 0 0 0 1 1 0 0];
mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1; 2 3 0 0.1 0 0 0 0 0 0 1; 1 3 0 0.1 0 2 0 0 0 0 1];
"""


@pytest.mark.parametrize("seed", range(18))
def test_random_case_equals_the_reference(seed):
    data = random_data(seed)
    result, expected = flexbook.solve(flexbook.make_case(data), gap=1e-8), reference_optimum(data)
    if expected is None:
        assert result.status == "infeasible" and set(result.conflict["component"]) >= {"network"}
    else:
        assert result.ok and result.summary["objective"] == pytest.approx(expected, rel=1e-6, abs=1e-5)
        assert ("lines" if seed % 3 == 0 else "nodes") in result.tables


def test_the_summary_adds_up():
    result = flexbook.solve(DEPOT)
    summary, scenarios = result.summary, result.tables["scenarios"]
    assert summary["objective"] == pytest.approx((summary["profit"] + summary["cvar"]) / 2)
    assert scenarios["probability"] @ scenarios["profit"] == pytest.approx(summary["profit"])
    assert -result.tables["components"]["cost"].sum() == pytest.approx(summary["profit"])
    assert result.series["min_voltage"].min() == pytest.approx(0.96)
    assert result.study == "portfolio" and result["vans"].mw.shape == (3, 6)


def test_a_meshed_file_with_no_base_voltages_is_solved_here_and_by_workers(tmp_path):
    (tmp_path / "ring.m").write_text(MESHED_M)
    sun = {"name": "sun", "bus": 3, "mw": 9}
    market = {"day_ahead_price": 10, "imbalance_spread": 0.1}
    data = {"study": "portfolio", "steps": 1, "market": market, "renewables": [sun]}
    case = flexbook.make_case(data | {"network": {"source": str(tmp_path / "ring.m")}})
    # Two thirds of the output takes the direct line, which carries 2 MW.
    assert flexbook.solve(case).summary["profit"] == pytest.approx(30)
    swept = flexbook.sweep(case, {"market.day_ahead_price": [10, 20]}, workers=1)
    assert list(swept.table["profit"]) == pytest.approx([30, 60])


def test_a_radial_network_with_no_resistances_has_its_line_limits_held():
    network = {"root": 1, "lines": [{"from": 1, "to": 2, "x_ohm": 1, "max_mw": 0.9}]}
    changes = {"network": network, "ev_aggregators[1].bus": 2, "hvac_aggregators[1].bus": 2}
    result = flexbook.solve(FLEETS.with_values(changes))
    assert result.ok and np.max(result.tables["lines"]["mw"]) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (FLEETS, {"outdoor_temperature": None}, "outdoor_temperature: is required"),
        (FLEETS, {"ev_aggregators": [], "hvac_aggregators": []}, "nothing to sell or buy"),
        (FLEETS, {"ev_aggregators[1].baseline_window": [1, 9]}, "ev_aggregators[cars].baseline_window: ends"),
        (FLEETS, {"network": RING}, "ev_aggregators[cars].bus: is required"),
        (
            FLEETS,
            {"network": RING | {"voltage": {"min": 0.9}}},
            "network.voltage.min: cannot be held under DC",
        ),
        (FLEETS, {"market.dr_pool_price": 3}, "market.dr_pool_price: unknown key"),
        (
            FLEETS,
            {"market.day_ahead_min_mw": 2, "market.day_ahead_max_mw": 1},
            "market.day_ahead_min_mw: is above",
        ),
        (DEPOT, {"batteries[1].bus": "frm"}, "batteries[store].bus: unknown bus 'frm'; did you mean 'farm'?"),
        (DEPOT, {"network.base_kv": None}, "because the network has no base_kv"),
        (DEPOT, {"scenarios.nodes": [1, 1, 2]}, "scenarios.nodes: unknown key"),
        (
            DEPOT,
            {"deferrable_loads": [{"name": "p", "bus": "town", "mwh": 1, "window": [2, 7]}]},
            "deferrable_loads[p].window: ends at step 7",
        ),
    ],
)
def test_bad_input_is_named(case, changes, message):
    with pytest.raises(InputError) as error:
        flexbook.solve(case.with_values(changes))
    assert message in str(error.value)


def test_a_backtest_day_by_hand(tmp_path):
    """Every day is the same, so each strategy knows it: 20 in the morning, and 80 in the evening."""
    rows = [
        f"2021-06-0{d} {h:02}:00,{p},{p - 5},{p + 5}"
        for d in range(1, 5)
        for h, p in enumerate([20] * 12 + [80] * 12)
    ]
    (tmp_path / "days.csv").write_text("\n".join(["time,ahead,down,up", *rows]))
    columns = {"day_ahead_price": "ahead", "surplus_price": "down", "shortage_price": "up"}
    case = flexbook.make_case(
        {
            "study": "portfolio",
            "steps": 24,
            "market": {"day_ahead_price": 50, "imbalance_spread": 0.1},
            "batteries": [{"name": "store", "mwh": 1, "charge_mw": 1, "discharge_mw": 1, "soc_start": 0}],
            "deferrable_loads": [{"name": "pump", "mwh": 2}],
            "ev_aggregators": [
                {"name": "van", "mwh": 9, "charge_mw": 1, "soc_start": 0.5, "driving_mw": 0.1}
            ],
            "backtest": {"file": str(tmp_path / "days.csv")} | {k: {"actual": v} for k, v in columns.items()},
        }
    )
    profit = flexbook.backtest(case, "2021-06-04", "2021-06-04", workers=0).by_day("profit").iloc[0]
    flexible = 60 - 20 * (2 + 2.4)
    expected = {"method": flexible, "point_forecast": flexible, "perfect_foresight": flexible}
    assert profit.to_dict() == pytest.approx(expected | {"no_flexibility": -50 * (2 + 2.4)})
