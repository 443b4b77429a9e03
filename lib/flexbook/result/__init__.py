"""What a solve returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from flexbook.errors import FlexbookError
from flexbook.schema import Case
from flexbook.solver import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Check:
    """Something that was recomputed from the reported answer, outside the solver.

    Attributes
    ----------
    name : str
        What was checked, such as "battery limits".
    passed : bool
        Whether the error is within the tolerance.
    error : float
        The most by which it was off, in the unit of what was checked.
    """

    name: str
    passed: bool
    error: float

    @classmethod
    def of(cls, name: str, *excess: ArrayLike, scale: float = 1.0, unit: float = 1.0) -> "Check":
        """Make a check from the amounts by which some limits are exceeded.

        It passes if no excess is above a millionth of `scale`, or of `unit` if that is larger. NaN fails.

        Parameters
        ----------
        name : str
            What is checked.
        *excess : array_like
            Of any shapes. A value of zero or less is within its limit.
        scale : float, default 1
            The typical size of the quantity, in the same unit.
        unit : float, default 1
            The least size to judge by, so that a quantity near zero is not held to its rounding errors.

        Returns
        -------
        Check

        Examples
        --------
        >>> from flexbook import Check
        >>> Check.of("rating", [-1.0, 0.25])
        Check(name='rating', passed=False, error=0.25)
        """
        error = float(np.max([np.max(np.asarray(part), initial=0) for part in excess], initial=0))
        return cls(name, bool(error <= TOLERANCE * max(unit, scale)), error + 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """An answer and its checks or, when there is no answer, the reason.

    Look at `ok` before using the numbers. Without an answer, `summary`, `series` and `checks` are empty. Each
    study's result adds attributes and methods of its own.

    Attributes
    ----------
    case : Case
        What was solved.
    status : str
        `optimal`; `time_limit`, with a feasible answer; `no_solution`, when time ran out with nothing
        found, or the solver or the search failed; `infeasible`; or `unbounded`.
    gap : float or None
        The proven relative gap, where one is known.
    summary : dict of str to float or None
        The main numbers, by name.
    series : pandas.DataFrame
        One row for each step, counted from 1.
    checks : tuple of Check
        What was recomputed from the answer, outside the solver.
    warnings : tuple of str
        What is valid, but may not be what you meant.
    reason : str
        Why there is no answer. It is empty if there is one.
    options : dict
        The `solver`, the `gap` and the `time_limit` that were asked for.
    """

    case: Case = field(repr=False)
    status: Status
    gap: float | None = None
    summary: dict[str, float | None] = field(default_factory=dict)
    series: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    checks: tuple[Check, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    reason: str = ""
    options: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def study(self) -> str:
        """The name of the case's study."""
        return self.case.study

    @property
    def solved(self) -> bool:
        """Whether there is an answer, which is so if the status is `optimal` or `time_limit`."""
        return self.status in ("optimal", "time_limit")

    @property
    def ok(self) -> bool:
        """Whether there is an answer and it passed every check."""
        return self.solved and all(check.passed for check in self.checks)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The details behind the series, such as each device's schedule, as tidy DataFrames by name."""
        return {}

    def plot(self) -> "Figure":
        """Draw the result at a glance.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        FlexbookError
            If there is no answer.
        """
        raise self._no_answer()

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `result.json`, `report.html`, and a CSV file for the series and for each table.

        They take the place of an earlier save. If that had an answer and this result has none, it moves to
        the subfolder `last-answer`. `load_result` reads the result back.

        Parameters
        ----------
        folder : str or path
            It is made if it does not exist.

        Raises
        ------
        InputError
            If a file that flexbook did not write, or one that has changed since, would be overwritten, or if
            the folder cannot be written to. The folder is then as it was.
        """
        from flexbook.result.store import save

        save(self, Path(folder))

    def to_dict(self) -> dict[str, Any]:
        """The result as `flexbook solve --json` prints it.

        Returns
        -------
        dict
            With `format`, `study`, `status`, `gap`, `summary`, `series`, `checks`, `warnings` and `reason`. A
            number that is not finite becomes None.
        """
        return {
            "format": FORMAT,
            "study": self.study,
            "status": self.status,
            "gap": _plain(self.gap),
            "summary": {name: _plain(value) for name, value in self.summary.items()},
            "series": {name: [_plain(value) for value in values] for name, values in self.series.items()},
            "checks": [{"name": c.name, "passed": c.passed, "error": _plain(c.error)} for c in self.checks],
            "warnings": list(self.warnings),
            "reason": self.reason or None,
        }

    def _no_answer(self) -> FlexbookError:
        return FlexbookError(f"this result has no schedule, since its status is {self.status}: {self.reason}")


def what_went_wrong(result: Result) -> str:
    """Of a result that is not `ok`."""
    failed = ", ".join(check.name for check in result.checks if not check.passed)
    return f"failed checks: {failed}" if failed else f"{result.status}: {result.reason}"


def step_table(columns: dict[str, Any], steps: int) -> pd.DataFrame:
    return pd.DataFrame(columns, index=pd.RangeIndex(1, steps + 1, name="step"))


def tidy_table(labels: dict[str, list[str]], /, **arrays: np.ndarray) -> pd.DataFrame:
    """A row for each labelled thing and step, from arrays of things by steps."""
    rows, steps = next(iter(arrays.values())).shape
    columns = {key: np.repeat(np.array(names, dtype=str), steps) for key, names in labels.items()}
    columns["step"] = np.tile(np.arange(1, steps + 1), rows)
    return pd.DataFrame(columns | {key: values.ravel() for key, values in arrays.items()})


def stacked(key: str, tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Tables one below the other, with a first column `key` that says which each row came from."""
    return pd.concat(tables, names=[key]).reset_index(key).reset_index(drop=True)


def _plain(value: float | None) -> float | None:
    """JSON has no NaN or infinity, and nobody wants to read -0.0."""
    if value is None or not math.isfinite(value):
        return None
    return value if isinstance(value, int) else float(value) + 0.0
