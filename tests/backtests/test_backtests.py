import datetime as dt

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import flexbook
from flexbook.bundled import DATA
from flexbook.cli import app
from flexbook.runs.backtests.days import Days
from flexbook.scenarios import block_bootstrap
from flexbook.studies import STUDIES

BIDDERS = ["economic-bidding", "vpp-bidding", "robust-bidding"]
YEAR = pd.read_csv(DATA / "series" / "denmark-2021.csv")
ACTUALS = ["day_ahead", "balancing", "balancing_up", "balancing_down", "wind"]


def example(study, table=None, folder=None, **changes):
    changes = {"backtest.history_days": 4, **changes}
    if table is not None:
        table.to_csv(folder / "year.csv", index=False)
        changes["backtest.file"] = str(folder / "year.csv")
    return flexbook.example(study, "backtest").with_values(changes)


def play(case, start, end=None, **keys):
    return flexbook.backtest(case, start, end or start, workers=0, **keys)


def on_the_clock(first, days):
    """The bundled values under other times, which pass through a change of the clock."""
    times = pd.date_range(first, periods=24 * days + 1, freq="h", tz="Europe/Berlin")
    return YEAR[3000 : 3000 + len(times)].assign(time=times.strftime("%Y-%m-%d %H:%M"))


def bids(result):
    steps = result.steps.query("strategy != 'perfect_foresight'")
    cleared = ["day_ahead_mw"] * (
        "max_price" in steps
    )  # an economic bid is a curve, cleared at the actual price
    return steps.drop(columns=["imbalance_mw", *cleared]).reset_index(drop=True)


@pytest.mark.parametrize("study", BIDDERS)
def test_a_bid_uses_nothing_from_after_its_auction(study, tmp_path):
    def bid_with_noise_from(moment):
        table = YEAR[YEAR["time"].between("2021-06-01", "2021-06-14")].copy()
        table.loc[table["time"] >= moment, ACTUALS] *= 0.5
        table.loc[table["time"] >= "2021-06-11", ["day_ahead_forecast", "wind_forecast"]] *= 0.5
        return play(example(study, table, tmp_path), "2021-06-10")

    usual, later, earlier = (
        play(example(study), "2021-06-10"),
        *map(bid_with_noise_from, ["2021-06-09 12:00", "2021-06-09 11:00"]),
    )
    pd.testing.assert_frame_equal(bids(later), bids(usual))
    assert not np.allclose(later.table["profit"], usual.table["profit"])
    assert study == "robust-bidding" or not bids(earlier).equals(bids(usual))


def test_the_outlook_reaches_gate_closure_and_no_further(tmp_path):
    table = YEAR[:240].assign(day_ahead=np.arange(240), day_ahead_forecast=0)
    case = example("vpp-bidding", table, tmp_path, **{"backtest.gate_closure": "10:30"})
    seen = Days(case, (("surplus_price", "shortage_price"),)).inputs(dt.date(2021, 1, 9))["outlook"]
    assert sorted(seen.prices["day_ahead_price"].ravel()) == list(range(7 * 24 + 10 - 96, 7 * 24 + 10))


@pytest.mark.parametrize("study", BIDDERS)
def test_foresight_is_never_beaten_within_the_limits(study):
    # The robust bid sits at its limits on trade, so any unforeseen wind would put it outside them.
    foreseen = {"backtest.series": {}} if study == "robust-bidding" else {}
    result = play(example(study, **foreseen), "2021-02-01", "2021-12-31", every=61)
    profit, kept = result.by_day(), result.by_day("broken_steps") == 0
    lead = profit.sub(profit["perfect_foresight"], axis=0)
    assert len(profit) == 6 and kept["perfect_foresight"].all() and kept.sum(axis=None) > 8
    assert (lead[kept].fillna(0) < 1e-3).all(axis=None) and lead.min(axis=None) < -1


def test_a_wind_farm_by_hand(tmp_path):
    table = YEAR[:144].assign(
        day_ahead=50, day_ahead_forecast=50, balancing_down=40, balancing_up=65, wind_forecast=0.5
    )
    table["wind"] = np.repeat([0.4, 0.4, 0.4, 0.4, 0.4, 0.1], 24)
    case = example("vpp-bidding", table, tmp_path, batteries=[], dr_providers=[])
    # It learns that the forecast is 3 MW too high and bids 12 MW, but gets 3.
    profit = play(case, "2021-01-06").by_day().iloc[0]
    assert list(profit) == pytest.approx([24 * (50 * 12 - 65 * 9)] * 3 + [24 * 50 * 3])


