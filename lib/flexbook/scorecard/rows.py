"""A scorecard row, and the CSV file of them."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from flexbook.errors import InputError
from flexbook.io.text import read_text

BASES = ("printed", "predicted", "fitted")
VERDICTS = ("matches", "close", "differs", "unavailable", "holds", "fails")
COLUMNS = ("study", "item", "row", "column", "published", "ours", "basis", "verdict", "note")


@dataclass(frozen=True)
class Row:
    """A printed number, or a claim: that has no `published`, and its `column` says what `ours` is."""

    study: str
    item: str
    row: str
    column: str
    published: str
    ours: float | None
    basis: str
    verdict: str
    note: str = ""
    gap: float = 0.0  # that `ours` was solved to

    @property
    def key(self) -> tuple[str, str, str, str]:
        return self.study, self.item, self.row, self.column

    @property
    def place(self) -> str:
        return " / ".join(filter(None, self.key))


def write_rows(rows: Iterable[Row], file: Path) -> None:
    text = io.StringIO()
    table = csv.DictWriter(text, COLUMNS, extrasaction="ignore", lineterminator="\n")
    table.writeheader()
    for row in rows:
        table.writerow(vars(row) | {"ours": "" if row.ours is None else f"{round(row.ours, 6) + 0:.7g}"})
    draft = file.with_suffix(".part")
    draft.write_text(text.getvalue(), encoding="utf-8", newline="")
    draft.replace(file)


def read_rows(file: Path) -> list[Row]:
    table = csv.reader(io.StringIO(read_text(file)))
    if next(table, None) != list(COLUMNS):
        raise InputError(f"the header must be {','.join(COLUMNS)}", file=file, line=1)
    rows = []
    for fields in filter(None, table):
        try:
            study, item, row, column, published, ours, basis, verdict, note = fields
            value = float(ours) if ours else None
        except ValueError:
            cause = f"a row needs {len(COLUMNS)} fields, with a number or nothing under `ours`"
            raise InputError(cause, file=file, line=table.line_num) from None
        rows.append(Row(study, item, row, column, published, value, basis, verdict, note))
    return rows
