"""Series that a case takes from files or from pandas, read before the case is checked."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flexbook.errors import InputError, Key

_SERIES_KEYS = {"file", "column", "date", "resample"}


@dataclass(frozen=True, eq=False)
class Source:
    """The keys of a `{file: ...}` series, and what they gave under these settings of the case."""

    keys: dict[str, Any]
    settings: tuple[Any, ...]
    values: list[float]
    notes: tuple[str, ...]


def file_series(data: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Every `{file: ...}` section in a case's data, and every pandas series that has times."""
    if isinstance(data, Mapping):
        if key and _SERIES_KEYS & set(data) and key[-1] not in ("taps", "max_mva_per_phase"):
            yield key, data
        else:
            for name, value in data.items():
                yield from file_series(value, (*key, name))
    elif isinstance(data, list | tuple):
        for position, value in enumerate(data):
            if type(value) not in (float, int):
                yield from file_series(value, (*key, position))
    elif getattr(data, "ndim", 0) == 1 and getattr(getattr(data, "index", None), "inferred_type", "") in (
        "datetime64",
        "period",
    ):
        yield key, {"file": data}


def replaced(data: Any, key: Key, value: Any) -> Any:
    """A copy of `data` with one value changed, sharing all that is not on the way to it."""
    if not key:
        return value
    copy: Any = dict(data) if isinstance(data, Mapping) else list(data)
    copy[key[0]] = replaced(data[key[0]], key[1:], value) if key[1:] else value
    return copy


def read_sources(data: Mapping[str, Any], folder: Path, earlier: Mapping[Key, Source]) -> dict[Key, Source]:
    """A source that was read `earlier` with the same keys is not read again, so its file may be gone."""
    settings = tuple(data.get(name) for name in ("step_hours", "timezone"))
    sources = {}
    for key, keys in file_series({name: value for name, value in data.items() if name != "backtest"}):
        known = earlier.get(key)
        if (
            known is not None
            and isinstance(keys.get("file"), str | Path)
            and (known.keys, known.settings) == (keys, settings)
        ):
            sources[key] = known
            continue
        try:
            sources[key] = _read(dict(keys), settings, folder, data.get("steps"))
        except InputError as error:
            cause = str(error) if error.file else error.cause
            raise InputError(cause, *key, *(() if error.file else error.key)) from None
    return sources


def _read(keys: dict[str, Any], settings: tuple[Any, ...], folder: Path, steps: Any) -> Source:
    from flexbook.io.series.column import Column  # most cases need none of this
    from flexbook.io.series.request import Request

    step_hours, timezone = settings
    request = Request.of({"timezone": timezone} | keys)
    column = Column(request, folder)
    reading = column.read(request.date)
    try:
        if step_hours is None or (isinstance(step_hours, int | float) and step_hours > 0):
            reading = reading.at_step(step_hours or 1.0, request.resample)
    except InputError as error:
        raise column.table.error(error.cause) from None
    if isinstance(steps, int) and len(reading.values) != steps:
        remedy = (
            "pick a day with `date`, or change `steps`"
            if request.date is None
            else "change `steps`, or use a backtest for many days"
        )
        day = "" if request.date is None else f" for {request.date}"
        raise column.table.error(
            f"has {len(reading.values)} values{day}, but the case has {steps} steps; {remedy}"
        )
    notes = tuple(f"{column.table.file}: {note}" if column.table.file else note for note in reading.notes)
    named = isinstance(keys["file"], str | Path)
    return Source(deepcopy(keys) if named else {}, settings, reading.values.tolist(), notes)
