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
    """Read a series from a CSV, Excel or zip file, or from a pandas object, as a case would read it.

    The rows are put in order of time. A missing step, two rows for one time, or text among the numbers raises
    `InputError`, since nothing is guessed.

    Parameters
    ----------
    source : str, path, pandas.DataFrame or pandas.Series
        The file, as its operator publishes it, or the table itself.
    column : str, optional
        The column of values. It is not needed if only one column holds numbers.
    where : dict, optional
        Keeps the rows in which these columns have these values.
    date : datetime.date or str, optional
        One local market day, written YYYY-MM-DD, which must be complete. Left out, every row is read.
    step_hours : float, optional
        The length of the steps that are wanted, in hours. If the table's differ, give `resample` too. Left
        out, the table's own are kept.
    **options
        The other keys of a `{file: ...}` series:

        - `scale` multiplies every value.
        - `resample` is "mean", to longer steps, or "repeat", to shorter ones. It needs `step_hours`.
        - `timezone` is the market's time zone, such as "Australia/Sydney".
        - `date_order` is "day-first" or "month-first".
        - `decimal` is "." or ",".
        - `stamps` is "start" or "end", and says which end of its step a time marks.

    Returns
    -------
    pandas.Series
        Its index has the start of each step on the local clock or, if the table has no dates, the steps
        counted from 1.

    Examples
    --------
    >>> import pandas as pd
    >>> import flexbook
    >>> times = pd.date_range("2024-06-01", periods=4, freq="30min")
    >>> table = pd.DataFrame({"time": times, "price": [20, 30, 50, 70]})
    >>> flexbook.read_series(table, "price", step_hours=1, resample="mean").tolist()
    [25.0, 60.0]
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
