"""Solve a case for every combination of some settings."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexbook.errors import FlexbookError, InputError
from flexbook.result import Result
from flexbook.result.store import bare_record
from flexbook.runs.folder import Run
from flexbook.runs.job import INVALID, Feeders, Job, Record, digest
from flexbook.runs.saved import result_from
from flexbook.schema.case import Case, Origin
from flexbook.schema.keys import set_value
from flexbook.solver.options import DEFAULT_GAP, DEFAULT_SOLVER, SolveOptions
from flexbook.studies import parse_case, require_case, solve_with, validated

MOST_CASES = 100_000
SUMMARY = "summary.csv"


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `sweep` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each case, with its settings, `status`, `gap`, summary values, `checks_passed` and `reason`.
        Beside the statuses of a `Result`, a row may be `invalid`, if its settings clash, or `crashed`.
    settings : list of dict
        The settings of each row. The last key changes fastest.
    resumed : int
        The number of cases that an earlier run had stored.
    warnings : tuple of str
        Says so if that run had other versions of flexbook or its solver.
    """

    table: pd.DataFrame
    settings: list[dict[str, Any]] = field(repr=False)
    resumed: int
    _run: Run = field(repr=False)
    warnings: tuple[str, ...] = ()

    def results(self) -> Iterator[Result]:
        """Go through the result of each row, in the order of the table.

        Yields
        ------
        Result
            It has its tables and its study's methods only if the sweep had `workers=0` and no `out`.

        Raises
        ------
        FlexbookError
            On reaching a row that is `invalid` or `crashed`.
        """
        for name, setting in zip(_names(len(self.settings)), self.settings, strict=True):
            record = self._run.record(name) or {}
            if "summary" not in record:
                raise FlexbookError(
                    f"the case {setting} has no result: {record.get('reason', 'its record is gone')}"
                )
            yield record.get("result") or result_from(record, None)


def sweep(
    case: Case,
    settings: Mapping[str, Iterable[Any]],
    *,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    solver: str = DEFAULT_SOLVER,
    memory: dict | None = None,
) -> Sweep:
    """Solve a case for every combination of some settings.

    An unknown key, or a value that no combination can take, is an error before anything is solved. After
    that, one case's failure never stops the rest.

    Parameters
    ----------
    case : Case
        From `load_case`, `make_case` or `example`.
    settings : dict of str to list
        The values to try for each key, which is written as for `Case.with_values`. They may make up to
        100,000 cases.
    out : str or path, optional
        A folder in which each case is stored as it ends, and `summary.csv` at the end. The same call then
        resumes a run that was stopped. A folder that was made from other inputs, or is in use, is refused.
    workers : int, optional
        The number of local processes. Left out, there is one for each core, and 0 solves in this process.
    scheduler : str, optional
        The address of a Dask scheduler, in place of `workers`.
    gap : float, default 1e-4
        The relative gap at which each search may stop.
    time_limit : float, optional
        In seconds, for each solve.
    solver : str, default "HIGHS"
        Any that cvxpy has installed.
    memory : dict, optional
        A dictionary in which sweeps keep their results for each other, and from which a solve may start where
        the last one ended. It needs `workers=0` and no `out`.

    Returns
    -------
    Sweep

    Examples
    --------
    A wind farm bids less when a shortage is more expensive.

    >>> import flexbook
    >>> case = flexbook.example("vpp-bidding", "newsvendor")
    >>> done = flexbook.sweep(case, {"market.shortage_price": [55, 65]}, workers=0)
    >>> done.table["day_ahead_mwh"].round(2).tolist()
    [30.0, 20.0]
    """
    require_case(case, "sweep")
    if memory is not None and (workers != 0 or out is not None):
        raise InputError(
            "needs workers=0 and no `out`, since stored results must not depend on their order", "memory"
        )
    options = SolveOptions.starting_now(solver, gap, time_limit).described(time_limit)
    lists = {key: _values(key, values) for key, values in settings.items()}
    if (count := math.prod(map(len, lists.values()))) > MOST_CASES:
        raise InputError(f"make {count:,} cases, and the limit is {MOST_CASES:,}", "settings")
    _require_distinct(case, list(lists))
    combinations = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    by_name, feeders = dict(zip(_names(count), combinations, strict=True)), Feeders()

    def job(name: str) -> Job:
        try:
            changed = case.with_values(by_name[name])
            if workers == 0 and out is None:
                return Job(name, _whole_record, {"case": changed, "options": options, "memory": memory})
            inputs = {"case": changed.to_dict(), "options": options, "notes": changed.notes}
            return Job(name, _stored_record, inputs, feeders.of(changed))
        except InputError as error:
            return Job(name, dict, {"status": INVALID, "reason": str(error)})

    cases = _checked_digest(case, lists, by_name, job)
    inputs = {
        "settings": digest(list(lists.items())),
        "solver options": digest(options),
        "case or data": cases,
    }
    inputs["network"] = digest(feeders.read)
    run = Run(
        None if out is None else Path(out),
        "sweep",
        inputs,
        [SUMMARY],
        {"study": case.study, "settings": lists, **options},
    )
    with run:
        run.finish(list(by_name), job, workers, scheduler)
        table = pd.DataFrame([_row(setting, run.record(name) or {}) for name, setting in by_name.items()])
        last = ("checks_passed", "reason")
        table = table[[*(name for name in table if name not in last), *last]]
        run.write_tables({SUMMARY: table})
    return Sweep(table, combinations, run.resumed, run, run.warnings)


