"""A result as a folder. `result.json` holds all of it; the CSV files and the report are views of that."""

import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexbook.errors import InputError
from flexbook.io.locking import locked
from flexbook.io.text import read_text
from flexbook.io.writing import csv_bytes, explained, write_together
from flexbook.result.report import report_html
from flexbook.schema.keys import key_text

if TYPE_CHECKING:
    from flexbook.result import Result

RESULT, REPORT, SERIES = "result.json", "report.html", "series.csv"
LAST_ANSWER = "last-answer"
MOST_MB, WAIT_SECONDS = 4000, 10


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
    """What an earlier save left in the folder, and nobody has changed. Any other file is the user's."""
    with explained(folder):
        record = read_record(folder / RESULT) if (folder / RESULT).exists() else {"files": []}
        listed = (
            {path.name for path in folder.iterdir() if path.name in record["files"]}
            if folder.exists()
            else set()
        )
        ours = frozenset(name for name in listed if _as_saved(folder / name, record))
        for name in wanted:
            if name not in ours and (folder / name).exists():
                what = (
                    "has changed since flexbook wrote it" if name in listed else "was not written by flexbook"
                )
                cause = f"{what}, and would be overwritten; move it, or choose another folder"
                raise InputError(cause, file=folder / name)
    return ours


def _as_saved(file: Path, record: dict[str, Any]) -> bool:
    if file.name == RESULT or not file.is_file():
        return file.name == RESULT
    found = _digest(file.read_bytes())
    if isinstance(digests := record.get("sha256"), dict):
        return digests.get(file.name) == found
    # A record without digests still holds every number, so its tables can be written again.
    try:
        if file.name == SERIES:
            table = pd.DataFrame(record["series"], dtype=float)
            saved = pd.read_csv(file, dtype=str).drop(columns="step")
            return saved.shape == table.shape and np.array_equal(saved.astype(float), table, equal_nan=True)
        return file.name == REPORT or _digest(csv_bytes(table_from(record["tables"][file.stem]))) == found
    except (KeyError, TypeError, ValueError, AttributeError):
        return False


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()  # git may change the line ends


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


def save(result: "Result", folder: Path) -> Path | None:
    """Returns where an earlier answer was moved to, if this result has none to take its place."""
    files = _files(result)
    with locked(folder, WAIT_SECONDS):
        ours, kept = earlier_files(folder, list(files)), None
        if not result.solved and RESULT in ours and read_record(folder / RESULT).get("series"):
            with explained(folder):
                earlier = {name: (folder / name).read_bytes() for name in sorted(ours, key=RESULT.__eq__)}
            kept = folder / LAST_ANSWER
            write_together(kept, earlier, earlier_files(kept, list(earlier)))
        write_together(folder, files, ours)
    return kept


def _files(result: "Result") -> dict[str, bytes]:
    tables = result.tables
    views = {"series": result.series.reset_index(), **tables} if result.solved else {}
    files = {f"{name}.csv": csv_bytes(table) for name, table in views.items() if len(table)}
    record = bare_record(result) | {"case_folder": str(result.case.folder), "files": [*files, REPORT, RESULT]}
    record["tables"] = {name: _columns(table) for name, table in tables.items()}
    files[REPORT] = report_html(result, tables, record).encode("utf-8", "replace")
    record["sha256"] = {name: _digest(content) for name, content in files.items()}
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, allow_nan=False, default=str)}"
        for key, value in record.items()
    )
    return files | {RESULT: ("{" + ",\n ".join(lines) + "}\n").encode()}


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
