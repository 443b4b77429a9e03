"""The bundled cases against values that were computed apart from this library."""

import json

import pytest

import flexbook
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
