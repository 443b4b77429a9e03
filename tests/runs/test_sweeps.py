import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from typer.testing import CliRunner

import flexbook
from flexbook.bundled import DATA
from flexbook.cli import app
from flexbook.runs import folder as folder_module
from flexbook.runs.job import Job
from flexbook.runs.pools import open_pool

CASES = DATA / "cases" / "economic-bidding"
SETTINGS = [
    "--set",
    "market.retail_price=47,50,55,60,65,70",
    "--set",
    "network.voltage.min=0.9,0.92,0.94,0.95,1.03",
]
posix = pytest.mark.skipif(os.name != "posix", reason="uses SIGKILL")


def run(*words):
    return CliRunner().invoke(app, ["sweep", *map(str, words)])


def stored(folder):
    return {file.name: file.stat().st_mtime_ns for file in folder.glob("cases/*.json")}


def wait_for(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """A case with a feeder file of its own, and its table from one worker."""
    folder = tmp_path_factory.mktemp("sweep")
    for name in ("unbalanced.yaml", "unbalanced.dss"):
        shutil.copy(CASES / name, folder)
    assert run(folder / "unbalanced.yaml", *SETTINGS, "--out", folder / "one", "--workers", 1).exit_code == 0
    return folder / "unbalanced.yaml", (folder / "one" / "summary.csv").read_bytes()


PAUSING = """
import sys, time
from pathlib import Path
from flexbook.cli import app
from flexbook.runs import folder

write, go_on = folder.write_together, Path(sys.argv[1])

def pausing(where, files):
    while len(list(where.glob("0*.json"))) == 3 and not go_on.exists():
        time.sleep(0.01)
    write(where, files)

folder.write_together = pausing
app(sys.argv[2:])
"""


def started(case, out, *more):
    """A sweep that stores three cases, and then waits for a file `go-on` in its folder."""
    command = [sys.executable, "-c", PAUSING, out / "go-on", "sweep", case, *SETTINGS, "--out", out, *more]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


def test_the_table_equals_single_solves(local):
    table, case = pd.read_csv(local[0].parent / "one" / "summary.csv"), flexbook.load_case(local[0])
    assert len(table) == 30 and set(table["status"]) == {"optimal", "infeasible"}
    row = table.iloc[6]
    alone = flexbook.solve(case.with_values(row.iloc[:2].to_dict()))
    assert (row["market.retail_price"], row["mean_profit"]) == pytest.approx(
        (50, alone.summary["mean_profit"])
    )
    assert flexbook.load_result(local[0].parent / "one" / "cases" / "00007.json").series.equals(alone.series)


@posix
def test_a_killed_run_resumes_to_the_same_table(local, tmp_path):
    with started(local[0], tmp_path, "--workers", "2") as job:
        wait_for(lambda: len(stored(tmp_path)) >= 3)
        children = psutil.Process(job.pid).children()
        job.kill()
    before = stored(tmp_path)
    assert len(before) == 3 and len(children) == 2
    wait_for(lambda: all(not each.is_running() or each.status() == "zombie" for each in children))
    outcome = run(local[0], *SETTINGS, "--out", tmp_path, "--workers", 2)
    assert (
        f"{len(before)} from an earlier run" in outcome.stdout and before.items() <= stored(tmp_path).items()
    )
    assert (tmp_path / "summary.csv").read_bytes() == local[1]


@posix
def test_a_cluster_gives_the_same_table_though_a_worker_is_killed(local, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", str(Path(sys.executable).with_name("dask"))
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [[dask, "scheduler", "--port", str(port), *quiet]]
    commands += [[dask, "worker", address, "--nthreads", "1", "--no-nanny", *quiet]] * 2
    cluster = [subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.DEVNULL) for words in commands]
    own = shutil.copytree(local[0].parent, tmp_path / "caller", ignore=shutil.ignore_patterns("one"))
    try:
        from distributed import Client

        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        assert run(local[0], *SETTINGS, "--out", tmp_path / "whole", "--scheduler", address).exit_code == 0
        with started(own / local[0].name, tmp_path / "hurt", "--scheduler", address) as job:
            wait_for(lambda: (tmp_path / "hurt" / "run.json").exists())
            shutil.rmtree(own)  # the workers must need none of the caller's files
            wait_for(lambda: stored(tmp_path / "hurt"))
            cluster[1].send_signal(signal.SIGKILL)
            (tmp_path / "hurt" / "go-on").touch()
            assert job.wait(600) == 0
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert {(tmp_path / name / "summary.csv").read_bytes() for name in ("whole", "hurt")} == {local[1]}


def test_a_job_that_kills_its_process_does_not_stop_the_rest():
    jobs = [
        Job("dies", os._exit, {"status": 3}),
        Job("raises", int, {"base": 0}),
        Job("ends", dict, {"status": "ok"}),
    ]
    with open_pool(1, None) as pool:
        statuses = {name: record["status"] for name, record in pool(iter(jobs))}
    assert statuses == {"dies": "crashed", "raises": "crashed", "ends": "ok"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "market.retial_price=1,2"], "did you mean 'retail_price'"),
        (["--set", "loads[nobody].mw=1"], "matches nothing"),
        (["--set", "market.retail_price=1,5O"], "must be a number, not '5O'"),
        (["--set", "market.retail_price"], "takes KEY=A,B"),
        (["--set", "loads[homes].mw=1,2", "--set", "loads[1].mw=3"], "overwritten by a later setting"),
        (["--set", "market.retail_price="], "at least one value"),
        (["--set", "steps=4", "--scheduler", "tcp://127.0.0.1:1"], "no Dask scheduler answers"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, words, message, monkeypatch):
    monkeypatch.setattr("flexbook.runs.pools.CONNECT_SECONDS", 0.3)
    outcome = run(CASES / "one-bus.yaml", *words, "--out", tmp_path / "out")
    assert outcome.exit_code == 2 and message in outcome.stderr and not (tmp_path / "out").exists()


