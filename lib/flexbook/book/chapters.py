"""The book's notebooks, and the parameters that each takes."""

import ast
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import nbformat

from flexbook.errors import BuildError, InputError, suggestion
from flexbook.io.readers.yaml_file import parse_value
from flexbook.io.text import read_text


@dataclass(frozen=True, eq=False)
class Chapter:
    name: str
    notebook: Any  # as committed, without outputs
    changed: dict[str, Any] = field(default_factory=dict)  # parameters that differ from the notebook's own

    @property
    def path(self) -> str:
        return f"chapters/{self.name}.ipynb"

    def defaults(self) -> dict[str, Any]:
        """What the `parameters` cell assigns. A value that is not a literal is given as `...`."""
        cells = [cell.source for cell in self.notebook.cells if "parameters" in cell.metadata.get("tags", ())]
        try:
            statements = ast.parse("\n".join(cells)).body
        except SyntaxError as error:
            raise BuildError(f"{self.path}, the parameters cell: {error.msg}") from None
        defaults = {}
        for statement in statements:
            match statement:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                    ast.Name(name), _, ast.expr() as value
                ):
                    try:
                        defaults[name] = ast.literal_eval(value)
                    except ValueError:
                        defaults[name] = ...
        return defaults


def find_root(start: Path) -> Path:
    for folder in (start, *start.parents):
        if (folder / "_config.yml").is_file() and (folder / "_toc.yml").is_file():
            return folder
    raise InputError("no book here: run this in a checkout of flexbook, which has _config.yml and _toc.yml")


def read_chapters(root: Path) -> list[Chapter]:
    """In the order of the table of contents."""
    chapters, listed = [], re.findall(r"chapters/([\w-]+)", read_text(root / "_toc.yml"))
    files = sorted((root / "chapters").glob("*.ipynb"))
    for file in sorted(
        files, key=lambda file: listed.index(file.stem) if file.stem in listed else len(listed)
    ):
        text = read_text(file)
        try:
            chapters.append(Chapter(file.stem, nbformat.reads(text, as_version=4)))
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise BuildError(f"chapters/{file.name} is not a notebook: {str(error)[:200]}") from None
    return chapters


def choose(chapters: list[Chapter], names: list[str], parameters: dict[str, str]) -> list[Chapter]:
    """The named chapters, or all, each with those of the parameters that it takes."""
    known = [chapter.name for chapter in chapters]
    for name in names:
        if Path(name).stem not in known:
            raise InputError(f"no chapter is named '{name}'; {suggestion(name, known)}", "--chapter")
    wanted = [Path(name).stem for name in names] or known
    defaults = {chapter: chapter.defaults() for chapter in chapters if chapter.name in wanted}
    offered = sorted({name for values in defaults.values() for name in values})
    for name in parameters:
        if name not in offered:
            where = ", ".join(chapter.path for chapter in defaults)
            raise InputError(f"'{name}' is not a parameter of {where}; {suggestion(name, offered)}", "-p")
    chosen = []
    for chapter, own in defaults.items():
        given = {name: _typed(name, text, own[name]) for name, text in parameters.items() if name in own}
        chosen.append(
            replace(chapter, changed={name: value for name, value in given.items() if value != own[name]})
        )
    return chosen


def _typed(name: str, text: str, default: Any) -> Any:
    if isinstance(default, str):
        return text
    value = parse_value(text)
    for kind, types in (("true or false", (bool,)), ("a number", (int, float)), ("a list", (list, tuple))):
        if type(default) in types and type(value) not in types:
            raise InputError(f"{name} takes {kind}, not '{text}'", "-p")
    return value
