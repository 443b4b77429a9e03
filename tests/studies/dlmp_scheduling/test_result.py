from dataclasses import replace

import numpy as np
import pytest

import flexbook
from flexbook.solver import Outcome
from flexbook.studies.dlmp_scheduling.checks import check_day


@pytest.fixture(scope="module")
def sun():
    return flexbook.solve(flexbook.example("dlmp-scheduling", "losses-and-sun"))


@pytest.mark.parametrize(
    ("key", "change", "check"),
    [
        ("dlmp", 0.5, "least cost, with DLMPs its slopes"),
        ("cost", 0.5, "least cost, with DLMPs its slopes"),
        ("dlmp", 0.5, "payment"),
        ("voltage", 0.01, "voltage limits"),
        ("output", 1, "unit limits"),
    ],
)
def test_a_wrong_market_fails_its_check(sun, key, change, check):
    clearing = replace(sun.day.clearing, **{key: getattr(sun.day.clearing, key) + change})
    checks = check_day(
        replace(sun.day, clearing=clearing), Outcome("optimal", sun.summary["flexible_payment"])
    )
    assert check in [each.name for each in checks if not each.passed]


@pytest.mark.parametrize("fleet", [0, 2])
def test_a_fleet_left_off_fails_its_check(sun, fleet):
    mw = sun.day.mw.copy()
    mw[fleet] = 0
    checks = {each.name: each.passed for each in check_day(replace(sun.day, mw=mw), Outcome("optimal", 0))}
    assert not checks["comfort and charge"]


def test_series_tables_and_plot(sun):
    assert {"system_load_mw", "mw.north", "mw.street", "dlmp.4", "voltage.5"} <= set(sun.series)
    fleets = sun.tables["aggregators"]
    assert fleets["mw"] @ fleets["dlmp"] == pytest.approx(sun.summary["payment"])
    assert list(sun.series["mw.street"]) == pytest.approx([0, *[0.4 / 0.98**2 / 3] * 3])
    assert len(sun.plot().axes) == 3 and not sun.dispatch


def test_the_linear_voltage_is_near_the_ac_one_and_above_it(sun):
    table = sun.ac_check()
    assert (table["min_voltage"] - table["ac_min_voltage"]).between(0, 0.005).all()


def test_populations_are_dispatched():
    result = flexbook.solve(flexbook.example("dlmp-scheduling", "populations"))
    assert result.ok and len(result.dispatch) == 9
    assert result.summary["payment"] == pytest.approx(877, rel=0.02)
    assert result.summary["temperature_excess"] < 0.5 and result.summary["soc_excess"] < 1e-9
    for name in result.dispatch:
        assert np.abs(result.series[f"dispatched_mw.{name}"] - result.series[f"mw.{name}"]).max() < 0.02
