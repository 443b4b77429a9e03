"""Read back a result that was saved."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexbook import plots
from flexbook.errors import InputError
from flexbook.model.settings import Settings
from flexbook.result import FORMAT, Check, Result, step_table
from flexbook.result.store import RESULT, read_record, table_from
from flexbook.schema.case import Origin
from flexbook.studies import parse_case

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PANELS = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class SavedResult(Result):
    """The numbers of a result. To settle or replay it, solve its `case` again."""

    versions: dict[str, str] = field(default_factory=dict, repr=False)
    saved_tables: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return self.saved_tables

    def plot(self) -> "Figure":
        """The first few series, a panel each."""
        if not self.solved:
            raise self._no_answer()
        names = list(self.series)[:MOST_PANELS]
        figure, panels = plots.figure(len(names), height=1.5 * len(names) + 0.5, sharex=True, squeeze=False)
        for axes, name in zip(panels[:, 0], names, strict=True):
            plots.stairs(axes, self.series[name], self.case.step_hours, color=plots.BLUE)
            axes.set_title(name, parse_math=False)
            axes.label_outer()
        return figure


def load_result(folder: str | PathLike[str]) -> SavedResult:
    """Read a result that `Result.save` or `flexbook solve --out` wrote.

    Parameters
    ----------
    folder : str or path
        The folder, or its `result.json`, which is enough alone. One of a sweep's stored cases will do too.

    Returns
    -------
    Result
        It has the saved numbers and tables, and the `versions` of the libraries that made them. Its `plot`
        draws the first few series. For a study's own methods, such as `settle`, solve its `case` again.

    Raises
    ------
    InputError
        If the file is missing, damaged or of another format.
    """
    file = Path(folder) / RESULT if Path(folder).is_dir() else Path(folder)
    return result_from(read_record(file), file)


def result_from(record: dict[str, Any], file: Path | None) -> SavedResult:
    if record["format"] != FORMAT:
        raise InputError(
            f"is {record['format']}, but this release of flexbook reads format {FORMAT}", "format", file=file
        )
    try:
        parse = Settings.from_data if record["study"] == "model" else parse_case
        case = parse(record["case"], Origin(file, Path(record["case_folder"])))
        series = {name: np.array(values, dtype=float) for name, values in record["series"].items()}
        return SavedResult(
            case=case,
            status=record["status"],
            gap=record["gap"],
            summary=dict(record["summary"]),
            series=step_table(series, case.steps) if series else pd.DataFrame(),
            checks=tuple(
                Check(c["name"], c["passed"], np.nan if c["error"] is None else c["error"])
                for c in record["checks"]
            ),
            warnings=tuple(record["warnings"]),
            reason=record["reason"] or "",
            options=dict(record["options"]),
            versions=dict(record["versions"]),
            saved_tables={name: table_from(columns) for name, columns in record["tables"].items()},
        )
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"is damaged: {cause}", file=file) from None
