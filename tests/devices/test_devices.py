import cvxpy as cp
import numpy as np
import pytest

from flexbook.devices import batteries, curtailable_loads, deferrable_loads, uncertain_renewables
from flexbook.devices.audit import battery_excess, curtailment_excess, deferrable_excess, stored_energy
from flexbook.schema import Curtailment, DeferrableLoad, Storage, UncertainRenewable
from flexbook.solver import optimise


def storage(**keys):
    return Storage(**{"mwh": 1, "charge_mw": 1, "discharge_mw": 1, "soc_start": 0} | keys)


def best(block, prices):
    return optimise(cp.Maximize(cp.sum(block.injection @ np.array(prices))), block.constraints.values()).value


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("keys", "hours", "earned"),
    [
        ({}, 1, 100 - 10),
        ({"charge_efficiency": 0.9, "discharge_efficiency": 0.8}, 1, 72 - 10),
        ({"self_discharge": 0.1, "soc_start": 0.5}, 1, 90 - 5.5),  # 0.45 is left of the start; 0.9 of the top
        ({"soc_max": 0.6, "soc_end": 0.2}, 1, 40 - 6),
        ({"soc_min": 0.3}, 1, 70 - 10),
        ({"discharge_mw": 5, "charge_mw": 5}, 0.5, 2 * 90),  # 2 MW for half an hour fills it
        ({"charge_mw": 0, "soc_start": 1}, 1, 100),
        ({"mwh": 0, "charge_mw": 0, "discharge_mw": 0}, 1, 0),
    ],
)
def test_battery_by_hand(keys, hours, earned, exact):
    assert best(batteries([storage(**keys)], 2, hours, exact=exact), [10, 100]) == pytest.approx(earned)


def test_only_the_relaxed_battery_burns_energy_at_a_negative_price():
    full = [storage(soc_start=1, charge_efficiency=0.5)]
    # Charging 2/3 stores the 1/3 that is discharged, and the two shares of the step add up to 1.
    assert best(batteries(full, 1, 1, exact=False), [-30]) == pytest.approx(10)
    assert best(batteries(full, 1, 1, exact=True), [-30]) == pytest.approx(0)


def test_each_row_keeps_its_own_terms():
    fleet = batteries([storage(), storage(soc_end=1), storage(mwh=0.5)], 2, 1, exact=False)
    assert best(fleet, [10, 100]) == pytest.approx(90 - 10 + 45)


def test_curtailment_by_hand():
    terms = [Curtailment(max_mw=[1, 1, 0.4], max_mwh=0.5), Curtailment()]
    block = curtailable_loads(terms, np.array([[2, 2, 2], [1, -1, 3]]), step_hours=0.5)
    best(block, [1, 2, 3])
    assert block.variables["cut_mw"].value == pytest.approx(np.array([[0, 0.6, 0.4], [1, 0, 3]]))


def test_audit_measures_each_breach():
    spec = [storage(soc_start=0.5, soc_end=0.5, soc_min=0.2, discharge_efficiency=0.5)]
    charge, discharge = np.array([[1.2, 0.75, 0]]), np.array([[0, 0.5, 0.7]])
    assert stored_energy(spec, charge, discharge, 1)[0] == pytest.approx([1.7, 1.45, 0.05])
    worst = {name: over.max() for name, over in battery_excess(spec, charge, discharge, 1).items()}
    expected = {"soc_min": 0.15, "soc_max": 0.7, "soc_end": 0.45, "charge_mw": 0.2, "discharge_mw": 0.25}
    assert worst == pytest.approx(expected)

    over = curtailment_excess(
        [Curtailment(max_mw=1, max_mwh=1)], np.array([[1.5, 0.8]]), np.array([[2, 0.5]]), 1
    )
    assert (over["max_mw"][0], over["max_mwh"].max()) == (pytest.approx([0.5, 0.3]), pytest.approx(1.3))


def test_deferrable_load_by_hand():
    specs = [DeferrableLoad(name="a", mwh=1, window=[2, 4], max_mw=1.5), DeferrableLoad(name="b", mwh=1)]
    block = deferrable_loads(specs, 4, step_hours=0.5)
    best(block, [1, 4, 2, 3])
    drawn = block.variables["mw"].value
    assert drawn == pytest.approx(np.array([[0, 0, 1.5, 0.5], [2, 0, 0, 0]]))
    over = deferrable_excess(specs, drawn[::-1] * 1.1, 0.5)
    assert (over["window and max_mw"].max(), over["mwh"].max()) == pytest.approx((2.2, 0.1))


def test_renewable_falls_short():
    block = uncertain_renewables([UncertainRenewable(name="w", mw=[1, 2], deviation_mw=0.4)], 2)
    block.variables["shortfall"].value = np.array([[1, 0.5]])
    assert block.injection.value[0] == pytest.approx([0.6, 1.8])
