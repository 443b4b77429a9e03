"""The steps of a build, in order."""

import os
from pathlib import Path

from rich.console import Console

from flexbook.book.cache import recall
from flexbook.book.chapters import choose, find_root, read_chapters
from flexbook.book.pages import gather_pages
from flexbook.book.render import render
from flexbook.book.running import run_chapters
from flexbook.book.scoring import BASELINE, rows_of, score
from flexbook.errors import InputError


def build_book(
    start: Path, names: list[str], parameters: dict[str, str], jobs: int | None, update: bool
) -> None:
    """Build the book at or above `start`. `update` makes this run's scorecard the baseline."""
    root, console = find_root(start.resolve()), Console(markup=False, highlight=False, soft_wrap=True)
    every = read_chapters(root)
    chosen = {chapter.name: chapter for chapter in choose(every, names, parameters)}
    if update and any(chapter.changed for chapter in chosen.values()):
        raise InputError("a run with changed parameters is not scored", "--update-scorecard")

    executed = run_chapters(list(chosen.values()), root, jobs or os.cpu_count() or 1, console)
    for chapter in every:
        if chapter.name not in chosen and (stored := recall(chapter, root)) is not None:
            executed[chapter.name] = stored
    chapters = [chosen.get(chapter.name, chapter) for chapter in every]

    unscored = {chapter.name for chapter in chapters if chapter.changed or chapter.name not in executed}
    rows = [
        row for chapter in chapters if chapter.name not in unscored for row in rows_of(executed[chapter.name])
    ]
    score(rows, unscored, root, update=update)
    left_out = f"; not scored: {', '.join(sorted(unscored))}" if unscored else ""
    console.print(
        f"scorecard: {len(rows)} rows {'written to' if update else 'agree with'} {BASELINE}{left_out}"
    )

    with console.status("rendering the pages"):
        rendered = render(gather_pages(root, chapters, executed), root)
    console.print(
        f"site: {'written' if rendered else 'up to date'}; open {root / '_build' / 'html' / 'index.html'}"
    )
