import numpy as np
import pytest

import flexbook
from benchmarks.economic_bidding import every_row
from flexbook import InputError
from helpers import random_lines

ONE_BUS, RISING, UNBALANCED, PAPER = (
    flexbook.example("economic-bidding", name)
    for name in ("one-bus", "rising-bid", "unbalanced", "paper-size")
)


def random_case(random, steps=5, **sections):
    low = random.uniform(-10, 110, steps)
    market = {
        "retail_price": random.uniform(40, 70, steps),
        "min_price": low,
        "max_price": low + random.uniform(0, 40, steps),
    }
    hours = random.choice([0.25, 1, 2])
    return flexbook.make_case(
        {"study": "economic-bidding", "steps": steps, "step_hours": hours, "market": market} | sections
    )


def random_load(random, name, **keys):
    curtail = {"max_mw": random.uniform(0, 1, 5), "max_mwh": random.uniform(0, 2)}
    return {
        "name": name,
        "mw": random.uniform(0, 1, 5),
        "incentive": random.uniform(0, 20),
        "curtail": curtail,
    } | keys


@pytest.mark.parametrize("seed", range(15))
def test_without_limits_each_customer_is_cut_in_its_dearest_steps(seed):
    random = np.random.default_rng(seed)
    case = random_case(random, loads=[random_load(random, name) for name in range(3)])
    result = flexbook.solve(case)
    for day in ("min_price", "max_price"):
        margin, profit = case.price("retail_price") - case.price(day), 0
        for load in case.loads:
            profit += case.step_hours * margin @ load.mw
            left = load.curtail.max_mwh
            for step in np.argsort(margin):
                mwh = min(left, case.step_hours * min(load.mw[step], load.curtail.max_mw[step]))
                profit += mwh * max(0, -margin[step] - load.incentive)
                left -= mwh
        assert result.summary[f"profit_at_{day}"] == pytest.approx(profit)


def test_lazy_limits_equal_the_model_with_every_row():
    seen = []
    for seed in range(40):
        random = np.random.default_rng(seed)
        lines = [line | {"max_mva": random.uniform(1.5, 4)} for line in random_lines(random, 6)]
        network = {
            "root": 0,
            "base_kv": 12,
            "lines": lines,
            "voltage": {"min": random.uniform(0.95, 0.99), "max": 1.005},
        }
        loads = [random_load(random, bus, bus=bus, mvar=0.1) for bus in range(6)]
        store = {"name": "s", "load": 5, "mwh": 2, "charge_mw": 1, "discharge_mw": 2, "soc_start": 0.5}
        case = random_case(
            random, network=network, loads=loads, batteries=[store | {"charge_efficiency": 0.9}]
        )
        result, full = flexbook.solve(case), every_row(case, 60)
        if full is None:
            assert result.status == "infeasible" and "At best" in result.reason
            seen.append("infeasible")
        else:
            assert result.ok and result.summary["mean_profit"] == pytest.approx(full)
            free = flexbook.solve(case.with_values({"network": None})).summary["mean_profit"]
            seen.append("binding" if free > full + 1e-6 else "free")
    assert min(seen.count("infeasible"), seen.count("binding")) >= 5


def test_lazy_limits_on_ieee123_with_delta_customers():
    case = PAPER.with_values({"network.voltage.min": 0.97, "network.max_mva_per_phase": 1.35})
    result = flexbook.solve(case)
    assert result.ok and result.summary["mean_profit"] == pytest.approx(every_row(case, 120))


@pytest.mark.parametrize("same_prices", [False, True])
def test_a_large_case_solves_its_days_apart_to_the_same_profits(monkeypatch, same_prices):
    case = PAPER.with_values({"market.max_price": PAPER.market.min_price} if same_prices else {})
    together = flexbook.solve(case)
    monkeypatch.setattr("flexbook.studies.economic_bidding.method.LARGE", 0)
    apart = flexbook.solve(case)
    for key in ("profit_at_min_price", "profit_at_max_price"):
        assert apart.ok and apart.summary[key] == pytest.approx(together.summary[key])


def test_rising_bid_is_a_warning_and_falling_bid_removes_it():
    result = flexbook.solve(RISING)
    assert result.ok and result.summary["rising_steps"] == 1 and "step 2" in result.warnings[0]
    result = flexbook.solve(RISING.with_values({"market.falling_bid": True}))
    assert (result.summary["mean_profit"], result.summary["rising_steps"], result.warnings) == (
        pytest.approx(75),
        0,
        (),
    )


def test_overlap_by_hand_and_the_exact_battery():
    store = {
        "name": "s",
        "mwh": 1,
        "charge_mw": 1,
        "discharge_mw": 1,
        "soc_start": 1,
        "charge_efficiency": 0.5,
    }
    market = {"retail_price": 60, "min_price": 30, "max_price": 60}
    case = flexbook.make_case(
        {"study": "economic-bidding", "steps": 1, "market": market, "batteries": [store]}
    )
    case = case.with_values({"batteries[s].incentive": 3})
    relaxed, exact = flexbook.solve(case), flexbook.solve(case.with_values({"battery_model": "exact"}))
    # It charges 2/3 and discharges 1/3: a net 1/3 sold at a margin of 30, less an incentive of 1.
    assert (relaxed.summary["profit_at_min_price"], relaxed.summary["overlap_mwh"]) == pytest.approx(
        (9, 1 / 3)
    )
    assert relaxed.ok and "battery_model: exact" in relaxed.warnings[0]
    assert exact.ok and (exact.summary["profit_at_min_price"], exact.summary["overlap_mwh"]) == pytest.approx(
        (0, 0)
    )


