import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import flexbook
from flexbook import InputError
from flexbook.markets import DayAhead, TwoSettlement
from flexbook.network import build_grid
from flexbook.schema import Battery, Compensator, DcNetwork, Generator, Load, Network, Renewable
from flexbook.solver import optimise
from helpers import random_lines

STORE = {"mwh": 1, "charge_mw": 1, "discharge_mw": 1, "soc_start": 0}
LINE = {"from": "a", "to": "b", "r_ohm": 5, "x_ohm": 5}


def arbitrage(**settings):
    model = flexbook.Model(2, **settings)
    model.add(Battery(name="store", **STORE), DayAhead(day_ahead_price=[20, 80]))
    return model


@pytest.mark.parametrize("seed", range(8))
def test_every_way_to_impose_the_limits_has_the_same_optimum(seed):
    random = np.random.default_rng(seed)
    lines = [line | {"max_mva": random.uniform(0.8, 2)} for line in random_lines(random, 6)]
    network = Network(root=0, base_kv=11, lines=lines, voltage={"min": 0.97, "max": 1.02})
    if seed % 2:
        network = DcNetwork(root=0, lines=[*lines, {"from": 2, "to": 5, "x_ohm": 1, "max_mw": 0.5}])
    components = [
        Load(name="town", bus=1, mw=random.uniform(0, 0.3, (3, 4))),
        Renewable(name="sun", bus=5, mw=random.uniform(0, 3, (3, 4)), power_factor=0.9),
        *(Battery(name=f"b{bus}", bus=bus, **STORE) for bus in (2, 4)),
        TwoSettlement(day_ahead_price=random.uniform(10, 90, (3, 4)), imbalance_spread=0.2),
    ]

    def profit(network, limits="lazy"):
        model = flexbook.Model(4, [0.5, 0.3, 0.2], network, limits=limits)
        model.add(*components)
        result = model.solve(gap=1e-9)
        assert result.ok
        return result.summary["profit"]

    lazy = profit(network)
    assert [profit(network, "screened"), profit(network, "explicit")] == pytest.approx([lazy, lazy])
    assert lazy < profit(None) - 1


def test_a_compensator_lifts_the_voltage_by_hand():
    """At 10 kV each MW or Mvar moves the squared voltage by 0.1, and the floor allows 0.19."""
    model = flexbook.Model(1, network=Network(root="a", base_kv=10, lines=[LINE], voltage={"min": 0.9}))
    model.add(Battery(name="store", bus="b", mwh=9, charge_mw=9, discharge_mw=9, soc_start=0))
    model.add(DayAhead(day_ahead_price=-1))
    assert model.solve().summary["profit"] == pytest.approx(1.9)
    model.add(Compensator(name="svc", bus="b", min_mvar=0, max_mvar=0.5))
    assert model.solve().summary["profit"] == pytest.approx(2.4)


@pytest.mark.parametrize(("source", "mw"), [("ieee33", 3.715), ("ieee123", 3.49), ("ieee6", 210)])
def test_a_sources_loads_are_added_and_scaled_in_each_scenario(source, mw):
    model = flexbook.Model(1, [0.5, 0.5], Network(source=source, load_scale=[[0.1], [0.3]]))
    model.add(TwoSettlement(day_ahead_price=1, imbalance_spread=0))
    assert list(model.solve().tables["scenarios"]["profit"]) == pytest.approx([-0.1 * mw, -0.3 * mw])


def test_a_bus_may_be_a_number():
    grid = build_grid(Network(source="ieee33"))
    assert grid.site(18) == grid.site("18")


def test_cvar_lowers_the_newsvendors_bid():
    model = flexbook.Model(1, [0.2, 0.3, 0.3, 0.2])
    model.add(Renewable(name="wind", mw=[[10], [20], [30], [40]]))
    model.add(TwoSettlement(day_ahead_price=50, surplus_price=40, shortage_price=65))
    neutral, cautious = model.solve(), model.solve(flexbook.CVaR(level=0.8, weight=0.5))
    assert (neutral["market"].day_ahead_mw[0, 0], neutral.summary["profit"]) == pytest.approx((20, 1150))
    assert cautious.summary == pytest.approx({"objective": 800, "profit": 1100, "cvar": 500})