def test_a_retailer_settles_its_load_error_by_hand(tmp_path):
    table = YEAR[:144].assign(
        day_ahead=50, day_ahead_forecast=50, balancing=80, wind=np.repeat([2] * 5 + [3], 24)
    )
    terms = {"day_ahead_price": {"actual": "day_ahead"}, "real_time_price": {"actual": "balancing"}}
    terms["file"] = "set below"
    terms["series"] = {"loads[town].mw": {"actual": "wind"}}
    case = example(
        "economic-bidding",
        table,
        tmp_path,
        network=None,
        contracts=[],
        batteries=[],
        loads=[{"name": "town", "mw": 0}],
        backtest=terms,
    )
    assert list(play(case, "2021-01-06").by_day().iloc[0]) == pytest.approx(
        [24 * (300 - 100 - 80)] * 3 + [24 * 150]
    )


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(
    ("first", "day", "hours"), [("2024-03-27", "2024-03-31", 23), ("2024-10-23", "2024-10-27", 25)]
)
def test_days_on_which_the_clocks_change(study, first, day, hours, tmp_path):
    after = dt.date.fromisoformat(day) + dt.timedelta(days=1)
    table = play(
        example(study, on_the_clock(first, 6), tmp_path, **{"backtest.history_days": 2}), day, after
    ).table
    assert set(table["status"]) == {"optimal"} and list(table["steps"].unique()) == [hours, 24]


def test_lists_and_windows_follow_the_local_clock(tmp_path):
    changes = {"network.load_scale": np.arange(24) / 24, "deferrable_loads[pumps].window": [3, 8]}
    for first, day, hours, window in (
        ("2024-03-30", 31, [0, 1, 3, 4], [3, 7]),
        ("2024-10-26", 27, [0, 1, 2, 2], [3, 9]),
    ):
        case = example("robust-bidding", on_the_clock(first, 3), tmp_path, **changes)
        data = Days(case, (("real_time_price",),)).inputs(dt.date.fromisoformat(first).replace(day=day))[
            "data"
        ]
        assert data["network"]["load_scale"][:4] == pytest.approx(np.array(hours) / 24)
        assert data["deferrable_loads"][0]["window"] == window


def test_the_command_needs_no_section_for_a_pricing_study(tmp_path):
    data = flexbook.example("dynamic-pricing", "backtest").to_dict()
    data["market"]["day_ahead_price"] = {
        "file": str(DATA / "series" / "denmark-2021.csv"),
        "column": "day_ahead",
    }
    (tmp_path / "case.yaml").write_text(yaml.safe_dump(data | {"backtest": None}))
    words = [
        "backtest",
        str(tmp_path / "case.yaml"),
        "--from",
        "2021-03-28",
        "--to",
        "2021-03-29",
        "--out",
        str(tmp_path),
    ]
    assert CliRunner().invoke(app, words).exit_code == 0
    table = pd.read_csv(tmp_path / "summary.csv")
    assert list(table["profit"]) == pytest.approx(
        list(play(example("dynamic-pricing"), "2021-03-28", "2021-03-29").table["profit"])
    )
    assert "4 from an earlier run" in CliRunner().invoke(app, words).stdout
    words[5] = "2021-03-30"
    assert "different days" in CliRunner().invoke(app, words).stderr


def test_the_first_days_have_no_history():
    result = play(example("economic-bidding"), "2021-01-01", "2021-01-03")
    assert list(result.table.query("strategy == 'method'")["status"]) == [
        "no_history",
        "no_history",
        "optimal",
    ]
    assert list(result.totals.loc["method", ["days", "days_without_result"]]) == [1, 2]


@pytest.mark.parametrize(
    ("changes", "end", "message"),
    [
        ({}, "2022-01-01", "has no rows for 2022-01-01; its dates run from 2021-01-01 to 2021-12-31"),
        ({}, "2021-01-01", "is before the first day"),
        (
            {"backtest.day_ahead_price.forecast": "guess"},
            None,
            "backtest.day_ahead_price.forecast: .*no column 'guess'",
        ),
        (
            {"backtest.shortage_price": None},
            None,
            "settles at real_time_price, or else surplus_price and shortage_price",
        ),
        ({"backtest.series": {"renewables[sun].mw": {"actual": "solar"}}}, None, "matches nothing"),
        ({"backtest.series": {"renewables[wind].mv": {"actual": "solar"}}}, None, "unknown key"),
        ({"backtest.gate_closure": "noon"}, None, "must be a time of day"),
        ({"steps": 12}, None, "must cover 24 hours"),
    ],
)
def test_bad_input(changes, end, message):
    with pytest.raises(flexbook.InputError, match=message):
        play(example("vpp-bidding", **changes), "2021-06-01", end)


def test_blocks_widen_the_interval_of_a_persistent_series():
    values = np.random.default_rng(1).normal(size=40).repeat(10)
    single, blocks = (block_bootstrap(values, block, seed=1).std() for block in (1, 20))
    assert single == pytest.approx(values.std() / 20, rel=0.1) and blocks > 2 * single
