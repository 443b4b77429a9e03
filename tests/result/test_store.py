import csv
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import flexbook
from flexbook.cli import app
from flexbook.studies import STUDIES
from helpers import FIXTURES


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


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
