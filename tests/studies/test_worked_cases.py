"""The bundled cases against values that were computed apart from this library."""

import json
import pickle

import pytest

import flexbook
from flexbook.bundled import DATA
from flexbook.studies import STUDIES
from helpers import FIXTURES

EXPECTED = sorted((FIXTURES / "expected").glob("*/*.expected.json"))


@pytest.mark.parametrize("file", EXPECTED, ids=lambda file: f"{file.parent.name}/{file.name.split('.')[0]}")
def test_worked_case(file):
    expected = json.loads(file.read_text())
    gap = 1e-6 if expected["rel_tol"] <= 1e-4 else 1e-3  # only the large cases allow more
    result = flexbook.solve(flexbook.example(file.parent.name, file.name.split(".")[0]), gap=gap)
    assert (result.status, result.ok) == (expected["status"], True)
    ours = {name: result.summary[name] for name in expected["summary"]}
    assert ours == pytest.approx(expected["summary"], rel=expected["rel_tol"], abs=expected["abs_tol"])
    assert result.plot().axes[0].get_ylabel()


@pytest.mark.parametrize("study", STUDIES)
def test_a_result_can_be_pickled(study):
    result = flexbook.solve(flexbook.load_case(DATA / "starters" / f"{study}.yaml"))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict() and set(copy.tables) == set(result.tables)
