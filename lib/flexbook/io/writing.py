"""Write files whole or not at all, and keep a user's names as text in them."""

import csv
import os
import re
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from flexbook.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PARTIAL = ".partial-"
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")  # noqa: RUF001 (spreadsheets take the wide forms too)


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """Text is quoted, and gets an apostrophe in front if a spreadsheet would take it for a formula."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    safe = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        safe[name] = table[name].map(inert)
    text = safe.rename(columns=inert).to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")  # Excel needs the mark


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError):
        raise InputError("is a file, and a folder is needed", file=folder) from None
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=folder) from None


def write_together(folder: Path, files: Mapping[str, bytes], stale: frozenset[str] = frozenset()) -> None:
    """Write all the files aside, then move them into place in their order, and remove the `stale` ones.

    If one cannot be replaced, those before it are put back.
    """
    # Not one of `tempfile`'s folders, whose files would stay private to their owner on Windows.
    aside = folder / f"{PARTIAL}{uuid4().hex}"
    with explained(folder):
        try:
            aside.mkdir(parents=True)
            for name, content in files.items():
                with (aside / name).open("wb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
            with _uninterrupted():
                _move_in(folder, aside, [*sorted(stale - set(files)), *files])
        finally:
            shutil.rmtree(aside, ignore_errors=True)


def _move_in(folder: Path, aside: Path, names: list[str]) -> None:
    """A name with no file aside is removed."""
    done: list[tuple[Path, Path | None]] = []
    try:
        for number, name in enumerate(names):
            file = folder / name
            copy = _second_name(file, aside / f".earlier-{number}") if file.is_file() else None
            if (aside / name).exists():
                (aside / name).replace(file)
            else:
                file.unlink(missing_ok=True)
            done.append((file, copy))
    except OSError as error:
        for changed, copy in reversed(done):
            if copy is None:
                changed.unlink(missing_ok=True)
            else:
                copy.replace(changed)
        cause = f"cannot be replaced: {error.strerror}; close it if it is open. The folder is as it was"
        raise InputError(cause, file=file) from None


def _second_name(file: Path, name: Path) -> Path:
    try:
        name.hardlink_to(file)
    except OSError:  # not every file system has links
        shutil.copy2(file, name)
    return name


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a polite kill. Only the main thread gets signals."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    before = {
        kind: signal.signal(kind, lambda number, _: caught.append(number))
        for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
        for number in caught[:1]:
            signal.raise_signal(number)
