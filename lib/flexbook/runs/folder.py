"""The records of one run, kept in a folder so that the run can be resumed, or else in memory."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import pandas as pd

from flexbook.errors import FlexbookError, InputError
from flexbook.io.locking import Claim, clear_partial, locked
from flexbook.io.progress import log
from flexbook.io.text import read_text
from flexbook.io.writing import csv_bytes, explained, write_together
from flexbook.result.store import versions
from flexbook.runs.job import CRASHED, Job, Record, digest
from flexbook.runs.pools import open_pool

FORMAT = 1
MANIFEST, RECORDS = "run.json", "cases"
_DECISIVE = ("flexbook", "cvxpy", "highspy")  # the versions that an answer may depend on


class Run:
    """`inputs` has a digest of each thing that decides the results. A folder holds only one such run.

    Use it in a `with` block. From `finish` to the end of that block, the folder is locked.
    """

    def __init__(
        self, folder: Path | None, kind: str, inputs: Mapping[str, str], tables: Sequence[str], about: Any
    ) -> None:
        self.folder, self._memory = folder, dict[str, Record]()
        self._tables, self._id = tables, digest(kind, dict(inputs))
        self._manifest: dict[str, Any] = {
            "format": FORMAT,
            "kind": kind,
            "inputs": dict(inputs),
            "run": self._id,
            "about": about,
            "versions": versions(),
        }
        self.resumed = 0
        self.warnings: tuple[str, ...] = ()
        self._stored = self._manifest  # the folder's own, once it has one
        self._held = ExitStack()
        self._claim: Claim | None = None
        if folder is not None:
            with explained(folder):
                self._require_own(folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def _require_own(self, folder: Path) -> None:
        if folder.is_file():
            raise NotADirectoryError
        if not (folder / MANIFEST).exists():
            for name in (name for name in (RECORDS, *self._tables) if (folder / name).exists()):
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
        self._stored = found

    def record(self, name: str) -> Record | None:
        """None unless this run made it. A record may name no run only if the folder names none."""
        if self.folder is None:
            return self._memory.get(name)
        found = _load(self.folder / RECORDS / f"{name}.json")
        ours = found is not None and found.get("run") in (self._id, self._stored.get("run"))
        return found if ours else None

    def finish(
        self, names: Sequence[str], job: Callable[[str], Job], workers: int | None, scheduler: str | None
    ) -> None:
        """Run every job that has no record. One that crashed is tried again."""
        with open_pool(workers, scheduler) as pool:
            if self.folder is not None:
                self._take(self.folder)
            waiting = [name for name in names if (self.record(name) or {}).get("status", CRASHED) == CRASHED]
            self.resumed = len(names) - len(waiting)
            self._warn_of_other_versions()
            log.info("%d of %d done", self.resumed, len(names))
            for done, (name, record) in enumerate(pool(map(job, waiting)), start=self.resumed + 1):
                if self.folder is None:
                    self._memory[name] = record
                else:
                    text = json.dumps(record | {"run": self._id}, default=str)
                    self._write(self.folder / RECORDS, {f"{name}.json": text.encode()})
                log.info("%d of %d done", done, len(names))

    def write_tables(self, tables: Mapping[str, pd.DataFrame]) -> None:
        if self.folder is not None:
            self._write(self.folder, {name: csv_bytes(table) for name, table in tables.items()})

    def _take(self, folder: Path) -> None:
        self._claim, self._stored = self._held.enter_context(locked(folder)), self._manifest
        with explained(folder):
            self._require_own(folder)  # again: another run may have come while this one waited for workers
        clear_partial(folder / RECORDS)
        if not (folder / MANIFEST).exists():
            self._write(folder, {MANIFEST: json.dumps(self._manifest, indent=1, default=str).encode()})

    def _write(self, folder: Path, files: Mapping[str, bytes]) -> None:
        if self._claim is None or not self._claim.held:
            raise FlexbookError(f"{self.folder} was deleted or moved during this run, so the run has stopped")
        write_together(folder, files)

    def _warn_of_other_versions(self) -> None:
        then = self._stored.get("versions")
        then = then if isinstance(then, dict) and self.resumed else {}
        changes = [
            f"{name} {then[name]} (now {now})"
            for name, now in versions().items()
            if name in _DECISIVE and then.get(name, now) != now
        ]
        if changes:
            advice = "its stored answers may differ from this version's; use a new folder to solve them again"
            self.warnings = (f"{self.folder} was begun with {', '.join(changes)}, and {advice}",)
            log.warning(self.warnings[0])


def _load(file: Path) -> Record | None:
    """None for a file that is missing or damaged."""
    try:
        found = json.loads(read_text(file))
    except ValueError:
        return None
    return found if isinstance(found, dict) else None
