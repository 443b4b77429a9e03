"""The `flexbook` command. Each command imports what it needs, so that `--help` is instant."""

import sys
from io import TextIOWrapper
from pathlib import Path
from typing import Annotated

import typer

from flexbook import __version__
from flexbook.cli.runs import backtest, sweep
from flexbook.cli.series import series
from flexbook.cli.shared import errors_as_messages
from flexbook.cli.solve import solve
from flexbook.cli.start import init, network, schema
from flexbook.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"flexbook {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Demand response in electricity markets: solve a case, or build the book."""
    if isinstance(sys.stdout, TextIOWrapper):  # a name may have letters that the console lacks
        sys.stdout.reconfigure(errors="backslashreplace")


for command in (init, series, network, solve, sweep, backtest, schema):
    app.command()(command)


@app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    options_metavar="[OPTIONS] [-p NAME VALUE]...",
)
def build(
    context: typer.Context,
    chapter: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Run only this chapter. May be repeated.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Chapters to run at once; by default one a core.")
    ] = None,
    update_scorecard: Annotated[
        bool, typer.Option("--update-scorecard", help="Accept this run's scorecard as the baseline.")
    ] = False,
) -> None:
    """Run the notebooks that are out of date, and write the book to _build/html.

    -p NAME VALUE sets a notebook parameter, and may be repeated. Such a run is not scored.
    """
    from flexbook.book import require_tools

    with errors_as_messages():
        require_tools()
        from flexbook.book.build import build_book

        build_book(Path.cwd(), chapter or [], _parameters(context.args), jobs, update_scorecard)


def _parameters(words: list[str]) -> dict[str, str]:
    """typer has no repeatable option of two values, so `-p NAME VALUE` is read from what it leaves."""
    parameters = {}
    for start in range(0, len(words), 3):
        flag, *pair = words[start : start + 3]
        if flag != "-p":
            raise InputError(f"unexpected argument '{flag}'; see `flexbook build --help`")
        if len(pair) < 2:
            raise InputError("-p takes a name and a value")
        parameters[pair[0]] = pair[1]
    return parameters
