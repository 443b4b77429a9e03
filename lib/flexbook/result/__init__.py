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
    """Something recomputed outside the solver, and the most by which it was off."""

    name: str
    passed: bool
    error: float

    @classmethod
    def of(cls, name: str, *excess: ArrayLike, scale: float = 1.0) -> "Check":
        """Passes when no `excess` is above a millionth of `scale`, or of 1 if that is larger."""
        error = float(np.max([np.max(np.asarray(part), initial=0) for part in excess], initial=0))
        return cls(name, bool(error <= TOLERANCE * max(1.0, scale)), error + 0.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """An answer and its checks or, when there is no answer, the `reason`."""

    case: Case = field(repr=False)
    status: Status
    gap: float | None = None
    summary: dict[str, float | None] = field(default_factory=dict)
    series: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)  # one row a step
    checks: tuple[Check, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    reason: str = ""
    options: dict[str, Any] = field(default_factory=dict, repr=False)  # the solver, gap and time limit

    @property
    def study(self) -> str:
        return self.case.study

    @property
    def solved(self) -> bool:
        return self.status in ("optimal", "time_limit")

    @property
    def ok(self) -> bool:
        """There is an answer, and it passed every check."""
        return self.solved and all(check.passed for check in self.checks)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The details behind the series, such as each device's schedule, as tidy tables."""
        return {}

    def plot(self) -> "Figure":
        """The result at a glance."""
        raise self._no_answer()

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `result.json`, a CSV file for each table and `report.html`, in place of an earlier save."""
        from flexbook.result.store import save

        save(self, Path(folder))

    def to_dict(self) -> dict[str, Any]:
        """The result as `flexbook solve --json` prints it."""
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
