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
    """Read a YAML case file and check all of it, its network included.

    Parameters
    ----------
    file : str or path
        Relative paths in the case start from this file's folder.

    Returns
    -------
    Case
        Of the study that the file names.

    Raises
    ------
    InputError
        If the case cannot be used. The message names the file and, where they are known, the line and the
        key.
    """
    return validated(parse_case_file(Path(file)))


def make_case(data: Mapping[str, Any]) -> Case:
    """Make a case from data in the layout of a case file, and check all of it, its network included.

    Parameters
    ----------
    data : dict
        It needs `study`, `steps` and that study's sections. A series may also be an array or a pandas Series.
        Relative paths start from the working folder.

    Returns
    -------
    Case
        Of the study that the data name.

    Raises
    ------
    InputError
        If the case cannot be used. The message names the key.

    Examples
    --------
    >>> import flexbook
    >>> market = {"day_ahead_price": [20, 80], "imbalance_spread": 0.2}
    >>> wind = {"name": "wind", "mw": [3, 1]}
    >>> case = flexbook.make_case({"study": "portfolio", "steps": 2, "market": market, "renewables": [wind]})
    >>> case.renewables[0].mw
    (3.0, 1.0)
    """
    return validated(parse_case(data, Origin()))


def example(study: str, name: str = "paper-size") -> Case:
    """Load one of the cases that ship with flexbook.

    Parameters
    ----------
    study : str
        One of "economic-bidding", "vpp-bidding", "robust-bidding", "dynamic-pricing", "dlmp-scheduling" and
        "portfolio".
    name : str, default "paper-size"
        The name of a file in `data/cases/STUDY`, without its ending. The study "portfolio" has no paper, and
        so needs a name, such as "cars-and-houses". The error for an unknown name suggests others.

    Returns
    -------
    Case

    Examples
    --------
    >>> import flexbook
    >>> case = flexbook.example("economic-bidding", "one-bus")
    >>> case.steps, [load.name for load in case.loads]
    (4, ['homes', 'shop'])
    """
    study_module(study)
    folder = DATA / "cases" / study
    if not (file := folder / f"{name}.yaml").is_file():
        names = sorted(path.stem for path in folder.glob("*.yaml"))
        raise InputError(f"{study} has no example '{name}'; {suggestion(name, names)}")
    return load_case(file)


def solve(
    case: Case, *, gap: float = DEFAULT_GAP, time_limit: float | None = None, solver: str = DEFAULT_SOLVER
) -> Result:
    """Solve a case by its study's method, and check the answer.

    Parameters
    ----------
    case : Case
        From `load_case`, `make_case` or `example`. A `Model` has a `solve` method of its own.
    gap : float, default 1e-4
        The relative gap at which a search may stop.
    time_limit : float, optional
        In seconds.
    solver : str, default "HIGHS"
        Any that cvxpy has installed.

    Returns
    -------
    Result
        Also when there is no answer; its `reason` then says why.

    Raises
    ------
    InputError
        If the case or an option cannot be used.

    Examples
    --------
    A wind farm bids the 0.4 quantile of its output.

    >>> import flexbook
    >>> result = flexbook.solve(flexbook.example("vpp-bidding", "newsvendor"))
    >>> result.status, result.ok
    ('optimal', True)
    >>> result.series["day_ahead_mw"].round(2).tolist()
    [20.0]
    """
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
