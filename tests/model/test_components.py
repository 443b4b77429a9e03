"""Every kind of component in a model, on cases worked by hand."""

import numpy as np
import pytest

import flexbook
from flexbook import InputError, schema
from flexbook.markets import DayAhead, Retail, TwoSettlement
from flexbook.model.checks import check_solution
from flexbook.model.kinds import BANKS

STORE = {"mwh": 1, "charge_mw": 1, "discharge_mw": 1, "soc_start": 0}
CARS = {"mwh": 10, "charge_mw": 1, "soc_start": 0.5, "driving_mw": 0.4}
HOUSES = {"count": 200, "rated_kw": 5, "temperature": {"min": 20, "max": 22, "start": 22}}
HOUSES["coefficients"] = {"a": 1, "b": 0.05, "g": -2}  # 20 °C outdoors adds one degree a step
QUOTA = [{"price": 60, "share": 1}, {"price": 90, "share": 0.5}]
# Each with its profit at prices of 20 and 80, and a variable that its audit must watch.
BY_HAND = [
    (schema.Load(name="x", mw=[1, 2]), -180, None),
    (schema.CurtailableLoad(name="x", mw=1, curtail={"max_mwh": 0.5}, incentive=10), -65, "cut_mw"),
    (schema.SheddableLoad(name="x", mw=1, shedding_cost=50), -70, "shed_mw"),
    (schema.DeferrableLoad(name="x", mwh=3, max_mw=2), -120, "mw"),
    (schema.Aggregator(name="x", blocks=[{"mw": 1, "utility": 50}], ramp_down_mw=0.8), 24, "mw"),
    (schema.HvacAggregator(name="x", **HOUSES), -20, "mw"),
    (schema.HvacAggregator(name="x", flexible=False, **HOUSES), -50, "mw"),
    (schema.EvAggregator(name="x", **CARS), -16, "mw"),
    (schema.EvAggregator(name="x", flexible=False, baseline_window=(2, 2), **CARS), -64, "mw"),
    (schema.QuotaCustomer(name="x", mw=1, quota=QUOTA), 40, None),
    (schema.QuotaCustomer(name="x", mw=1, quota=QUOTA[:1], dr={"bilateral_price": 5}), 35, "bilateral"),
    (schema.DrProvider(name="x", capacity_mw=1, blocks=[{"share": 1, "price_ratio": 0.5}]), 50, "block 1"),
    (schema.Battery(name="x", charge_efficiency=0.5, **STORE), 20, "charge_mw"),
    (schema.WearingBattery(name="x", wear_cost=5, **STORE), 50, "discharge_mw"),
    (schema.Renewable(name="x", mw=[1, 2]), 180, "mw"),
    (schema.PaidRenewable(name="x", mw=1, price=10), 80, "mw"),
    (schema.UncertainRenewable(name="x", mw=1), 100, "shortfall"),
    (schema.Generator(name="x", max_mw=2, price=50, start_cost=10), 50, "mw"),
    (schema.Microturbine(name="x", max_mw=2, price=50), 60, "mvar"),
    (schema.Photovoltaic(name="x", mw=1, price=30, forecast_error=0.1), 45, "mw"),
    (schema.Compensator(name="x", min_mvar=-1, max_mvar=1), 0, "mvar"),
]
ONE_DEVIATION = 0.8413447460685429


def solved(*components, scenarios=1, price=(20, 80), **settings):
    settings = {"outdoor_temperature": 20, "confidence": ONE_DEVIATION} | settings
    model = flexbook.Model(2, [1 / scenarios] * scenarios, **settings)
    model.add(*components, DayAhead(day_ahead_price=price))
    result = model.solve(gap=0)
    assert result.ok, result
    return result


def test_every_kind_of_device_is_worked_by_hand():
    assert {type(spec) for spec, _, _ in BY_HAND} >= {kind for kind in BANKS if "schema" in kind.__module__}


@pytest.mark.parametrize("scenarios", [1, 3])
@pytest.mark.parametrize(("spec", "profit", "watched"), BY_HAND, ids=lambda each: type(each).__name__)
def test_alone(spec, profit, watched, scenarios):
    result = solved(spec, scenarios=scenarios)
    assert result.summary["profit"] == pytest.approx(profit)
    assert result["x"].injection.shape == (scenarios, 2)
    if watched:
        part = result.solution.layout.directory.find("x")[0]
        spoiled = result.solution.with_values(part.bank.kind, **{watched: result["x"][watched] + 5})
        assert f"{part.bank.noun} limits" in [
            each.name for each in check_solution(spoiled, None) if not each.passed
        ]


