"""`flexbook solve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from flexbook.cli.shared import (
    AsJson,
    CaseFile,
    Gap,
    Solver,
    TimeLimit,
    errors_as_messages,
    solver_output_aside,
)
from flexbook.cli.watch import watched


def solve(
    case: CaseFile,
    as_json: AsJson = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save the result, tables and a report.")
    ] = None,
    gap: Gap = 1e-4,
    time_limit: TimeLimit = None,
    solver: Solver = "HIGHS",
) -> None:
    """Solve a case and check the answer.

    Exit status: 0 for a checked answer, 1 for no usable answer, 2 for bad input.
    """
    with errors_as_messages(), watched("solving", "; nothing was written" * (out is not None)):
        from flexbook import studies
        from flexbook.cli.summary import print_summary
        from flexbook.result import what_went_wrong
        from flexbook.result.store import LAST_ANSWER, REPORT, require_usable, save

        problem = studies.parse_case_file(case)
        if out is not None:
            require_usable(out)
        with solver_output_aside():
            result = studies.solve(problem, gap=gap, time_limit=time_limit, solver=solver)
    # Either of saving and printing may fail, and that must not cost the other.
    with errors_as_messages():
        try:
            moved = None if out is None else save(result, out)
        finally:
            if as_json:
                typer.echo(json.dumps(result.to_dict(), allow_nan=False))
            else:
                print_summary(result)
    if out is not None:
        earlier = f"; the earlier answer is in {out / LAST_ANSWER}" if moved else ""
        typer.echo(f"saved; open {out / REPORT}{earlier}", err=True)
    if not result.ok:
        typer.echo(f"{case}: {what_went_wrong(result)}", err=True)
        raise typer.Exit(1)
