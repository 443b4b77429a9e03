"""What to read from a table: the keys of a `{file: ...}` series, checked."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any, Self

import pandas as pd

from flexbook.errors import InputError, suggestion
from flexbook.io.series.dates import ORDERS
from flexbook.io.series.table import cell_text

CHOICES = {
    "resample": ("mean", "repeat"),
    "date_order": ORDERS,
    "decimal": (".", ","),
    "stamps": ("start", "end"),
}


@dataclass(frozen=True, eq=False)
class Request:
    file: Any  # a path, or a pandas frame or series
    column: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    date: dt.date | None = None
    scale: float = 1.0
    resample: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    stamps: str | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> Self:
        known = [each.name for each in fields(cls)]
        for key in keys:
            if key not in known:
                raise InputError(f"unknown key; {suggestion(str(key), known)}", str(key))
        given = {key: value for key, value in keys.items() if value is not None}
        if not isinstance(given.get("file"), str | PathLike | pd.DataFrame | pd.Series):
            raise InputError("must be the path of a CSV, Excel or zip file", "file")
        for key, choices in CHOICES.items():
            if key in given and given[key] not in choices:
                raise InputError(f"must be '{choices[0]}' or '{choices[1]}', not '{given[key]}'", key)
        if not isinstance(where := given.get("where", {}), Mapping):
            raise InputError("must be a set of columns and their values, such as {node: HUB}", "where")
        given["where"] = {
            _word(key, "where"): _word(value, "where", str(key)) for key, value in where.items()
        }
        given |= {key: _word(given[key], key) for key in ("column", "timezone") if key in given}
        scale = given.get("scale", 1.0)
        if isinstance(scale, bool) or not isinstance(scale, int | float) or not math.isfinite(scale):
            raise InputError(f"must be a number, not '{scale}'", "scale")
        if "date" in given:
            given["date"] = checked_date(given["date"], "date")
        return cls(**given)


def _word(value: Any, *key: str) -> str:
    if value is None or isinstance(value, Mapping | list | tuple):
        raise InputError("must be one name or number", *key)
    return cell_text(value)


def checked_date(value: Any, name: str) -> dt.date:
    if isinstance(value, dt.date):
        return value.date() if isinstance(value, dt.datetime) else value
    try:
        return dt.date.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"must be a date written YYYY-MM-DD, not '{value}'", name) from None
