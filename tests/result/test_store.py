import csv
import json
import shutil
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import flexbook
from flexbook.cli import app
from flexbook.studies import STUDIES
from helpers import FIXTURES, ROOT

RELEASED = ROOT / "tests" / "released" / "0.1.0" / "stored" / "results"


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def newsvendor(changes=None):
    return flexbook.solve(flexbook.example("vpp-bidding", "newsvendor").with_values(changes or {}))


@pytest.mark.parametrize("study", STUDIES)
def test_a_starter_solves_saves_and_loads(tmp_path, study):
    assert run("init", study, tmp_path).exit_code == 0
    result = flexbook.solve(flexbook.load_case(tmp_path / "case.yaml"))
    result.save(tmp_path / "out")
    (tmp_path / "day.csv").unlink()
    saved = flexbook.load_result(tmp_path / "out")
    assert result.ok and saved.to_dict() == result.to_dict() and saved.case.to_dict() == result.case.to_dict()
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(saved.tables[name], table)
        assert table.empty or pd.read_csv(tmp_path / "out" / f"{name}.csv").shape == table.shape
    assert saved.plot().axes and saved.versions["flexbook"] == flexbook.__version__


def test_a_result_of_format_1_still_opens():
    saved = flexbook.load_result(FIXTURES / "result-format-1.json")
    assert saved.ok and saved.summary["profit"] == pytest.approx(1150) and len(saved.tables["scenarios"]) == 4
    assert flexbook.solve(saved.case).summary["profit"] == pytest.approx(1150)


def test_init_never_overwrites(tmp_path):
    (tmp_path / "day.csv").write_text("mine")
    assert run("init", "vpp-bidding", tmp_path).exit_code == 2 and contents(tmp_path) == {"day.csv": b"mine"}
    assert "did you mean 'vpp-bidding'" in run("init", "vpp-biding", tmp_path).stderr


def test_a_save_replaces_only_its_own_files(tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    newsvendor().save(tmp_path)
    newsvendor({"market.surplus_price": 55}).save(tmp_path)
    assert set(contents(tmp_path)) == {"notes.csv", "report.html", "result.json"}
    assert flexbook.load_result(tmp_path).status == "unbounded"
    (tmp_path / "market.csv").write_text("mine")
    with pytest.raises(flexbook.InputError, match=r"market\.csv: was not written by flexbook"):
        newsvendor().save(tmp_path)


def test_a_result_with_no_answer_moves_the_earlier_one_aside(tmp_path):
    newsvendor().save(tmp_path)
    before = contents(tmp_path)
    for _ in range(2):
        newsvendor({"market.surplus_price": 55}).save(tmp_path)
    assert contents(tmp_path / "last-answer") == before and flexbook.load_result(tmp_path / "last-answer").ok


@pytest.mark.parametrize("released", [False, True])
def test_a_table_that_the_user_replaced_is_neither_deleted_nor_overwritten(tmp_path, released):
    if released:
        shutil.copytree(RELEASED / "vpp-bidding", tmp_path, dirs_exist_ok=True)
    else:
        newsvendor().save(tmp_path)
    (tmp_path / "scenarios.csv").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(flexbook.InputError, match=r"scenarios\.csv: has changed since"):
        newsvendor().save(tmp_path)
    assert contents(tmp_path) == before
    flexbook.solve(flexbook.example("economic-bidding", "one-bus")).save(tmp_path)
    assert (tmp_path / "scenarios.csv").read_text() == "mine" and not (tmp_path / "market.csv").exists()


@pytest.mark.parametrize("folder", sorted(RELEASED.iterdir()), ids=lambda folder: folder.name)
def test_a_released_folder_can_be_saved_over(tmp_path, folder):
    shutil.copytree(folder, tmp_path / "old")
    for name in ("old", "new"):
        newsvendor().save(tmp_path / name)
    assert set(contents(tmp_path / "old")) == set(contents(tmp_path / "new"))


def test_a_locked_file_leaves_the_earlier_save_whole(tmp_path, monkeypatch):
    flexbook.solve(flexbook.example("economic-bidding", "one-bus")).save(tmp_path)
    before, real = contents(tmp_path), Path.replace

    def held_open(path, target):
        if Path(target).name == "report.html":
            raise PermissionError(13, "Permission denied")
        return real(path, target)

    monkeypatch.setattr(Path, "replace", held_open)
    with pytest.raises(flexbook.InputError, match=r"report\.html: cannot be replaced"):
        newsvendor().save(tmp_path)
    assert contents(tmp_path) == before and len(list(tmp_path.iterdir())) == len(before)


def test_a_save_clears_what_a_killed_one_left(tmp_path):
    (tmp_path / ".partial-left").mkdir()
    (tmp_path / ".partial-left" / "series.csv").write_text("half")
    newsvendor().save(tmp_path)
    assert not list(tmp_path.glob(".*"))


def test_reading_a_file_does_not_reserve_its_limit():
    tracemalloc.start()
    flexbook.load_result(FIXTURES / "result-format-1.json")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


def test_an_interrupted_save_leaves_the_earlier_one(tmp_path, monkeypatch):
    newsvendor().save(tmp_path)
    before, opened, real = contents(tmp_path), [], Path.open

    def failing(path, mode="r", *rest, **keys):
        opened.extend([path] * ("w" in mode))
        if len(opened) == 3:
            raise KeyboardInterrupt
        return real(path, mode, *rest, **keys)

    later = newsvendor({"market.day_ahead_price": 60})
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "open", failing)
        later.save(tmp_path)
    assert contents(tmp_path) == before


def test_names_stay_text(tmp_path):
    name = '=1+1"><script>$\\bad$'
    newsvendor({"customers": [{"name": name, "mw": 1, "quota": [{"price": 60, "share": 1}]}]}).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page and "http" not in page.replace("http-equiv", "")
    assert next(csv.DictReader((tmp_path / "customers.csv").read_text().splitlines()))["name"] == f"'{name}"
    assert flexbook.load_result(tmp_path).tables["customers"]["name"][0] == name


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:200], "is damaged"),
        (lambda text: "[]", "is not a result"),
        (lambda text: json.dumps(json.loads(text) | {"format": 2}), "reads format 1"),
        (lambda text: text.replace('"checks"', '"other"'), "lacks 'checks'"),
    ],
)
def test_a_spoiled_result_is_refused(tmp_path, spoil, message):
    file = Path(shutil.copy(FIXTURES / "result-format-1.json", tmp_path / "result.json"))
    file.write_text(spoil(file.read_text()))
    with pytest.raises(flexbook.InputError, match=message):
        flexbook.load_result(tmp_path)


def test_out_must_be_a_folder(tmp_path):
    run("init", "vpp-bidding", tmp_path)
    outcome = run("solve", tmp_path / "case.yaml", "--out", tmp_path / "day.csv")
    assert outcome.exit_code == 2 and "is a file" in outcome.stderr and not outcome.stdout