def test_lossless_batteries_show_no_overlap_at_a_tie():
    result = flexbook.solve(ONE_BUS.with_values({"loads[*].incentive": 0}), solver="clarabel")
    assert result.ok and result.summary["overlap_mwh"] == 0


def test_a_feeder_with_nothing_flexible():
    fixed = UNBALANCED.with_values({"contracts": []})
    assert "lower voltage limit" in flexbook.solve(fixed).reason
    result = flexbook.solve(fixed.with_values({"network.voltage.min": 0.9}))
    assert result.ok and result.summary["purchase_cost_at_min_price"] == pytest.approx(140.505)


def test_mvar_scale_moves_only_the_voltage():
    free = UNBALANCED.with_values({"network.voltage.min": None})
    usual, none = flexbook.solve(free), flexbook.solve(free.with_values({"network.mvar_scale": 0}))
    money_and_energy = [key for key in usual.summary if "voltage" not in key]
    assert [none.summary[key] for key in money_and_energy] == pytest.approx(
        [usual.summary[key] for key in money_and_energy]
    )
    assert (none.series["min_voltage_at_min_price"] > usual.series["min_voltage_at_min_price"] + 0.005).all()


def test_out_of_time_gives_no_schedule():
    result = flexbook.solve(PAPER, time_limit=1e-9)
    assert (result.status, result.summary, result.tables, result.series.empty) == (
        "no_solution",
        {},
        {},
        True,
    )
    with pytest.raises(flexbook.FlexbookError, match="no schedule"):
        result.plot()


@pytest.mark.parametrize(
    ("case", "changes", "reason"),
    [
        (
            ONE_BUS,
            {"batteries[1].charge_mw": 0.1, "batteries[1].soc_end": 0.6},
            "batteries[store] cannot reach its soc_end of 0.6, only 0.1 to 0.5",
        ),
        (
            ONE_BUS,
            {"batteries[1].charge_mw": 0, "batteries[1].self_discharge": 0.1},
            "soc_max at the end of step 1",
        ),
        (
            ONE_BUS,
            {"loads[shop].mw": [0, -3, 0, 0]},
            "batteries[store].charge_mw in step 2; no export (the retailer cannot sell) in step 2",
        ),
        (RISING, {"network.lines[1].max_mva": 1}, "met: the limit of line sub-town in step 1"),
        (RISING, {"network.voltage.root": 1.1}, "met: the upper voltage limit at bus town"),
        (PAPER, {"network.taps": {}}, "met: the lower voltage limit at bus 114 phase a"),
        (
            RISING,  # the upper limit needs charging in step 1, which the rating forbids
            {
                "loads[1].mw": [1, 2, 2],
                "loads[1].mvar": [0, 1, 1],
                "network.voltage.max": 0.994,
                "network.lines[1].max_mw": 1.8,
            },
            "met: the limit of line sub-town in step 1; the upper voltage limit at bus town in step 1.",
        ),
        (
            ONE_BUS,
            {
                "battery_model": "exact",
                "loads": [{"name": "homes", "mw": -0.15}],
                "batteries[1].soc_end": None,
                "batteries[1].charge_efficiency": 0.9,
            },
            "batteries[store] (never charging while discharging)",
        ),
    ],
)
def test_infeasible_case_names_the_limit(case, changes, reason):
    result = flexbook.solve(case.with_values(changes))
    assert result.status == "infeasible"
    assert reason in result.reason and result.reason.count(";") <= 3


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (RISING, {"loads[1].bus": "twon"}, "loads[town].bus: unknown bus 'twon'; did you mean 'town'?"),
        (RISING, {"batteries[1].bus": None}, "batteries[store].bus: is required when the case has a network"),
        (RISING, {"loads[1].phase": "a"}, "loads[town].phase: cannot be given on a balanced network"),
        (ONE_BUS, {"loads[1].phase": "a"}, "without a three-phase network"),
        (ONE_BUS, {"batteries[1].load": "home"}, "did you mean 'homes'?"),
        (ONE_BUS, {"batteries[1].bus": 1}, "cannot be given beside `load`"),
        (ONE_BUS, {"loads": [], "batteries": []}, "no demand"),
        (UNBALANCED, {"loads[1].bus": "EAST"}, "bus east has no phase b, only a"),
        (
            UNBALANCED,
            {"contracts[2].customers": [4, 6]},
            "contracts[2].customers: runs to 6, but the source has 5",
        ),
        (UNBALANCED, {"contracts[2].customers": [3, 4]}, "customer 3 already has the contract for [1, 3]"),
        (UNBALANCED, {"network.load_scale": None}, "needs a `source` and a `load_scale`"),
    ],
)
def test_misplaced_resource_is_named(case, changes, message):
    with pytest.raises(InputError) as error:
        flexbook.solve(case.with_values(changes))
    assert message in str(error.value)