def test_together_each_keeps_its_own_physics():
    """With no limit to share, the profits add up, although many constraints have the same names."""
    result = solved(
        *(spec.model_copy(update={"name": str(n)}) for n, (spec, _, _) in enumerate(BY_HAND)), scenarios=2
    )
    assert result.summary["profit"] == pytest.approx(sum(profit for _, profit, _ in BY_HAND))
    assert len(result.tables["components"]) == len(BY_HAND) + 1 and result.plot().axes


def test_short_steps_count_energy_and_money_by_the_hour():
    devices = (schema.DeferrableLoad(name="pump", mwh=0.75, max_mw=1), schema.Battery(name="store", **STORE))
    assert solved(*devices, step_hours=0.5).summary["profit"] == pytest.approx(-10 - 20 + 30)


def test_an_exact_battery_wastes_nothing_at_a_negative_price():
    full = schema.Battery(name="x", charge_efficiency=0.5, **STORE | {"soc_start": 1})
    exact, relaxed = (solved(full, price=(-90, 0), battery_model=kind) for kind in ("exact", "relaxed"))
    assert (exact.summary["profit"], relaxed.summary["profit"]) == pytest.approx((0, 30))
    assert not exact.warnings and "charges and discharges" in relaxed.warnings[0]


def test_batteries_that_are_built_together_keep_their_own_rows():
    model = flexbook.Model(2, [0.5, 0.5])
    for size in (1, 2, 3):
        model.add(schema.Battery(name=f"b{size}", **STORE | {"mwh": size / 4}))
    model.constrain("idle", model["b2"].charge_mw == 0)
    model.add(schema.Battery(name="late", **STORE), DayAhead(day_ahead_price=[20, 80]))
    result = model.solve()
    assert [result[name].energy_mwh[1, 0] for name in ("b1", "b2", "b3", "late")] == pytest.approx(
        [0.25, 0, 0.75, 1]
    )


def test_commitment_is_shared_and_output_is_not():
    unit = schema.Generator(name="g", min_mw=1, max_mw=2, price=50, running_cost=50)
    model = flexbook.Model(1, [0.5, 0.5])
    model.add(unit, TwoSettlement(day_ahead_price=[[30], [90]], imbalance_spread=0))
    result = model.solve()
    assert (result["g"].on.tolist(), result["g"].mw.tolist()) == ([[1], [1]], [[1], [2]])
    assert result.summary["profit"] == pytest.approx((-20 + 80) / 2)


def test_demand_response_is_bought_by_node():
    seller = schema.DrProvider(name="p", capacity_mw=1, bilateral_price=50)
    market = TwoSettlement(day_ahead_price=[[20], [90], [20]], imbalance_spread=0)
    model = flexbook.Model(1, [0.25, 0.25, 0.5], nodes=["a", "a", "b"])
    model.add(seller, market)
    assert model.solve()["p"].mw[:, 0].tolist() == [1, 1, 0]


def test_shedding_loses_the_sale():
    town = schema.SheddableLoad(name="town", mw=1, shedding_cost=30)
    assert solved(town, Retail(retail_price=60), price=(85, 95))["town"].shed_mw.tolist() == [[0, 1]]


def test_a_field_that_the_model_does_not_act_on_is_refused():
    class LeakyBattery(schema.Battery):
        standby_mw: float = 0

    with pytest.raises(InputError, match=r"x\.standby_mw: is not a field that the model's batteries act on"):
        flexbook.Model(2).add(LeakyBattery(name="x", standby_mw=0.1, **STORE))


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (schema.Load(name="x", mw=[1, 2, 3]), "x.mw: has 3 values, but the model has 2 steps"),
        (schema.Renewable(name="x", mw=np.ones((3, 2))), "x.mw: has 3 scenarios, but the model's"),
        (schema.DeferrableLoad(name="x", mwh=1, window=(1, 3)), "x.window: ends at step 3"),
        (schema.HvacAggregator(name="x", **HOUSES), "x: needs the model's `outdoor_temperature`"),
        (schema.UncertainRenewable(name="x", mw=1, deviation_mw=2), "x.deviation_mw: is above mw"),
        (schema.Load(name="first", mw=1), "first: this name is already taken"),
        (schema.Storage(**STORE), "use Battery"),
        (schema.Battery, "Battery is a class"),
        ([schema.Load(name="x", mw=1)], r"add\(\*components\)"),
    ],
)
def test_a_refused_component_is_named_and_nothing_is_added(component, message):
    model, first = flexbook.Model(2), schema.Load(name="first", mw=1)
    with pytest.raises(InputError, match=message):
        model.add(first, component)
    model.add(first, DayAhead(day_ahead_price=10))
    assert model.solve().summary["profit"] == -20
