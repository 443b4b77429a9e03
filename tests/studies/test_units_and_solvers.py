"""An answer and its status depend neither on the units of a case nor on the solver."""

import json

import pytest

import flexbook
from flexbook.bundled import DATA
from helpers import FIXTURES
from rescaling import KINDS, fault, random_units

AWKWARD = sorted((FIXTURES / "units").glob("*.expected.json"))
SMALL = [
    file
    for file in sorted((FIXTURES / "expected").glob("*/*.expected.json"))
    if not file.name.startswith(("paper-size", "seven-aggregators"))
]


def require_expected(case_file, expected_file, solver):
    expected = json.loads(expected_file.read_text())
    result = flexbook.solve(flexbook.load_case(case_file), solver=solver, gap=1e-5)
    assert result.status == expected["status"], result.reason
    if summary := expected.get("summary"):
        ours = {name: result.summary[name] for name in summary}
        assert ours == pytest.approx(summary, rel=max(expected["rel_tol"], 1e-5), abs=expected["abs_tol"])
        assert result.ok and result.gap <= 1e-5


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_other_units_give_the_same_status_and_the_scaled_optimum(kind, seed):
    assert fault(kind, seed, *random_units(seed)) is None


def test_a_variable_that_holds_a_price_beside_kilowatts():
    assert fault("vpp-bidding", 35, 0.001, 25_000) is None


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP"])
@pytest.mark.parametrize("file", AWKWARD, ids=lambda file: file.name.split(".")[0])
def test_cases_in_awkward_units(file, solver):
    require_expected(file.with_name(file.name.replace("expected.json", "yaml")), file, solver)


@pytest.mark.parametrize("file", SMALL, ids=lambda file: f"{file.parent.name}/{file.name.split('.')[0]}")
def test_worked_cases_on_scip(file):
    case_file = DATA / "cases" / file.parent.name / file.name.replace("expected.json", "yaml")
    require_expected(case_file, file, "SCIP")
