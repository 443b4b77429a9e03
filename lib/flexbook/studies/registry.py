"""The studies by name: those of flexbook, and those that other packages register.

A study is imported only when used, so a change to one re-runs only its own chapter.
"""

from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from types import ModuleType
from typing import Any

from flexbook.errors import InputError, suggestion
from flexbook.schema import Case

GROUP = "flexbook.studies"
PAPERS = ("economic-bidding", "vpp-bidding", "robust-bidding", "dynamic-pricing", "dlmp-scheduling")
STUDIES = {name: f"flexbook.studies.{name.replace('-', '_')}" for name in (*PAPERS, "portfolio")}


def study_names() -> list[str]:
    return list(dict.fromkeys([*STUDIES, *sorted(point.name for point in entry_points(group=GROUP))]))


def study_module(name: Any) -> ModuleType:
    if name is None:
        raise InputError(f"is required, but missing; {suggestion('', study_names())}", "study")
    if not isinstance(name, str):
        raise InputError(f"unknown study '{name}'; {suggestion(str(name), study_names())}", "study")
    return import_module(STUDIES[name]) if name in STUDIES else _outside_study(name)


@cache
def _outside_study(name: str) -> ModuleType:
    points = {point.value: point for point in entry_points(group=GROUP, name=name)}
    if not points:
        raise InputError(f"unknown study '{name}'; {suggestion(name, study_names())}", "study")
    if len(points) > 1:
        raise InputError(f"'{name}' is registered twice, as {' and as '.join(sorted(points))}", "study")
    (point,) = points.values()
    try:
        study = point.load()
    except Exception as error:  # whatever another package raises, the user should learn whose it is
        raise _unusable(point, f"importing it raised {type(error).__name__}: {error}") from None
    case = getattr(study, "CASE", None)
    if not (isinstance(case, type) and issubclass(case, Case)):
        raise _unusable(point, "it has no CASE, a subclass of flexbook.Case")
    if not hasattr(study, "build_model"):
        raise _unusable(point, "it has no function build_model(case)")
    return study


def _unusable(point: EntryPoint, cause: str) -> InputError:
    return InputError(f"'{point.name}' is registered as {point.value}, but {cause}", "study")