def test_a_table_with_a_day_in_each_row_gives_scenarios():
    days = pd.DataFrame([[1, 2, 3], [4, 5, 6]], pd.date_range("2021", periods=2))
    model = flexbook.Model(3, [0.5, 0.5])
    model.add(Load(name="town", mw=days), TwoSettlement(day_ahead_price=50, imbalance_spread=0))
    assert model.solve().summary["profit"] == pytest.approx(-50 * (6 + 15) / 2)


def test_a_bid_that_costs_nothing_to_miss_is_the_one_that_is_met():
    model = flexbook.Model(2)
    model.add(Renewable(name="wind", mw=[7, 9]))
    limits = {"day_ahead_min_mw": -5, "day_ahead_max_mw": 40}
    model.add(TwoSettlement(day_ahead_price=50, surplus_price=[50, 40], shortage_price=[60, 50], **limits))
    assert model.solve()["market"].day_ahead_mw.tolist() == [[7, 9]]


def test_under_cvar_alone_a_good_scenario_still_earns_what_it_can():
    model = flexbook.Model(1, [0.5, 0.5])
    model.add(
        Renewable(name="wind", mw=[[10], [20]]), TwoSettlement(day_ahead_price=50, imbalance_spread=0.2)
    )
    assert model.solve(flexbook.CVaR(level=0.5)).summary == pytest.approx(
        {"objective": 500, "profit": 700, "cvar": 500}
    )


@pytest.mark.parametrize("factor", [1e-3, 1e4])
def test_the_profit_scales_with_the_currency(factor):
    model = flexbook.Model(1, [0.5, 0.5])
    model.add(
        Renewable(name="wind", mw=[[10], [20]]),
        TwoSettlement(day_ahead_price=50 * factor, imbalance_spread=0.2),
    )
    result = model.solve(flexbook.CVaR(level=0.5))
    assert result.ok and result.summary["objective"] == pytest.approx(500 * factor)


def test_a_constraint_has_its_shadow_price_in_money():
    model = flexbook.Model(2)
    model.add(Battery(name="store", **STORE), DayAhead(day_ahead_price=[2000, 8000]))
    model.constrain("reserve", reserve := model["store"].energy_mwh[0, 1] >= 0.25)
    assert model.solve().ok and reserve.dual_value == pytest.approx(8000)


def test_a_constraint_on_another_models_variable_is_pointed_out():
    model, other = arbitrage(), arbitrage()
    model.constrain("reserve", other["store"].energy_mwh >= 1)
    assert model.solve().warnings == (
        "the constraint 'reserve' has none of this model's variables, so it binds nothing",
    )


@pytest.mark.parametrize(
    ("limit", "message"), [(np.array([[1, np.nan]]), "has NaN"), (cp.Parameter(), "no value")]
)
def test_a_constraint_without_its_numbers_is_named(limit, message):
    model = arbitrage()
    model.constrain("cap", model["store"].charge_mw <= limit)
    with pytest.raises(InputError, match=f"cap: .*{message}"):
        model.solve()


def test_as_a_block_it_is_the_whole_problem():
    model = flexbook.Model(1)
    model.add(Battery(name="full", charge_efficiency=0.5, **STORE | {"soc_start": 1}))
    block = model.as_block()
    assert "full: energy_mwh" in block.variables
    assert optimise(cp.Minimize(cp.sum(block.injection)), block.constraints.values()).value == pytest.approx(
        0
    )


def test_another_solver_and_no_time():
    assert arbitrage().solve(solver="CLARABEL").summary["profit"] == pytest.approx(60)
    late = arbitrage().solve(time_limit=1e-9)
    assert (late.status, late.summary, late.tables) == ("no_solution", {}, {})
    with pytest.raises(flexbook.FlexbookError, match="no schedule"):
        late["store"]


