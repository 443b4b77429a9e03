"""The table, column and rows that a request names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flexbook.errors import suggestion
from flexbook.io.series.files import frame_table, read_tables
from flexbook.io.series.numbers import is_missing, is_number, parse_number
from flexbook.io.series.request import Request
from flexbook.io.series.table import Table
from flexbook.io.series.times import Times
from flexbook.io.text import folded, spellings


def tables_of(source: Any, folder: Path) -> list[Table]:
    if isinstance(source, pd.DataFrame | pd.Series):
        return [frame_table(source)]
    file = folder / source
    return read_tables(file if file.exists() else folder / str(source).replace("\\", "/"))


def find_column(table: Table, name: str) -> str | None:
    wanted = spellings(name)
    return (
        name
        if name in table.columns
        else next((each for each in table.columns if folded(each) in wanted), None)
    )


def value_columns(table: Table, times: Times | None) -> list[str]:
    """The columns that hold numbers, other than times."""
    samples = {
        name: table.sample(name) for name in table.columns if times is None or name not in times.columns
    }
    return [
        name
        for name, cells in samples.items()
        if any(map(is_number, cells)) and sum(is_number(c) or is_missing(c) for c in cells) * 2 >= len(cells)
    ]


def matching_rows(table: Table, where: Mapping[str, str]) -> np.ndarray:
    chosen = np.ones(len(table.cells), dtype=bool)
    for key, value in where.items():
        if (name := find_column(table, key)) is not None:
            codes, texts = table.distinct(name)
        elif key.lower() == "sheet":
            codes, texts = pd.factorize(table.sheets)
        else:
            raise table.error(f"has no column '{key}' to filter on; {suggestion(key, table.columns)}")
        wanted, number = spellings(value), parse_number(value, ".")
        hits = [folded(text) in wanted for text in texts]
        if not any(hits) and number is not None:
            hits = [parse_number(text, ".") == number for text in texts]
        if not (matched := chosen & np.array(hits, dtype=bool)[codes]).any():
            choices = sorted({texts[code] for code in np.unique(codes[chosen])})
            raise table.error(f"no row has {key} = '{value}'; {suggestion(value, choices[:5000])}")
        chosen = matched
    return np.flatnonzero(chosen)


def table_with(tables: list[Table], request: Request) -> Table:
    """Of sheets with different headers, the one that has the columns asked for."""
    if len(tables) == 1:
        return tables[0]
    sheet = next((value for key, value in request.where.items() if key.lower() == "sheet"), None)
    fitting = [table for table in tables if sheet is None or folded(sheet) in map(folded, set(table.sheets))]
    if request.column is None:
        fitting = [table for table in fitting if value_columns(table, None)]
    else:
        fitting = [table for table in fitting if find_column(table, request.column)]
    if len(fitting) == 1:
        return fitting[0]
    if not fitting and request.column is not None and sheet is None:
        names = list(dict.fromkeys(name for table in tables for name in table.columns))
        raise tables[0].error(f"has no column '{request.column}'; {suggestion(request.column, names)}")
    names = [table.sheets[0] for table in fitting or tables]
    raise tables[0].error(
        f"holds different tables; choose one with --where sheet=NAME, from {', '.join(names[:12])}"
    )


def chosen_column(table: Table, wanted: str | None, times: Times | None) -> str:
    if wanted is not None:
        if (name := find_column(table, wanted)) is None:
            raise table.error(f"has no column '{wanted}'; {suggestion(wanted, table.columns)}")
        if f"{name} (2)" in table.columns:
            raise table.error(f"has several columns named '{name}'; rename all but the one that you want")
        return name
    names = value_columns(table, times)
    if len(names) != 1:
        choices = f"; {suggestion('', names)}" if names else ""
        raise table.error(f"has {len(names)} columns of numbers, so name one with `column`{choices}")
    return names[0]
