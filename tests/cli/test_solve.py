import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from flexbook.bundled import DATA
from flexbook.cli import app
from flexbook.result import Check
from flexbook.studies.economic_bidding import result as result_module

CASES = DATA / "cases" / "economic-bidding"


def run(*words):
    return CliRunner().invoke(app, ["solve", *map(str, words)], catch_exceptions=False)


def edited(tmp_path, old, new):
    text = (CASES / "rising-bid.yaml").read_text()
    assert old in text
    (file := tmp_path / "mine.yaml").write_text(text.replace(old, new))
    return file


def test_json_is_all_that_is_printed(tmp_path):
    command = [sys.executable, "-m", "flexbook", "solve", CASES / "unbalanced.yaml", "--json"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    result = json.loads(done.stdout)
    assert (result["format"], result["status"], result["gap"]) == (1, "optimal", 0)
    assert all(line.startswith("solving, ") for line in done.stderr.splitlines())  # progress, if it is slow
    assert {len(values) for values in result["series"].values()} == {4}
    assert set(result["checks"][0]) == {"name", "passed", "error"}


def test_summary_is_readable():
    done = run(CASES / "rising-bid.yaml", "--solver", "scipy", "--gap", "1e-6", "--time-limit", "60")
    assert done.exit_code == 0
    for text in (
        "economic-bidding: optimal",
        "135.0000",
        "passed  voltage limits",
        "rises with price in step 2",
    ):
        assert text in done.stdout


LINE = "    - {from: sub, to: town, r_ohm: 0.5, x_ohm: 0.8, max_mva: 5}\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("retail_price", "retail_prise", "line 9: market.retail_prise: unknown key"),
        ("[20, 60, 50]", "[20, 60]", "line 10: market.min_price: has 2 values"),
        ("mw: 2,", "mw: .nan,", "loads[town].mw: must be a finite number, not NaN"),
        ("bus: town, mw", "bus: 7, mw", "line 19: loads[town].bus: unknown bus '7'"),
        (LINE, LINE * 2, "loop"),
        (LINE, LINE + "    - {from: a, to: b, r_ohm: 1, x_ohm: 1}\n", "island"),
    ],
)
def test_bad_input_exits_2(tmp_path, old, new, message):
    done = run(edited(tmp_path, old, new), "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "mine.yaml" in done.stderr and message in done.stderr


@pytest.mark.parametrize("option", [("--solver", "none"), ("--gap", "-1"), ("--time-limit", "soon")])
def test_bad_option_exits_2(option):
    assert run(CASES / "one-bus.yaml", *option).exit_code == 2


def test_no_answer_exits_1_and_still_prints(tmp_path):
    done = run(edited(tmp_path, "max_mva: 5", "max_mva: 1"), "--json")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (1, "infeasible")
    assert "line rating" in done.stderr
    done = run(CASES / "one-bus.yaml", "--json", "--time-limit", "1e-9")
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (1, "no_solution")


def test_failed_check_exits_1(monkeypatch):
    monkeypatch.setattr(result_module, "check_schedules", lambda *_: (Check.of("balance", [float("nan")]),))
    done = run(CASES / "one-bus.yaml", "--json")
    assert (done.exit_code, json.loads(done.stdout)["checks"][0]["passed"]) == (1, False)
    assert "failed checks: balance" in done.stderr


def test_help_does_not_load_the_solver():
    program = "import sys, flexbook.cli; print(sorted({'cvxpy', 'pandas', 'matplotlib'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