def test_a_folder_of_other_inputs_is_refused(local, tmp_path):
    own = shutil.copytree(local[0].parent, tmp_path / "moved")
    case, out = own / local[0].name, own / "one"
    assert "30 from an earlier run" in run(case, *SETTINGS, "--out", out).stdout
    assert "different settings" in run(case, *SETTINGS[:2], "--out", out).stderr
    assert "different solver options" in run(case, *SETTINGS, "--out", out, "--gap", 0.1).stderr
    with (own / "unbalanced.dss").open("a") as feeder:
        feeder.write("\nSet loadmult=1.1\n")
    assert "different network" in run(case, *SETTINGS, "--out", out).stderr
    case.write_text(case.read_text() + "\nstep_hours: 2\n")
    assert "different case or data" in run(case, *SETTINGS, "--out", out).stderr
    assert (out / "summary.csv").read_bytes() == local[1]


def test_a_folder_of_format_1_still_resumes(tmp_path):
    out = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "sweep-format-1", tmp_path / "out")
    done = flexbook.sweep(
        flexbook.example("vpp-bidding", "newsvendor"), {"market.shortage_price": [55, 65]}, out=out, workers=0
    )
    assert done.resumed == 1 and list(done.table["day_ahead_mwh"]) == pytest.approx([30, 20])


NEWSVENDOR = flexbook.example("vpp-bidding", "newsvendor")


def prices(out, *values):
    return flexbook.sweep(NEWSVENDOR, {"market.shortage_price": values}, out=out, workers=0)


def once_during(monkeypatch, owner, name, action):
    """Do something when a function is next called, as another process might."""
    real = getattr(owner, name)

    def wrapped(*words):
        monkeypatch.setattr(owner, name, real)
        action()
        return real(*words)

    monkeypatch.setattr(owner, name, wrapped)


def test_a_folder_in_use_is_refused(tmp_path, monkeypatch):
    def the_same_again():
        with pytest.raises(flexbook.InputError, match="is in use by another run"):
            prices(tmp_path, 55, 65)

    once_during(monkeypatch, Job, "run", the_same_again)
    assert prices(tmp_path, 55, 65).resumed == 0 and prices(tmp_path, 55, 65).resumed == 2


@posix
def test_a_run_whose_folder_was_deleted_leaves_the_next_one_alone(tmp_path, monkeypatch):
    out = tmp_path / "out"
    once_during(monkeypatch, Job, "run", lambda: (shutil.rmtree(out), prices(out, 65, 55)))
    with pytest.raises(flexbook.FlexbookError, match="was deleted or moved during this run"):
        prices(out, 55, 65)
    second = prices(out, 65, 55)
    assert second.resumed == 2 and list(second.table["day_ahead_mwh"]) == pytest.approx([20, 30])


def test_a_run_that_waited_for_workers_looks_at_its_folder_again(tmp_path, monkeypatch):
    once_during(monkeypatch, folder_module, "open_pool", lambda: prices(tmp_path, 65, 55))
    with pytest.raises(flexbook.InputError, match="different settings"):
        prices(tmp_path, 55, 65)


def test_a_record_of_another_run_is_solved_again(tmp_path):
    prices(tmp_path / "one", 55, 65), prices(tmp_path / "other", 65, 55)
    shutil.copy(tmp_path / "other" / "cases" / "00001.json", tmp_path / "one" / "cases")
    (tmp_path / "one" / "cases" / ".partial-left").mkdir()
    done = prices(tmp_path / "one", 55, 65)
    assert done.resumed == 1 and list(done.table["day_ahead_mwh"]) == pytest.approx([30, 20])
    assert not list(tmp_path.rglob(".*"))


def test_resuming_under_another_version_warns(tmp_path):
    words = (CASES / "one-bus.yaml", "--set", "steps=4", "--out", tmp_path, "--workers", 1)
    assert "warning" not in run(*words).stderr + run(*words).stderr
    manifest = json.loads((tmp_path / "run.json").read_text())
    manifest["versions"]["flexbook"] = "0.0.1"
    (tmp_path / "run.json").write_text(json.dumps(manifest))
    outcome = run(*words)
    assert outcome.exit_code == 0 and "was begun with flexbook 0.0.1" in outcome.stderr


def test_a_worker_does_not_listen_on_its_standard_input():
    with open_pool(1, None) as pool:
        [(_, record)] = pool(iter([Job("reads", input, {})]))
    assert "EOFError" in record["reason"]


def test_settings_that_clash_get_a_row():
    settings = {"market.surplus_price": [30, 48], "market.shortage_price": [45, 65]}
    done = flexbook.sweep(flexbook.example("vpp-bidding", "newsvendor"), settings, workers=0)
    assert list(done.table["status"]) == ["unbounded", "optimal", "invalid", "optimal"]


def test_a_memory_keeps_whole_results():
    case, memory = flexbook.example("vpp-bidding", "newsvendor"), {}
    first, again = (
        next(flexbook.sweep(case, {"steps": [1]}, workers=0, memory=memory).results()) for _ in "ab"
    )
    assert first is again and first.settle(scenario=2).profit == pytest.approx(1000)
