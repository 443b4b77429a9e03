"""Each operator's kind of trouble, in files of our own writing. A step's value is its number."""

import datetime as dt
import json
import zipfile
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from flexbook import InputError, read_series
from flexbook.cli import app
from helpers import ROOT

NEW_YORK, BERLIN = "America/New_York", "Europe/Berlin"
SAMPLES = ROOT.parent / "shared" / "samples"


def moments(zone, first, days=1, minutes=60):
    start = pd.Timestamp(first, tz=zone)
    return pd.date_range(start, start + pd.DateOffset(days=days), freq=f"{minutes}min", inclusive="left")


def hour_of_day(t):
    return int((t - t.normalize()).total_seconds() // 3600) + 1


def repeated(t):
    return bool(t.fold) or (t - pd.Timedelta(hours=1)).hour == t.hour


HOUR = pd.Timedelta(hours=1)
LAYOUTS = {
    "utc and local": (
        NEW_YORK,
        "datetime_beginning_utc,datetime_beginning_ept",
        lambda t: f"{t.tz_convert('UTC'):%m/%d/%Y %I:%M:%S %p},{t:%m/%d/%Y %I:%M:%S %p}",
    ),
    "utc and market day": (
        "America/Los_Angeles",
        "INTERVALSTARTTIME_GMT,OPR_DT",
        lambda t: f"{t.tz_convert('UTC'):%Y-%m-%dT%H:%M:%S}-00:00,{t:%Y-%m-%d}",
    ),
    "hour 25 is the repeat": (
        NEW_YORK,
        "OPR_DT,OPR_HR",
        lambda t: f"{t:%Y-%m-%d},{25 if repeated(t) else t.hour + 1}",
    ),
    "local only": (NEW_YORK, "Time Stamp,PTID", lambda t: f"{t:%m/%d/%Y %H:%M},61757"),
    "hour ending with a flag": (
        NEW_YORK,
        "DeliveryDate,HourEnding,SettlementPoint,DSTFlag",
        lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00,HUB,{'NY'[repeated(t)]}",
    ),
    "hour ending with an X": (
        NEW_YORK,
        "Date,Hour Ending",
        lambda t: f"{t:%Y-%m-%d},{t.hour + 1:02}{'X' * repeated(t)}",
    ),
    "hour ending at 00:00": (
        NEW_YORK,
        "Date,Hour Ending",
        lambda t: f"{t:%Y-%m-%d},{(t.hour + 1) % 24:02}:00",
    ),
    "ending stamps": (
        NEW_YORK,
        "Hour Ending",
        lambda t: f"{t:%Y-%m-%d} {t.hour + 1:02}:00" + " DST" * repeated(t),
    ),
    "ends on the clock": (NEW_YORK, "Datetime Ending", lambda t: f"{t + HOUR:%Y-%m-%d %H:%M}"),
    "ends in two columns": (
        NEW_YORK,
        "Interval,GMTIntervalEnd",
        lambda t: (
            f"{t.tz_localize(None) + HOUR:%Y-%m-%d %H:%M},{(t + HOUR).tz_convert('UTC'):%Y-%m-%d %H:%M}"
        ),
    ),
    "a starred hour": (NEW_YORK, "Date (HE)", lambda t: f"{t:%m/%d/%Y} {t.hour + 1:02}" + "*" * repeated(t)),
    "ends in utc": (NEW_YORK, "interval_end_local", lambda t: (t + HOUR).isoformat()),
    "ranges": (
        BERLIN,
        "MTU (CET/CEST)",
        lambda t: f"{t:%d/%m/%Y %H:%M} - {t.tz_localize(None) + HOUR:%d/%m/%Y %H:%M}",
    ),
    "hour ranges": (BERLIN, ",Hours", lambda t: f"{t:%Y-%m-%d},{t:%H} - {(t.hour + 1) % 24:02}"),
    "hours counted through": (BERLIN, "Date,Hour", lambda t: f"{t:%Y%m%d},{hour_of_day(t)}"),
    "hours from 0": (BERLIN, "date,hour", lambda t: f"{t:%d %b %Y},{t.hour}"),
    "parts": ("Europe/London", "year,month,day,hour", lambda t: f"{t.year},{t.month},{t.day},{t.hour}"),
    "offsets": ("Europe/Helsinki", "time", lambda t: t.isoformat()),
}
DAYS = {
    "America": ["2024-03-10", "2024-11-03", "2024-07-15"],
    "Europe": ["2024-03-31", "2024-10-27", "2024-07-15"],
}


def lines_of(layout, times):
    _, header, label = LAYOUTS[layout]
    return [f"{header},price", *(f"{label(t)},{n}.5" for n, t in enumerate(times))]


def write(folder, lines, name="prices.csv"):
    (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder / name


def plain(days=1, first="2024-07-15", zone=BERLIN):
    return ["time,price", *(f"{t:%Y-%m-%d %H:%M},{n}.5" for n, t in enumerate(moments(zone, first, days)))]


@pytest.mark.parametrize("which", range(3))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_day_among_three(tmp_path, layout, which):
    zone = LAYOUTS[layout][0]
    day = dt.date.fromisoformat(DAYS[zone.split("/")[0]][which])
    times = moments(zone, day - dt.timedelta(days=1), 3)
    file = write(tmp_path, lines_of(layout, times))
    found = read_series(file, "price", date=day)
    assert len(found) == (23, 25, 24)[which] and list(found) == list(np.flatnonzero(times.date == day) + 0.5)
    assert list(read_series(file, "price")) == list(np.arange(len(times)) + 0.5)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_missing_or_doubled_hour_is_named(tmp_path, layout):
    lines = lines_of(layout, moments(LAYOUTS[layout][0], "2024-07-14", 2))
    with pytest.raises(InputError, match="2024-07-15 05:00 is missing"):
        read_series(write(tmp_path, lines[:30] + lines[31:]), "price", date="2024-07-15")
    with pytest.raises(InputError, match="two rows for 2024-07-15 05:00: row 31 and row 50"):
        read_series(write(tmp_path, [*lines, lines[30]]), "price", date="2024-07-15")


@settings(max_examples=80)
@given(
    values=st.lists(st.integers(-2_000_000, 2_000_000), min_size=48, max_size=48),
    form=st.sampled_from(
        [(",", ".", ""), (",", ".", ","), (";", ",", "."), (";", ".", ""), ("\t", ",", " "), ("|", ".", "'")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp1250"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    titles=st.lists(st.sampled_from(["Prices", "", "Updated 06-12-2018", "Note: €, per MWh"]), max_size=3),
    pad=st.sampled_from(["", " "]),
    random=st.randoms(use_true_random=False),
)
def test_any_saving_of_a_table_reads_the_same(
    tmp_path_factory, values, form, encoding, newline, titles, pad, random
):
    delimiter, decimal, group = form
    node = "Łódź" if encoding != "cp1252" else "Tromsø"

    def number(cents):
        text = f"{cents / 100:,.2f}".translate({ord(","): group, ord("."): decimal})
        return f'"{text}"' if delimiter in text else text + pad

    times = [f"{t:%d.%m.%Y %H:%M}" for t in moments(BERLIN, "2024-07-15")]
    rows = [[times[n % 24], [node, "other"][n // 24] + pad, number(cents)] for n, cents in enumerate(values)]
    lines = [(delimiter + pad).join(row) for row in rows] + ["", delimiter * 2]
    random.shuffle(lines)
    text = newline.join([*titles, delimiter.join([" Time", "NODE", "Price [€]"]), *lines, "Source: ours"])
    (file := tmp_path_factory.mktemp("t") / "a.csv").write_bytes(text.encode(encoding))
    found = read_series(file, "price [€]", where={"node": node}, date="2024-07-15")
    assert list(found) == [cents / 100 for cents in values[:24]]


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 560), st.sampled_from([*'0259-:,;"\n .x', "", "99"])), max_size=4))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, damage):
    text = "\n".join(plain())
    for place, letter in damage:
        text = text[:place] + letter + text[place + 1 :]
    try:
        assert np.isfinite(read_series(write(tmp_path_factory.mktemp("t"), [text]), "price")).all()
    except InputError as error:
        assert "prices.csv" in str(error)


def test_quarter_hours_with_zone_marks_in_any_order(tmp_path):
    times = moments(BERLIN, "2025-10-26", minutes=15)
    rows = [f"{t:%d/%m/%Y %H:%M:%S}" + f" ({t:%Z})" * (t.hour == 2) + f",{n}" for n, t in enumerate(times)]
    file = write(tmp_path, ["MTU (CET/CEST),price", *np.random.default_rng(1).permutation(rows)])
    assert list(read_series(file, date="2025-10-26")) == list(range(100))
    assert list(read_series(file, step_hours=1, resample="mean")) == list(np.arange(25) * 4 + 1.5)
    with pytest.raises(InputError, match="add `resample: mean`"):
        read_series(file, step_hours=1)


def test_newest_first_keeps_the_repeated_hour_in_order(tmp_path):
    header, *rows = plain(first="2024-10-27")
    assert read_series(write(tmp_path, [header, *rows[::-1]])).is_monotonic_increasing
    with pytest.warns(UserWarning, match="nothing marks the repeated hour"):
        read_series(write(tmp_path, [header, *np.random.default_rng(1).permutation(rows)]))


def test_an_empty_row_for_the_skipped_hour(tmp_path):
    lines = plain(first="2024-03-31")
    assert (
        len(read_series(write(tmp_path, [*lines[:3], "2024-03-31 02:00,", *lines[3:]]), date="2024-03-31"))
        == 23
    )


def test_a_file_that_changes_its_step(tmp_path):
    rows = [f"{t:%Y-%m-%d %H:%M},1" for t in moments(BERLIN, "2024-07-16", minutes=15)]
    file = write(tmp_path, plain() + rows)
    assert [len(read_series(file, date=f"2024-07-{day}")) for day in (15, 16)] == [24, 96]
    with pytest.raises(InputError, match="the step changes"):
        read_series(file)


def test_other_regions_and_utc_need_a_zone(tmp_path):
    file = write(tmp_path, plain(first="2024-04-07", zone="Australia/Sydney"))
    with pytest.raises(InputError, match=r"two rows for 2024-04-07 02:00.*--timezone"):
        read_series(file)
    assert len(read_series(file, date="2024-04-07", timezone="australia/sydney")) == 25
    file = write(
        tmp_path,
        [
            "timestamp,price",
            *(f"{t.timestamp():.0f},{n}" for n, t in enumerate(moments("UTC", "2024-07-14", 3))),
        ],
    )
    with pytest.raises(InputError, match=r"UTC alone.*--timezone"):
        read_series(file, date="2024-07-15")
    assert read_series(file, date="2024-07-15", timezone=BERLIN).iloc[0] == 22


def test_day_and_month_are_settled_by_the_file_or_by_an_option(tmp_path):
    def slashed(days):
        return write(
            tmp_path, ["time,price", *(f"{t:%d/%m/%Y %H:%M},1" for t in moments(BERLIN, "2024-07-05", days))]
        )

    assert read_series(slashed(2)).index[0].month == 7
    with pytest.raises(InputError, match="--date-order"):
        read_series(slashed(1), date="2024-07-05")
    assert read_series(slashed(1), date_order="month-first").index[0].month == 5


def test_a_mark_that_could_be_either_needs_an_option(tmp_path):
    file = write(tmp_path, ["hour;load", "2;1.234", "1;987"])
    with pytest.raises(InputError, match="--decimal"):
        read_series(file)
    assert list(read_series(file, decimal=",")) == [987, 1234]


@pytest.mark.parametrize(
    ("lines", "values"),
    [
        (["1.5", "2", "3"], [1.5, 2, 3]),
        (["Hour of day,price", "2,5", "1,4"], [4, 5]),
        (
            [
                "H,Date,Hour Ending,LMP",
                "H,Date,HE,Number",
                "D,2024-07-15,01,4",
                "D,2024-07-15,02,5",
                "T,2 lines",
            ],
            [4, 5],
        ),
        (["price", "1,5", "2"], [1.5, 2]),
        (["sep=;", "step;price", ";EUR/MWh", "1;$4", "2;(5)", "3;−6"], [4, -5, -6]),
        (["date," + ",".join(f"HE{n}" for n in range(1, 26)), "2024-07-15," + "7," * 24], [7] * 24),
        (["time,price", "00:30,2", "00:00,1", "time,price", "01:00,3"], [1, 2, 3]),
    ],
)
def test_small_tables(tmp_path, lines, values):
    assert list(read_series(write(tmp_path, lines))) == values


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-07-15 00:00,n/a", "row 2: column 'price' at 2024-07-15 00:00 holds 'n/a'"),
        ("2024-07-15 00:00,", "row 2: column 'price' at 2024-07-15 00:00 is empty"),
        ("2024-07-15 00:00,4,5", "row 2: has more fields"),
        ("2024-07-35 00:00,4", "row 2: '2024-07-35 00:00' cannot be read as a time"),
        ("midnight,4", "row 2: 'midnight' cannot be read as a time"),
        ("", "2024-07-15 00:00 is missing"),
    ],
)
def test_a_bad_first_row_is_named(tmp_path, row, message):
    header, _, *rest = plain()
    with pytest.raises(InputError, match=message):
        read_series(write(tmp_path, [header, row, *rest]), "price", date="2024-07-15")