def remembered(case: Case, options: dict[str, Any], memory: dict | None) -> Result:
    """Solve a case, unless `memory` has its result."""
    key = json.dumps([case.to_dict(), str(case.folder), options], sort_keys=True)
    if memory is not None and key in memory:
        return memory[key]
    result = solve_with(case, replace(SolveOptions.starting_now(**options), memory=memory))
    result = replace(result, warnings=(*case.notes, *result.warnings), options=options)
    if memory is not None:
        memory[key] = result
    return result


def _whole_record(case: Case, options: dict[str, Any], memory: dict | None) -> Record:
    result = remembered(case, options, memory)
    return result.to_dict() | {"result": result}


def _stored_record(case: dict[str, Any], options: dict[str, Any], notes: tuple[str, ...]) -> Record:
    result = remembered(parse_case(case, Origin()), options, None)
    return bare_record(replace(result, warnings=(*notes, *result.warnings)))


def _names(count: int) -> list[str]:
    return [f"{number:05}" for number in range(1, count + 1)]


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError("needs a list of values", key)
    if not (
        plain := [value.tolist() if isinstance(value, np.ndarray | np.generic) else value for value in values]
    ):
        raise InputError("needs at least one value", key)
    return plain


def _require_distinct(case: Case, keys: list[str]) -> None:
    """Two spellings of one key would label rows with values that were never solved."""
    data, marks = case.to_dict(), {}
    for key in keys:
        with suppress(InputError):  # reported with the first case
            set_value(data, key, {"set by": key})
            marks[key] = f'"set by": {json.dumps(key)}'
    left = json.dumps(data)
    for key in (key for key, mark in marks.items() if mark not in left):
        raise InputError("is overwritten by a later setting of the same thing", key)


def _checked_digest(
    case: Case, lists: dict[str, list], by_name: dict[str, dict], job: Callable[[str], Job]
) -> str:
    """A value that no combination can take is a mistake. One that only clashes with others gets its rows."""
    usable, digests, first = set(), [], None
    errors: dict[tuple[int, int], tuple[str, str]] = {}
    places = product(*(range(len(values)) for values in lists.values()))
    for name, place in zip(by_name, places, strict=True):
        made = job(name)
        if "case" in made.inputs:
            usable |= set(enumerate(place))
            first = first or name
            digests += [digest(made.inputs["case"])] if made.work is _stored_record else []
        else:
            errors |= {pair: (name, made.inputs["reason"]) for pair in enumerate(place) if pair not in errors}
    for pair, (name, reason) in errors.items():
        if pair not in usable:
            shown = ", ".join(f"{key}={value}" for key, value in by_name[name].items())
            raise InputError(f"with {shown[:200]}: {reason}")
    try:
        validated(case)
    except InputError:
        if first is None or not lists:
            raise
        validated(case.with_values(by_name[first]))  # the settings may be what makes it valid
    return digest(digests)


def _row(setting: dict[str, Any], record: Record) -> dict[str, Any]:
    shown = {
        key: json.dumps(value, default=str) if isinstance(value, list | tuple | dict) else value
        for key, value in setting.items()
    }
    passed = all(check["passed"] for check in record["checks"]) if record.get("checks") else None
    ending = {"checks_passed": passed, "reason": record.get("reason") or ""}
    return (
        shown
        | {"status": record.get("status"), "gap": record.get("gap")}
        | record.get("summary", {})
        | ending
    )
