"""The tables in a file, whatever it is packed in. The kind is told by the content, not by the name."""

import datetime as dt
import io
import re
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from flexbook.errors import InputError
from flexbook.io.series.delimited import read_delimited
from flexbook.io.series.table import MOST_CELLS, SAMPLE_ROWS, Table, find_header, joined, make_table
from flexbook.io.text import MOST_MB, decode, folded, read_bytes

MOST_MEMBERS = 5_000
MOST_COMPRESSION, SMALL_BYTES = 200, 10**7  # market data packs by a factor of 5 to 50
_ZIP, _OLD_EXCEL, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")


def read_tables(file: Path) -> list[Table]:
    """One table for each distinct header. Sheets, and files in a zip, that share one are joined."""
    try:
        status = file.stat()
    except (OSError, ValueError):
        return _read(file, None)  # which explains
    return _remembered(file, (file.resolve(), status.st_mtime_ns, status.st_ctime_ns, status.st_size))


def _read(file: Path, _version: object) -> list[Table]:
    by_header: dict[tuple[str, ...], list[Table]] = {}
    for table in _tables(read_bytes(file), file, ""):
        if len(table.cells):
            by_header.setdefault(tuple(map(folded, table.columns)), []).append(table)
    if not by_header:
        raise InputError("holds no rows of data", file=file)
    return [joined(tables) for tables in by_header.values()]


_remembered = lru_cache(maxsize=4)(_read)  # a case often reads several columns of one file
forget_tables = _remembered.cache_clear


def _tables(raw: bytes, file: Path, member: str) -> list[Table]:
    if raw.startswith(_OLD_EXCEL):
        return _workbook(raw, file)
    if raw.startswith(_GZIP):
        raise InputError("is packed with gzip; unpack it first", file=file)
    if not raw.startswith(_ZIP):
        text = decode(raw, file)
        return [read_delimited(text, file, member)] if text.strip() else []
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        _refuse_a_bomb(archive, len(raw), file)
        if "xl/workbook.xml" in archive.namelist():
            _refuse_a_vast_sheet(archive, file)
            return _workbook(raw, file)
        paths = {name: PurePosixPath(name) for name in sorted(archive.namelist())}
        names = [
            n for n, path in paths.items() if path.suffix.lower() in _TABLE_SUFFIXES and path.name[0] != "."
        ]
        if member or not names:
            raise InputError("holds no CSV or Excel file; unpack it, and name the table itself", file=file)
        return [table for name in names for table in _tables(archive.read(name), file, name)]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
        raise InputError(f"cannot be unpacked: {error}", file=file) from None


def _refuse_a_bomb(archive: zipfile.ZipFile, packed: int, file: Path) -> None:
    """A member that is longer than it declares fails its checksum, so the declared sizes can be trusted."""
    size, count = sum(entry.file_size for entry in archive.infolist()), len(archive.infolist())
    if count > MOST_MEMBERS:
        raise InputError(f"holds {count:,} files, and the limit is {MOST_MEMBERS:,}", file=file)
    if size > min(MOST_MB * 10**6, max(SMALL_BYTES, MOST_COMPRESSION * packed)):
        limit = f"the limit is {MOST_MB} MB, or {MOST_COMPRESSION} times the packed size"
        raise InputError(f"would unpack to {size / 1e6:,.0f} MB, which is too large; {limit}", file=file)


def _refuse_a_vast_sheet(archive: zipfile.ZipFile, file: Path) -> None:
    """A sheet is read as a full grid, so one far-off cell could ask for all the memory."""
    for name in archive.namelist():
        xml = archive.read(name)
        if b"sheetData" in xml and (places := re.findall(rb"""\br=["']([A-Z]{1,9})(\d{1,12})["']""", xml)):
            letters, rows = map(set, zip(*places, strict=True))
            widest = max(letters, key=lambda each: (len(each), each))
            columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(widest)))
            if (cells := columns * max(map(int, rows))) > MOST_CELLS // 4:
                raise InputError(
                    f"has a sheet of {cells:,} cells, and the limit is {MOST_CELLS // 4:,}", file=file
                )


def _workbook(raw: bytes, file: Path) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except CalamineError as error:
        raise InputError(f"cannot be read as a workbook: {error}", file=file) from None
    tables = []
    for name, rows in sheets.items():
        if grid := [[cell if type(cell) in (str, float) else _plain(cell) for cell in row] for row in rows]:
            header, first = find_header(grid[:SAMPLE_ROWS])
            body = pd.DataFrame(grid[first:], columns=range(len(grid[0])), dtype=object)
            sheet = name * (len(sheets) > 1)
            tables.append(make_table(file, sheet, [] if header is None else grid[header], body, first + 1))
    return tables


def frame_table(source: pd.DataFrame | pd.Series) -> Table:
    """An index that is more than a count of the rows becomes a column."""
    frame = source.to_frame(source.name or "value") if isinstance(source, pd.Series) else source
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True, names=[name or "time" for name in frame.index.names])
    body = frame.astype(object).map(_plain).astype(object).set_axis(range(frame.shape[1]), axis=1)
    table = make_table(None, "", list(map(str, frame.columns)), body.reset_index(drop=True), 1)
    if not len(table.cells):
        raise InputError("holds no rows of data")
    zones = [dtype.tz for dtype in frame.dtypes if isinstance(dtype, pd.DatetimeTZDtype)]
    table.memo["zone"] = next((zone for zone in zones if str(zone) != "UTC"), None)
    return table


def _plain(cell: Any) -> str | float:
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, int | float | np.number) and not isinstance(cell, bool):
        return float(cell)
    if isinstance(cell, dt.datetime):  # a workbook's times are fractions of a day, and may fall just short
        return (cell + dt.timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        return "{:02}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    return str(cell)
