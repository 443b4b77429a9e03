"""A table from delimited text."""

import csv
import io
import re
from itertools import islice
from pathlib import Path

import pandas as pd

from flexbook.errors import InputError
from flexbook.io.series.table import MOST_CELLS, SAMPLE_ROWS, Table, find_header, make_table

MOST_ROWS = 10_000_000
_QUOTED = re.compile(r'"[^"]*"')
_LONE_NUMBER = re.compile(r"\s*[-+−]?\d[\d. ]*(,\d+)?\s*")


def read_delimited(text: str, file: Path, sheet: str = "") -> Table:
    if (count := text.count("\n")) > MOST_ROWS:
        raise InputError(f"has {count:,} rows, and the limit is {MOST_ROWS:,}", file=file)
    if re.match(r"\s*(<|%PDF|\{\s*\"|\[\s*\{)", text):
        raise InputError("is not a table; download the data as CSV or Excel", file=file)
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel's own hint
        text = text[declared.end() - 1 :]
    lines = text[:5_000_000].split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS]
    delimiter = declared[1] if declared else _delimiter([line for line in lines if line.strip()])
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        rows, ends = zip(*((row, reader.line_num) for row in islice(reader, SAMPLE_ROWS)), strict=True)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: is not delimited text ({error})", file=file) from None
    header, first = find_header(rows)
    skipped, width = ends[first - 1] if first else 0, max(map(len, rows[header or 0 :])) + 1
    if count * width > MOST_CELLS:
        raise InputError(f"has {count * width:,} cells, and the limit is {MOST_CELLS:,}", file=file)
    try:
        body = pd.read_csv(
            io.BytesIO("".join(text.split("\n", skipped)[skipped:]).encode() or b"\n"),
            sep=delimiter,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        found = re.search(r"(?:line|row) (\d+)", str(error))
        quote = "EOF" in str(error)
        cause = "has a quotation mark that is never closed" if quote else "has more fields than the header"
        raise InputError(
            f"row {skipped + int(found[1]) + quote}: {cause}" if found else cause, file=file
        ) from None
    return make_table(file, sheet, [] if header is None else rows[header], body, skipped + 1, delimiter)


def _delimiter(lines: list[str]) -> str:
    """A comma comes last, since it may be a decimal mark beside any of the others."""
    bare = [_QUOTED.sub("", line) for line in lines]
    later = bare[len(bare) // 2 :]
    for mark in "\t;|":
        if sum(mark in line for line in later) * 2 > len(later):
            return mark
    headings = [line for line in bare if not _LONE_NUMBER.fullmatch(line)]
    one_column = headings and "," not in headings[-1] and all(map(_LONE_NUMBER.fullmatch, later))
    return ";" if one_column and any("," in line for line in later) else ","
