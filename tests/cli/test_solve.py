import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import flexbook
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


def test_a_solvers_banner_stays_out_of_the_json():
    program = """if True:
        import os, sys
        from flexbook import studies
        from flexbook.cli import app
        solve = studies.solve
        studies.solve = lambda *a, **k: (print("licence"), os.write(1, b"banner"), solve(*a, **k))[-1]
        app(["solve", sys.argv[1], "--json"])"""
    done = subprocess.run(
        [sys.executable, "-c", program, CASES / "one-bus.yaml"], capture_output=True, text=True
    )
    assert json.loads(done.stdout)["status"] == "optimal" and "banner" in done.stderr


def test_a_closed_pipe_does_not_lose_the_result(tmp_path):
    command = [sys.executable, "-m", "flexbook", "solve", CASES / "one-bus.yaml", "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as job:
        job.stdout.close()
        assert "Traceback" not in job.stderr.read()
    assert flexbook.load_result(tmp_path).ok


def test_a_name_that_the_console_cannot_show(tmp_path):
    customer = {"name": "Łódź", "mw": 1, "quota": [{"price": 60, "share": 1}]}
    case = flexbook.example("vpp-bidding", "newsvendor").with_values({"customers": [customer]})
    (tmp_path / "case.yaml").write_text(json.dumps(case.to_dict()))
    command = [sys.executable, "-m", "flexbook", "solve", "case.yaml", "--out", "out"]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert done.returncode == 0 and b"retail price" in done.stdout
    assert "retail_price_Łódź" in flexbook.load_result(tmp_path / "out").summary


def test_a_result_that_cannot_be_saved_is_still_printed(tmp_path):
    (tmp_path / "curtailment.csv").write_text("mine")
    done = run(CASES / "one-bus.yaml", "--json", "--out", tmp_path)
    assert (done.exit_code, json.loads(done.stdout)["status"]) == (2, "optimal")


def test_too_many_nodes_times_steps_are_refused(tmp_path):
    market = {"retail_price": 60, "min_price": 30, "max_price": 70}
    case = {"study": "economic-bidding", "steps": 200_000, "market": market}
    case |= {"network": {"source": "ieee123"}, "loads": [{"name": "a", "bus": 13, "mw": 0.1}]}
    (tmp_path / "case.yaml").write_text(json.dumps(case))
    done = run(tmp_path / "case.yaml")
    assert done.exit_code == 2 and "too many for a network of 274 nodes" in done.stderr


def test_summary_is_readable():
    done = run(CASES / "rising-bid.yaml", "--solver", "scipy", "--gap", "1e-6", "--time-limit", "3600")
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
