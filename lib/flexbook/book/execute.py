"""Run one notebook with papermill, in this Python, with no kernel registered."""

import logging
import os
import re
import sys
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from flexbook.book.chapters import Chapter
from flexbook.errors import BuildError

_KERNEL = Path(__file__).resolve().with_name("kernel.py")


def execute(chapter: Chapter, root: Path, cell_done: Callable[[], None]) -> tuple[Any, set[Path]]:
    """The executed notebook, and the project's files that the run read."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # its failures are reported below
    with TemporaryDirectory() as name:
        scratch = Path(name)
        try:
            notebook = papermill.execute_notebook(
                deepcopy(chapter.notebook),
                str(scratch / "run.ipynb"),
                parameters=chapter.changed,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                kernel_manager_class=_kernel_manager(scratch, root),
                on_cell_executed=lambda **_: cell_done(),
            )
        except papermill.PapermillExecutionError:
            notebook = nbformat.read(scratch / "run.ipynb", as_version=4)
        except RuntimeError as error:
            raise BuildError(f"{chapter.path}: {error}{_last_cell(scratch / 'run.ipynb')}") from None
        files = set(map(Path, (scratch / "trace").read_text(encoding="utf-8").splitlines()))
    notebook.metadata = chapter.notebook.metadata
    _refuse_trouble(chapter, notebook)
    return notebook, files


def _kernel_manager(scratch: Path, root: Path) -> type[AsyncKernelManager]:
    arguments = [_KERNEL, scratch / "trace", root, _KERNEL.parents[1], "-f", "{connection_file}"]
    spec = KernelSpec(
        argv=[sys.executable, "-P", *map(str, arguments)],
        language="python",
        env={
            # A user's own IPython profile or plotting backend must not change the book.
            "IPYTHONDIR": str(scratch),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            # Chapters run side by side, a core each.
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
        },
    )

    class Manager(AsyncKernelManager):
        def __init__(self, **traits: Any) -> None:
            if os.name == "posix":  # kernels that start together can pick the same TCP port
                traits |= {"transport": "ipc", "ip": str(scratch / "k")}
            super().__init__(**traits)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

    return Manager


def _own_cells(notebook: Any) -> list[Any]:
    """The cells that the author wrote, so that their numbers match the committed notebook's."""
    added = {"injected-parameters", "papermill-error-cell-tag"}
    return [cell for cell in notebook.cells if not added & set(cell.metadata.get("tags", ()))]


def _place(number: int, cell: Any) -> str:
    return f"cell {number} (`{cell.source.strip().partition(chr(10))[0][:70]}`)"


def _last_cell(file: Path) -> str:
    cells = _own_cells(nbformat.read(file, as_version=4)) if file.exists() else []
    started = [
        (n, cell) for n, cell in enumerate(cells, 1) if cell.metadata.get("papermill", {}).get("start_time")
    ]
    return f", in {_place(*started[-1])}" if started else ""


def _refuse_trouble(chapter: Chapter, notebook: Any) -> None:
    for number, cell in enumerate(_own_cells(notebook), start=1):
        for output in sorted(cell.get("outputs", ()), key=lambda output: output.output_type != "error"):
            place = f"{chapter.path}, {_place(number, cell)}"
            if output.output_type == "error":
                trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(output.traceback[1:]))
                raise BuildError(f"{place}: {output.ename}: {output.evalue}\n{trace}")
            if output.get("name") == "stderr":
                raise BuildError(f"{place} gave a warning: {output.text.strip()}")
