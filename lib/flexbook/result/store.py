"""A result as a folder. `result.json` holds all of it; the CSV files and the report are views of that."""

import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

import pandas as pd

from flexbook.errors import InputError
from flexbook.io.text import read_text
from flexbook.io.writing import csv_bytes, explained, write_together
from flexbook.result.report import report_html
from flexbook.schema.keys import key_text

if TYPE_CHECKING:
    from flexbook.result import Result

RESULT, REPORT, SERIES = "result.json", "report.html", "series.csv"
MOST_MB = 4000


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("flexbook", "cvxpy", "highspy", "numpy", "scipy", "pandas")}
    return libraries | {"python": platform.python_version()}


def read_record(file: Path) -> dict[str, Any]:
    try:
        record = json.loads(read_text(file, MOST_MB))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"is damaged: {error}", file=file) from None
    if not isinstance(record, dict) or not {"format", "study", "status", "case", "files"} <= set(record):
        raise InputError("is not a result that flexbook saved", file=file)
    return record


def earlier_files(folder: Path, wanted: list[str]) -> frozenset[str]:
    """What an earlier save left in the folder. Any other file that is `wanted` belongs to the user."""
    with explained(folder):
        listed = read_record(folder / RESULT)["files"] if (folder / RESULT).exists() else []
        ours = (
            frozenset(path.name for path in folder.iterdir() if path.name in listed)
            if folder.exists()
            else frozenset()
        )
        for name in wanted:
            if name not in ours and (folder / name).exists():
                cause = (
                    "was not written by flexbook, and would be overwritten; move it, or choose another folder"
                )
                raise InputError(cause, file=folder / name)
    return ours


def require_usable(folder: Path) -> None:
    """Find out before a long solve what would stop its result from being saved."""
    earlier_files(folder, [RESULT, REPORT, SERIES])
    with explained(folder):
        TemporaryFile(
            dir=next(path for path in (folder, *folder.absolute().parents) if path.exists())
        ).close()


def bare_record(result: "Result") -> dict[str, Any]:
    """A result and its inputs, without its tables."""
    data = result.case.to_dict()
    sources = {key_text(key, data): source.keys for key, source in result.case.sources.items() if source.keys}
    inputs = {"options": result.options, "case": data, "case_folder": ".", "sources": sources}
    return result.to_dict() | {"versions": versions(), **inputs, "files": [], "tables": {}}


def save(result: "Result", folder: Path) -> None:
    tables = result.tables
    views = {"series": result.series.reset_index(), **tables} if result.solved else {}
    files = {f"{name}.csv": csv_bytes(table) for name, table in views.items() if len(table)}
    ours = earlier_files(folder, [*files, REPORT, RESULT])
    record = bare_record(result) | {"case_folder": str(result.case.folder), "files": [*files, REPORT, RESULT]}
    record["tables"] = {name: _columns(table) for name, table in tables.items()}
    files[REPORT] = report_html(result, tables, record).encode("utf-8", "replace")
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False, default=str)}"
        for key, value in record.items()
    )
    files[RESULT] = ("{" + ",\n ".join(lines) + "}\n").encode()
    write_together(folder, files, ours)


def _columns(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    def plain(value: Any) -> Any:
        """JSON has no NaN or infinity."""
        return None if pd.isna(value) else str(value) if value in (float("inf"), -float("inf")) else value

    return {
        name: {"type": str(values.dtype), "values": list(map(plain, values.tolist()))}
        for name, values in table.items()
    }


def table_from(columns: dict[str, dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series(each["values"], dtype=each["type"]) for name, each in columns.items()}
    )
