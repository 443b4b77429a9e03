"""The studies by name, and the functions that serve them all."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from flexbook.bundled import DATA
from flexbook.errors import InputError, suggestion
from flexbook.io.readers.yaml_file import read_yaml
from flexbook.model import Model
from flexbook.model.risk import cvar_of
from flexbook.model.settings import Settings
from flexbook.model.solving import solve_layout
from flexbook.result import Result
from flexbook.schema.case import Case, Origin
from flexbook.schema.markets import Risk
from flexbook.solver.options import DEFAULT_GAP, DEFAULT_SOLVER, SolveOptions
from flexbook.studies.registry import STUDIES as STUDIES
from flexbook.studies.registry import study_module


def parse_case(data: Any, origin: Origin) -> Case:
    try:
        if not isinstance(data, Mapping):
            raise InputError("a case must be a set of keys, such as `study:` and `steps:`")
        study = study_module(data.get("study"))
    except InputError as error:
        raise origin.locate(error, data) from None
    return study.CASE.from_data(data, origin)


def validated(case: Case) -> Case:
    study = study_module(case.study)
    with case.locating_errors():
        (study.validate if hasattr(study, "validate") else study.build_model)(case)
    return case


def parse_case_file(file: Path) -> Case:
    """A case whose keys and values are sound. Its network is not read until it is solved."""
    data, lines = read_yaml(file)
    return parse_case(data, Origin(file, file.resolve().parent, lines))


def load_case(file: str | PathLike[str]) -> Case:
    """Read a YAML case file and check it whole, its network included."""
    return validated(parse_case_file(Path(file)))


def make_case(data: Mapping[str, Any]) -> Case:
    """A checked case from data in the layout of a case file. Series may also be arrays."""
    return validated(parse_case(data, Origin()))


def example(study: str, name: str = "paper-size") -> Case:
    """One of the cases that ship with flexbook."""
    study_module(study)
    folder = DATA / "cases" / study
    if not (file := folder / f"{name}.yaml").is_file():
        names = sorted(path.stem for path in folder.glob("*.yaml"))
        raise InputError(f"{study} has no example '{name}'; {suggestion(name, names)}")
    return load_case(file)


def solve(
    case: Case, *, gap: float = DEFAULT_GAP, time_limit: float | None = None, solver: str = DEFAULT_SOLVER
) -> Result:
    """Solve a case to a relative `gap`, within `time_limit` seconds, and check the answer."""
    require_case(case, "solve")
    study_module(case.study)  # its import is not counted against the time limit
    options = SolveOptions.starting_now(solver, gap, time_limit)
    result = solve_with(case, options)
    return replace(result, warnings=(*case.notes, *result.warnings), options=options.described(time_limit))


def solve_with(case: Case, options: SolveOptions, **keys: Any) -> Result:
    """By the study's own method or, if it has none, by solving its model."""
    study = study_module(case.study)
    with case.locating_errors():
        if hasattr(study, "solve"):
            return study.solve(case, options, **keys)
        risk = getattr(case, "risk", None)
        result = solve_layout(
            study.build_model(case).layout, cvar_of(risk) if isinstance(risk, Risk) else risk, options
        )
        return replace(result, case=case)


def require_case(case: Any, function: str) -> None:
    if isinstance(case, Model | Settings):
        raise InputError(
            f"{function} takes a case, and a Model is not one; build it, and call its own `solve`"
        )
    if not isinstance(case, Case):
        raise InputError(f"{function} takes a case; get one from load_case, make_case or example")
