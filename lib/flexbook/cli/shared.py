"""The options and the handling of errors that commands share."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

import typer

from flexbook.errors import FlexbookError, InputError

CaseFile = Annotated[Path, typer.Argument(help="A YAML case file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Gap = Annotated[float, typer.Option(help="The relative gap at which a search may stop.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="For one whole solve.")]
Solver = Annotated[str, typer.Option(metavar="NAME", help="Any installed cvxpy solver.")]


@contextmanager
def errors_as_messages() -> Iterator[None]:
    try:
        yield
    except FlexbookError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except MemoryError:
        typer.echo("error: out of memory; use fewer steps or scenarios, or a smaller network", err=True)
        raise typer.Exit(1) from None


@contextmanager
def solver_output_aside() -> Iterator[None]:
    """Some solvers print a banner however they are set. It goes to standard error, apart from our output."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError):  # what a C library has buffered would come out later
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def pairs(words: list[str], flag: str, shape: str) -> dict[str, str]:
    """Options of the form NAME=VALUE, of which none may name the same thing twice."""
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not name or not equals:
            raise InputError(f"takes {shape}, not '{word}'", flag)
        if name in found:
            raise InputError(f"'{name}' is given twice", flag)
        found[name] = value
    return found
