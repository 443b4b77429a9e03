"""Keep each chapter's outputs for as long as nothing that made them has changed.

A run depends on its code cells, the installed packages, and the library and data files that it
read. Prose is not among them: edited text is joined to the stored outputs.
"""

import hashlib
import json
import sys
from copy import deepcopy
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import nbformat

from flexbook.book.chapters import Chapter


@cache
def environment() -> str:
    return json.dumps(
        [sys.version, sorted({f"{package.name} {package.version}" for package in distributions()})]
    )


def digest(file: Path) -> str | None:
    return hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else None


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _fingerprint(chapter: Chapter, root: Path) -> str:
    code = [cell.source for cell in _code_cells(chapter.notebook)]
    return hashlib.sha256(json.dumps([code, environment(), str(root)]).encode()).hexdigest()


def _record(chapter: Chapter, root: Path) -> Path:
    return root / "_build" / "runs" / f"{chapter.name}.json"


def recall(chapter: Chapter, root: Path) -> Any | None:
    """The chapter with its outputs, if a stored run is still valid."""
    if chapter.changed:  # a parameter may name any file, so such runs are never reused
        return None
    try:
        record = json.loads(_record(chapter, root).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    if record["fingerprint"] != _fingerprint(chapter, root):
        return None
    if any(digest(Path(file)) != stored for file, stored in record["files"].items()):
        return None
    return _joined(chapter, record["outputs"])


def remember(chapter: Chapter, root: Path, executed: Any, files: set[Path], started: float) -> Any:
    """Store a run that began at the time `started`, and return the chapter as `recall` would."""
    if chapter.changed:
        return executed
    outputs = [cell.outputs for cell in _code_cells(executed)]
    # A file that was edited during the run may have been read before the edit.
    if not any(file.is_file() and file.stat().st_mtime > started for file in files):
        record = _record(chapter, root)
        record.parent.mkdir(parents=True, exist_ok=True)
        digests = {str(file): digest(file) for file in sorted(files)}
        stored = {"fingerprint": _fingerprint(chapter, root), "files": digests, "outputs": outputs}
        record.write_text(json.dumps(stored), encoding="utf-8")
    return _joined(chapter, outputs)


def _joined(chapter: Chapter, outputs: list[Any]) -> Any:
    notebook = deepcopy(chapter.notebook)
    for count, (cell, own) in enumerate(zip(_code_cells(notebook), outputs, strict=True), start=1):
        cell.outputs, cell.execution_count = nbformat.from_dict(own), count
    return notebook
