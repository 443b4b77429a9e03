"""`flexbook init`, `schema` and `network`: help with writing a case."""

import json
from pathlib import Path
from typing import Annotated

import typer

from flexbook.bundled import DATA
from flexbook.cli.shared import errors_as_messages
from flexbook.errors import FlexbookError, InputError
from flexbook.io.writing import write_together

CASE, DAY = "case.yaml", "day.csv"


def init(
    study: Annotated[str, typer.Argument(help="Such as vpp-bidding.", show_default=False)],
    folder: Annotated[Path, typer.Argument(help="Made if need be.")] = Path(),
) -> None:
    """Write a small commented case, and the CSV file that it reads. Nothing is overwritten."""
    with errors_as_messages():
        files = {DAY: (DATA / "starters" / DAY).read_bytes(), CASE: _starter(study)}
        for name in reversed(files):
            if (folder / name).exists() or (folder / name).is_symlink():
                raise InputError(
                    "already exists, so nothing was written; choose another folder", file=folder / name
                )
        write_together(folder, files)
    typer.echo(f"wrote {folder / CASE} and {folder / DAY}; next: flexbook solve {folder / CASE} --out result")


def _starter(study: str) -> bytes:
    for file in (DATA / "starters").glob("*.yaml"):
        if file.stem == study:
            return file.read_bytes()
    from flexbook.studies.registry import study_module

    if not isinstance(text := getattr(study_module(study), "STARTER", None), str):
        raise InputError(f"{study} has no STARTER, the text of a case to start from")
    return text.encode()


def schema(study: Annotated[str | None, typer.Argument(help="By default, all of them.")] = None) -> None:
    """Print the JSON Schema of a case file, for editors."""
    from flexbook.studies.json_schema import case_schema

    with errors_as_messages():
        typer.echo(json.dumps(case_schema(*filter(None, [study])), indent=1))


def network(source: Annotated[str, typer.Argument(help="A bundled network, or a .m or .dss file.")]) -> None:
    """Read a radial feeder, and compare its linear power flow at full load with OpenDSS's."""
    from flexbook.network import build_grid
    from flexbook.network.accuracy import full_load_accuracy
    from flexbook.schema import Network

    with errors_as_messages():
        try:
            grid = build_grid(Network(source=source))
        except InputError as error:
            raise InputError(error.cause) from None
        feeder = grid.feeder
        total_mw = sum(load.mva.real for load in feeder.loads)
        kind = "balanced" if feeder.balanced else f"three-phase, {len(grid.tree.nodes):,} nodes"
        typer.echo(f"{feeder.name}: {len(grid.phases):,} buses ({kind}), fed from bus {feeder.root}")
        typer.echo(f"{len(feeder.loads):,} customers, with {total_mw:.4g} MW in all")
        try:
            found = full_load_accuracy(grid)
        except FlexbookError as error:
            typer.echo(f"not compared with an AC power flow: {error}")
            return
    typer.echo(
        f"lowest voltage at full load: {found.linear_min:.4f} pu linear, {found.ac_min:.4f} pu in OpenDSS"
    )
    typer.echo(f"largest error against OpenDSS: {found.largest_error:.4f} pu")
