"""Run the chapters that are out of date side by side, and show how far each has come."""

import time
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from flexbook.book.cache import recall, remember
from flexbook.book.chapters import Chapter
from flexbook.book.execute import execute
from flexbook.errors import BuildError

_LOG_EVERY_SECONDS = 15


def run_chapters(chapters: list[Chapter], root: Path, jobs: int, console: Console) -> dict[str, Any]:
    """Each chapter's executed notebook. One that fails does not stop the others, whose runs are kept."""
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    progress = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)

    def run(chapter: Chapter) -> Any:
        if (stored := recall(chapter, root)) is not None:
            console.print(f"{chapter.name}: up to date")
            return stored
        cells = sum(cell.cell_type == "code" for cell in chapter.notebook.cells) + bool(chapter.changed)
        task, done = progress.add_task(chapter.name, total=cells), 0
        started = logged = time.time()
        console.print(f"{chapter.name}: running {cells} cells")

        def cell_done() -> None:
            nonlocal done, logged
            done += 1
            progress.advance(task)
            if not console.is_terminal and time.time() - logged > _LOG_EVERY_SECONDS:
                console.print(f"{chapter.name}: {done} of {cells} cells")
                logged = time.time()

        try:
            executed, files = execute(chapter, root, cell_done)
        except BuildError as error:
            console.print(f"{chapter.name}: failed")
            return error
        finally:
            progress.remove_task(task)
        console.print(f"{chapter.name}: ran in {time.time() - started:.0f} s")
        return remember(chapter, root, executed, files, started)

    # This pool's threads are daemons, so Ctrl-C ends the build at once and the kernels follow it.
    with progress, ThreadPool(jobs) as pool:
        outcomes = pool.map(run, chapters, chunksize=1)
    if failures := [str(outcome) for outcome in outcomes if isinstance(outcome, BuildError)]:
        raise BuildError("\n\n".join(failures))
    return {chapter.name: notebook for chapter, notebook in zip(chapters, outcomes, strict=True)}