def test_a_gap_at_the_top_of_a_bare_column_is_not_a_header(tmp_path):
    with pytest.raises(InputError, match=r"row 2.*n/a"):
        read_series(write(tmp_path, ["price", "n/a", "2", "3"]))


def test_a_blank_row_in_a_bare_column_gets_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="blank row after row 2"):
        assert list(read_series(write(tmp_path, ["price", "1", "", "3"]))) == [1, 3]


def test_a_european_header_rules_out_an_american_change(tmp_path):
    _, *rows = plain(first="2024-03-10")
    with pytest.raises(InputError, match="02:00 is missing"):
        read_series(write(tmp_path, ["MTU (CET/CEST),price", *rows[:2], *rows[3:]]))


def test_24_numbered_nodes_are_not_hours(tmp_path):
    lines = [",".join(["time", *map(str, range(1, 25))]), *(line + ",0" * 23 for line in plain()[1:])]
    assert list(read_series(write(tmp_path, lines), "1")) == list(np.arange(24) + 0.5)


def test_two_nodes_need_a_filter(tmp_path):
    rows = [f"{line},{node}" for line in plain()[1:] for node in ("EAST", "WEST")]
    file = write(tmp_path, ["time,price,node", *rows])
    with pytest.raises(InputError, match="--where 'node=EAST'"):
        read_series(file)
    with pytest.raises(InputError, match="did you mean 'WEST'"):
        read_series(file, where={"node": "WESTT"})
    listing = CliRunner().invoke(app, ["series", str(file)]).stdout
    assert "node: EAST, WEST" in listing and "2024-07-15" in listing and "price" in listing


