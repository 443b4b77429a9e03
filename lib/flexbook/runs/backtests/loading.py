"""A case file for a backtest, whose series need not name a day."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from flexbook.errors import InputError
from flexbook.io.readers.yaml_file import read_yaml
from flexbook.io.series.column import Column
from flexbook.io.series.dates import DAY
from flexbook.io.series.request import Request
from flexbook.io.series.zones import clock_change
from flexbook.schema.case import Case, Origin
from flexbook.schema.sources import file_series, replaced
from flexbook.studies import parse_case


def parse_backtest_file(file: Path, start: dt.date) -> Case:
    """A series of several days is given one that has 24 hours, to stand for them all."""
    data, lines = read_yaml(file)
    folder = file.resolve().parent
    changes = clock_change(float((start - dt.date(1970, 1, 1)).days * DAY))[0]
    sections = (
        {name: value for name, value in data.items() if name != "backtest"}
        if isinstance(data, Mapping)
        else {}
    )
    for key, keys in file_series(sections):
        with suppress(InputError):  # the case's own checks then say what is wrong, and where
            request = Request.of({"timezone": data.get("timezone"), **keys})
            if request.date is None and len(dates := Column(request, folder).dates) > 1:
                after = start + dt.timedelta(days=1)
                usual = start if not changes else after if after in dates else start - dt.timedelta(days=1)
                data = replaced(data, key, {**keys, "date": str(usual)})
    return parse_case(data, Origin(file, folder, lines))
