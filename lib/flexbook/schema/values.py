"""The kinds of value that a case holds: numbers, names and series."""

import math
from collections.abc import Mapping
from numbers import Integral
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from flexbook.errors import InputError

# Far above any price or power, and below the sizes that solvers read as infinite.
LARGEST_NUMBER = 1e12


class StepValues(tuple[float, ...]):
    """One value a step. The type lets a case find every such list and check its length."""


class ScenarioValues(tuple[tuple[float, ...], ...]):
    """One list a scenario, each with one value a step."""


def _number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool | np.bool_) else float(value)
    except OverflowError:
        number = math.inf
    except (TypeError, ValueError):
        raise InputError(f"must be a number, not {describe(value)}") from None
    if not math.isfinite(number):
        found = "NaN" if isinstance(value, float) and math.isnan(value) else describe(value)
        raise InputError(f"must be a finite number, not {found}")
    if abs(number) > LARGEST_NUMBER:
        raise InputError(f"{number:g} is too large to solve with; the limit is {LARGEST_NUMBER:g}")
    return number


def _whole_number(value: Any) -> int:
    number = _number(value)
    if not number.is_integer():
        raise InputError(f"must be a whole number, not {number:g}")
    return int(number)


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f"must be text or a whole number, not {describe(value)}; put a name in quotes")
    if not (name := str(value).strip()):
        raise InputError("must not be empty")
    return name


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _series(value: Any) -> float | StepValues:
    if isinstance(value, Mapping):
        raise InputError("must be a number, a list with one number a step, or {file: ..., column: ...}")
    if not _is_list(value):
        return _number(value)
    if getattr(value, "ndim", 1) > 1:
        raise InputError("must be one row or column of numbers, not a table")
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if all(type(entry) is float and abs(entry) <= LARGEST_NUMBER for entry in value):
        return StepValues(value)
    if any(map(_is_list, value)):
        raise InputError("must be a single list of numbers; this key cannot differ between scenarios")
    numbers = []
    for step, entry in enumerate(value, start=1):
        try:
            numbers.append(_number(entry))
        except InputError as error:
            raise InputError(f"step {step} {error.cause}") from None
    return StepValues(numbers)


def _scenario_series(value: Any) -> Any:
    rows = (
        np.asarray(value) if getattr(value, "ndim", 0) == 2 else value
    )  # a DataFrame iterates over its header
    if not _is_list(rows) or not any(map(_is_list, rows)):
        return _series(value)
    scenarios = []
    for number, row in enumerate(rows, start=1):
        try:
            if not _is_list(row):
                raise InputError(f"must be a list like the other scenarios, not {describe(row)}")
            scenarios.append(tuple(np.atleast_1d(_series(row)).tolist()))
        except InputError as error:
            raise InputError(f"scenario {number}: {error.cause}") from None
    return ScenarioValues(scenarios)


def _not_negative(series: Any) -> Any:
    if isinstance(series, ScenarioValues):
        for number, row in enumerate(series, start=1):
            try:
                _not_negative(row)
            except InputError as error:
                raise InputError(f"scenario {number}: {error.cause}") from None
        return series
    values = np.asarray(series)
    if (values < 0).any():
        where = f" in step {np.argmax(values < 0) + 1}" if values.ndim else ""
        raise InputError(f"must not be negative, but is {values[values < 0][0]:g}{where}")
    return series


def _span(value: Any) -> tuple[int, int]:
    if not _is_list(value) or len(value) != 2:
        raise InputError("must be a pair [first, last]")
    first, last = map(_whole_number, value)
    if not 1 <= first <= last:
        raise InputError(f"[{first}, {last}] must count from 1, with first no later than last")
    return first, last


def require_within(window: tuple[int, int] | None, steps: int, *key: str | int) -> None:
    if window is not None and window[1] > steps:
        raise InputError(f"ends at step {window[1]}, but the case has {steps} steps", *key)


def require_at_most(section: Any, low: str, high: str, steps: int, *key: str | int) -> None:
    """One of a section's series against another, if it has both. `key` leads to the section."""
    least, most = getattr(section, low), getattr(section, high)
    if least is None or most is None:
        return
    if (over := np.flatnonzero(per_step(least, steps) > per_step(most, steps))).size:
        raise InputError(f"is above {high} in {listed_steps(over + 1)}", *key, low)


def mvar_per_mw(power_factor: float) -> float:
    return math.tan(math.acos(power_factor))


def describe(value: Any) -> str:
    """A value as a message should show it: short, and in the words of the case file."""
    if value is None:
        return "an empty value"
    if isinstance(value, Mapping):
        return "a section of keys"
    if _is_list(value):
        return "a list"
    return str(value).lower() if isinstance(value, bool) else f"'{str(value)[:40]}'"


def per_step(series: Any, steps: int) -> np.ndarray:
    """Spread a number or a series over the steps.

    Parameters
    ----------
    series : float or array_like of shape (steps,)
        In any unit.
    steps : int
        The number of steps.

    Returns
    -------
    numpy.ndarray, shape (steps,)
        A new array of floats.

    Examples
    --------
    >>> from flexbook.schema import per_step
    >>> per_step(2, steps=3)
    array([2., 2., 2.])
    """
    return np.broadcast_to(np.asarray(series, dtype=float), steps).copy()


def checked_series(value: Any, steps: int, name: str) -> np.ndarray:
    """A series that a caller passes as the argument `name`, as an array with one value a step."""
    try:
        series = _series(value)
    except InputError as error:
        raise InputError(error.cause, name) from None
    if isinstance(series, StepValues) and len(series) != steps:
        raise InputError(f"has {len(series)} values, but the case has {steps} steps", name)
    return per_step(series, steps)


_NUMBERS = {"type": "array", "items": {"type": "number"}}
_SERIES = {"anyOf": [{"type": "number"}, _NUMBERS, {"x-file-series": True}], "title": "series"}
_SCENARIOS = {"anyOf": [_SERIES, {"type": "array", "items": _SERIES}], "title": "scenario series"}

Number = Annotated[float, BeforeValidator(_number)]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
PositiveShare = Annotated[Number, Field(gt=0, le=1)]
WholeNumber = Annotated[int, BeforeValidator(_whole_number)]
Name = Annotated[str, BeforeValidator(_name), WithJsonSchema({"type": ["string", "integer"]})]
Span = Annotated[tuple[int, int], BeforeValidator(_span)]
Series = Annotated[
    float | tuple[float, ...],
    PlainValidator(_series),
    WithJsonSchema(_SERIES),
    PlainSerializer(lambda series: np.asarray(series).tolist()),
]
NonNegativeSeries = Annotated[Series, AfterValidator(_not_negative)]
ScenarioSeries = Annotated[
    float | tuple[float, ...] | tuple[tuple[float, ...], ...],
    PlainValidator(_scenario_series),
    WithJsonSchema(_SCENARIOS),
    PlainSerializer(lambda series: np.asarray(series).tolist()),
]
NonNegativeScenarioSeries = Annotated[ScenarioSeries, AfterValidator(_not_negative)]


def listed_steps(steps: ArrayLike) -> str:
    """Steps counted from 1, with runs joined: "steps 2, 5-7"."""
    numbers = np.unique(np.asarray(steps))
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    text = ", ".join(f"{run[0]}" if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"step {text}" if len(numbers) == 1 else f"steps {text}"
