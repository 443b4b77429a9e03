"""The records of one run, kept in a folder so that the run can be resumed, or else in memory."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from flexbook.errors import InputError
from flexbook.io.progress import log
from flexbook.io.text import read_text
from flexbook.io.writing import csv_bytes, explained, write_together
from flexbook.result.store import versions
from flexbook.runs.job import CRASHED, Job, Record
from flexbook.runs.pools import open_pool

FORMAT = 1
MANIFEST, RECORDS = "run.json", "cases"


class Run:
    """`inputs` has a digest of each thing that decides the results. A folder holds only one such run."""

    def __init__(
        self, folder: Path | None, kind: str, inputs: Mapping[str, str], tables: Sequence[str], about: Any
    ) -> None:
        self.folder, self._memory = folder, dict[str, Record]()
        self._manifest = {
            "format": FORMAT,
            "kind": kind,
            "inputs": dict(inputs),
            "about": about,
            "versions": versions(),
        }
        self.resumed = 0
        if folder is not None:
            with explained(folder):
                self._require_own(folder, tables)

    def _require_own(self, folder: Path, tables: Sequence[str]) -> None:
        if folder.is_file():
            raise NotADirectoryError
        if not (folder / MANIFEST).exists():
            for name in (name for name in (RECORDS, *tables) if (folder / name).exists()):
                raise InputError("was not written by this run; choose another folder", file=folder / name)
            return
        found, ours = _load(folder / MANIFEST), self._manifest
        if found is None or not isinstance(found.get("inputs"), dict):
            raise InputError("is damaged; choose another folder", file=folder / MANIFEST)
        if found.get("format") != FORMAT:
            raise InputError(
                f"has format {found.get('format')}, but this release reads {FORMAT}", file=folder / MANIFEST
            )
        changed = [name for name, value in ours["inputs"].items() if found["inputs"].get(name) != value]
        if changed:
            what = (
                f"different {changed[0]}"
                if found.get("kind") == ours["kind"]
                else f"it holds a {found.get('kind')}"
            )
            raise InputError(
                f"was made from other inputs ({what}); choose another folder, or delete this one", file=folder
            )

    def record(self, name: str) -> Record | None:
        return (
            self._memory.get(name) if self.folder is None else _load(self.folder / RECORDS / f"{name}.json")
        )

    def finish(
        self, names: Sequence[str], job: Callable[[str], Job], workers: int | None, scheduler: str | None
    ) -> None:
        """Run every job that has no record. One that crashed is tried again."""
        waiting = [name for name in names if (self.record(name) or {}).get("status", CRASHED) == CRASHED]
        self.resumed = len(names) - len(waiting)
        with open_pool(workers, scheduler) as pool:
            if self.folder is not None and not (self.folder / MANIFEST).exists():
                write_together(
                    self.folder, {MANIFEST: json.dumps(self._manifest, indent=1, default=str).encode()}
                )
            log.info("%d of %d done", self.resumed, len(names))
            for done, (name, record) in enumerate(pool(map(job, waiting)), start=self.resumed + 1):
                if self.folder is None:
                    self._memory[name] = record
                else:
                    write_together(
                        self.folder / RECORDS, {f"{name}.json": json.dumps(record, default=str).encode()}
                    )
                log.info("%d of %d done", done, len(names))

    def write_tables(self, tables: Mapping[str, pd.DataFrame]) -> None:
        if self.folder is not None:
            write_together(self.folder, {name: csv_bytes(table) for name, table in tables.items()})


def _load(file: Path) -> Record | None:
    """None for a file that is missing or damaged."""
    try:
        found = json.loads(read_text(file))
    except ValueError:
        return None
    return found if isinstance(found, dict) else None
