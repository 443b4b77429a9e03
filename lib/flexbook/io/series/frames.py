"""Series for Python: read into pandas."""

import datetime as dt
import warnings
from collections.abc import Mapping
from os import PathLike
from typing import Any

import pandas as pd

from flexbook.errors import InputError
from flexbook.io.series.column import Column
from flexbook.io.series.request import Request


def read_series(
    source: str | PathLike[str] | pd.DataFrame | pd.Series,
    column: str | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    date: dt.date | str | None = None,
    step_hours: float | None = None,
    **options: Any,
) -> pd.Series:
    """A series from a CSV, Excel or zip file or from a pandas object, as a case would read it.

    `options` are the other keys of a `{file: ...}` series; `resample` needs `step_hours`. The index has the
    start of each step on the local clock or, if the table has no dates, the steps from 1.
    """
    request = Request.of({"file": source, "column": column, "where": where, "date": date, **options})
    if step_hours is None and request.resample is not None:
        raise InputError("is required beside `resample`", "step_hours")
    if step_hours is not None and not step_hours > 0:
        raise InputError(f"must be above 0, not {step_hours}", "step_hours")
    found = Column(request)
    reading = found.read(request.date)
    if step_hours is not None:
        reading = reading.at_step(step_hours, request.resample)
    for note in reading.notes:
        warnings.warn(note, stacklevel=2)
    if reading.instant is not None:
        index = (
            pd.to_datetime(reading.instant, unit="s", utc=True).tz_convert(found.timeline.zone).rename("time")
        )
    elif reading.local is not None:
        index = pd.to_datetime(reading.local, unit="s", utc=not found.timeline.has_days).rename("time")
    else:
        index = pd.RangeIndex(1, len(reading.values) + 1, name="step")
    return pd.Series(reading.values, index, name=found.name)
