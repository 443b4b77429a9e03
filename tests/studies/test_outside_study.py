"""A study in another package: the one that the manual shows, built and installed as a reader would."""

import json
import os
import re
import subprocess
import sys

import pandas as pd
import pytest

import flexbook
from flexbook.studies import registry
from helpers import ROOT

MANUAL = (ROOT / "docs" / "adding-a-paper.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    source, site, work = (tmp_path_factory.mktemp(name) for name in ("source", "site", "work"))
    (source / "pyproject.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1])
    (source / "arbitrage.py").write_text(re.search(r"```python\n(.*?)```", MANUAL, re.S)[1])
    offline = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", site, source], check=True)

    def flexbook_command(*words):
        paths = os.pathsep.join([str(site), str(ROOT / "lib")])
        command = [sys.executable, "-m", "flexbook", *words]
        done = subprocess.run(command, cwd=work, env=os.environ | {"PYTHONPATH": paths}, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    flexbook_command.work = work
    return flexbook_command


def test_it_works_in_every_command(run):
    run("init", "arbitrage")
    assert json.loads(run("solve", "case.yaml", "--json", "--out", "result"))["summary"]["profit"] == 60
    assert (run.work / "result" / "report.html").is_file()

    schema = json.loads(run("schema"))
    assert schema["properties"]["study"]["enum"][-2:] == ["portfolio", "arbitrage"]
    assert schema["$defs"]["ArbitrageCase"]["properties"]["price"]["description"] == "Per MWh."

    run(
        "sweep", "case.yaml", "--set", "batteries[store].mwh=0.25,0.5,1,2", "--workers", "2", "--out", "swept"
    )
    swept = pd.read_csv(run.work / "swept" / "summary.csv")
    assert list(swept["profit"]) == [15, 30, 60, 60] and swept["checks_passed"].all()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import no_such_module", "registered as broken_0, but importing it raised ModuleNotFoundError"),
        ("CASE = dict", "it has no CASE, a subclass of flexbook.Case"),
        ("from flexbook import Case as CASE", "it has no function build_model"),
    ],
)
def test_a_broken_one_is_named(tmp_path, monkeypatch, request, code, message):
    module = f"broken_{request.node.callspec.indices['code']}"
    (tmp_path / f"{module}.py").write_text(code)
    (record := tmp_path / "broken-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: broken\nVersion: 1\n")
    (record / "entry_points.txt").write_text(f"[{registry.GROUP}]\nbroken = {module}\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(flexbook.InputError, match=message):
        flexbook.make_case({"study": "broken", "steps": 1})
