"""Collect the chapters' scorecards and hold them to the baseline."""

from pathlib import Path
from typing import Any

from flexbook.errors import BuildError
from flexbook.scorecard.card import METADATA_KEY
from flexbook.scorecard.drift import drift
from flexbook.scorecard.rows import Row, read_rows, write_rows

BASELINE = "data/scorecard.csv"
_MOST_SHOWN = 30


def scorecard_outputs(notebook: Any) -> list[Any]:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return [output for output in outputs if METADATA_KEY in output.get("metadata", {})]


def rows_of(notebook: Any) -> list[Row]:
    return [Row(**row) for output in scorecard_outputs(notebook) for row in output.metadata[METADATA_KEY]]


def score(rows: list[Row], unscored: set[str], root: Path, *, update: bool) -> None:
    """Write this run's rows, then compare or update. The baseline's `unscored` studies are left alone."""
    (root / "_build").mkdir(exist_ok=True)
    write_rows(rows, root / "_build" / "scorecard.csv")
    file = root / BASELINE
    rebuilding = update and not unscored  # this also repairs a baseline that cannot be read
    baseline = read_rows(file) if file.exists() and not rebuilding else []
    if not update:
        _refuse_drift([row for row in baseline if row.study not in unscored], rows)
    for row in rows:
        if row.verdict in ("differs", "fails", "unavailable") and not row.note:
            raise BuildError(f"{row.place}: the verdict '{row.verdict}' needs a note that says why")
    if update:
        file.parent.mkdir(exist_ok=True)
        kept = [row for row in baseline if row.study in unscored]
        write_rows(sorted([*kept, *rows], key=lambda row: row.study), file)


def _refuse_drift(baseline: list[Row], rows: list[Row]) -> None:
    if lines := drift(baseline, rows):
        more = [f"and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
        listed = "\n  ".join([f"the scorecard has drifted from {BASELINE}:", *lines[:_MOST_SHOWN], *more])
        raise BuildError(
            f"{listed}\nIf the change is meant, accept it with `flexbook build --update-scorecard`."
        )