def test_a_workbook_of_sheets_in_a_zip(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these prices"])
    for day in (15, 16):
        sheet = book.create_sheet(f"day {day}")
        sheet.append(["A title"])
        sheet.append(["Date", "Hour Ending", "Node", "Price"])
        for hour in range(1, 25):
            sheet.append([dt.datetime(2024, 7, day), dt.timedelta(hours=hour), 7, day + hour / 1000])
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "a.xlsx", "a.xlsx")
    for name in ("a.xlsx", "a.zip"):
        found = read_series(tmp_path / name, "Price", where={"Node": 7}, date="2024-07-16")
        assert list(found) == pytest.approx(16 + np.arange(1, 25) / 1000)


def test_a_zip_of_daily_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for day in (15, 16):
            archive.writestr(f"july/{day}.csv", "\n".join(plain(first=f"2024-07-{day}")))
    assert len(read_series(tmp_path / "a.zip")) == 48


def test_bombs_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", b"0\n" * 10_000_000)
    with pytest.raises(InputError, match="would unpack"):
        read_series(tmp_path / "a.zip")
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "price", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="the limit is"):
        read_series(tmp_path / "a.xlsx")


def test_pandas_objects():
    times = moments("Australia/Sydney", "2024-04-06", 3)
    series = pd.Series(np.arange(len(times)) / 8, times, name="price")
    found = read_series(series.sample(frac=1, random_state=1), date="2024-04-07")
    assert found.equals(series["2024-04-07"]) and found.index.tz == ZoneInfo("Australia/Sydney")
    frame = pd.concat([series.to_frame().assign(node=node) for node in "ab"]).reset_index()
    assert len(read_series(frame, "price", where={"node": "b"}, date="2024-04-07")) == 25


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the operators' files cannot be shipped")
def test_the_operators_own_files():
    for row in json.loads((SAMPLES / "expected.json").read_text(encoding="utf-8")):
        found = json.loads(
            CliRunner().invoke(app, ["series", str(SAMPLES / row["file"]), *row["args"], "--json"]).stdout
        )
        values = found["values"]
        ours = (found["steps"], found["step_hours"], values[0], values[-1], np.mean(values))
        assert ours == pytest.approx(
            [row[key] for key in ("steps", "step_hours", "first", "last", "mean")], abs=1e-5
        )