class TestInfeasible:
    def test_a_constraint_against_a_device(self, tmp_path):
        model = arbitrage()
        model.constrain("reserve", model["store"].energy_mwh[:, 1] >= 2)
        result = model.solve()
        assert result.reason == "these limits cannot be met: 'reserve'; store.soc_max in step 2"
        assert result.conflict[["component", "constraint"]].to_numpy().tolist() == [
            ["store", "highest level"],
            ["model", "reserve"],
        ]
        result.save(tmp_path)
        assert flexbook.load_result(tmp_path).reason == result.reason

    def test_the_right_one_of_many_batteries_and_scenarios(self):
        model = flexbook.Model(3, [0.25] * 4)
        model.add(*(Battery(name=f"b{n}", **STORE) for n in range(5)))
        model.add(TwoSettlement(day_ahead_price=10, imbalance_spread=0.1))
        model.constrain("early", model["b3"].energy_mwh[2, 0] >= 1)
        model.constrain("slow", model["b3"].charge_mw <= 0.5)
        result = model.solve()
        assert result.reason.startswith("in scenario 3, ") and "'slow' in step 1" in result.reason
        assert set(result.conflict["component"]) == {"b3", "model"}

    def test_no_market(self):
        model = flexbook.Model(3)
        model.add(Load(name="town", mw=[1, 3, 4]), Renewable(name="sun", mw=2))
        assert model.solve().reason.endswith("(the model has no market) in step 2; sun.mw in step 2")

    def test_one_bid_for_two_loads(self):
        model = flexbook.Model(1, [0.5, 0.5])
        model.add(Load(name="town", mw=[[1], [2]]), DayAhead(day_ahead_price=10))
        reason = model.solve().reason
        assert reason.startswith("in scenarios 1, 2") and "non-anticipativity, market.purchase_mw" in reason

    def test_only_the_integers_conflict(self):
        model = flexbook.Model(2)
        model.add(
            Load(name="town", mw=[2, 0.5]), Generator(name="g", min_mw=1, max_mw=3, price=9, running_cost=1)
        )
        reason = model.solve().reason
        assert "g.min_mw in step 2" in reason and "step 1" not in reason

    def test_a_voltage_with_its_amount(self):
        model = flexbook.Model(2, network=Network(root="a", base_kv=10, lines=[LINE], voltage={"min": 0.9}))
        model.add(Load(name="town", bus="b", mw=[1, 3.6]), DayAhead(day_ahead_price=10))
        assert model.solve().reason.endswith(
            "lower voltage limit is missed in step 2, by up to 0.1 pu at bus b"
        )


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: flexbook.Model(0), "steps: must be at least 1"),
        (lambda: flexbook.Model(2, [0.5, 0.4]), "probabilities: must sum to 1"),
        (lambda: flexbook.Model(2, nodes=[1, 2]), "nodes: has 2 labels"),
        (lambda: flexbook.Model(2, network="ieee33"), "network: must be a flexbook.schema.Network"),
        (
            lambda: flexbook.Model(2, network=Network(source="ieee33", load_scale=[1])),
            "network.load_scale: has 1",
        ),
        (lambda: flexbook.Model(2, limits="none"), "limits: must be"),
        (lambda: flexbook.Model(2).solve(), "has no components"),
        (lambda: arbitrage(network=Network(source="ieee33")), "store.bus: is required"),
        (lambda: arbitrage()["stor"], "did you mean 'store'"),
        (lambda: arbitrage()["store"].energy_mw, "store: has no 'energy_mw'; did you mean 'energy_mwh'"),
        (lambda: arbitrage().constrain("x", [cp.Variable() >= 0]), "x: must be one cvxpy constraint"),
        (lambda: arbitrage().constrain("x", cp.abs(cp.Variable()) >= 1), "x: is not convex"),
        (lambda: setattr(arbitrage()["store"], "mwh", 9), "cannot be changed"),
        (lambda: arbitrage().solve(0.5), "risk: must be flexbook.CVaR"),
        (lambda: flexbook.CVaR(level=1), "level: must be below 1"),
    ],
)
def test_misuse_is_named(act, message):
    with pytest.raises(InputError, match=message):
        act()
