"""`flexbook sweep` and `flexbook backtest`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flexbook.cli.shared import CaseFile, Gap, Solver, TimeLimit, errors_as_messages, pairs
from flexbook.cli.watch import watched
from flexbook.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Out = Annotated[Path, typer.Option(metavar="FOLDER", help="Where results are stored, and resumed from.")]
Workers = Annotated[int | None, typer.Option(min=1, help="Local processes; by default one a core.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster to use in their place.")
]
RESUME = "; what had ended is stored, and the same command goes on from there"
_CONCLUSIONS = ("optimal", "time_limit", "infeasible", "unbounded", "no_history")
MOST_ROWS_SHOWN = 30


def sweep(
    case: CaseFile,
    settings: Annotated[list[str], typer.Option("--set", metavar="KEY=A,B,...", help="May be repeated.")],
    out: Out,
    workers: Workers = None,
    scheduler: Scheduler = None,
    gap: Gap = 1e-4,
    time_limit: TimeLimit = None,
    solver: Solver = "HIGHS",
) -> None:
    """Solve every combination of some settings, and write FOLDER/summary.csv."""
    with errors_as_messages(), watched("sweeping", RESUME):
        from flexbook import studies, sweeps

        lists = {key: _values(key, text) for key, text in pairs(settings, "--set", "KEY=A,B,...").items()}
        options: dict[str, Any] = {"gap": gap, "time_limit": time_limit, "solver": solver}
        done = sweeps.sweep(
            studies.parse_case_file(case), lists, out=out, workers=workers, scheduler=scheduler, **options
        )
    shown = done.table.drop(columns=["gap", "checks_passed", "reason"]).iloc[
        :MOST_ROWS_SHOWN, : len(lists) + 3
    ]
    typer.echo(shown.to_string(index=False, na_rep=""))
    _conclude(done.table, "cases", done.resumed, done.warnings, out)


def backtest(
    case: CaseFile,
    start: Annotated[str, typer.Option("--from", metavar="YYYY-MM-DD", help="The first day.")],
    end: Annotated[str, typer.Option("--to", metavar="YYYY-MM-DD", help="The last day.")],
    out: Out,
    every: Annotated[int, typer.Option(min=1, metavar="N", help="Take only every Nth day.")] = 1,
    workers: Workers = None,
    scheduler: Scheduler = None,
    gap: Gap = 1e-4,
    time_limit: TimeLimit = None,
    solver: Solver = "HIGHS",
) -> None:
    """Run a case on every day of a period, beside its baselines, and write FOLDER/summary.csv."""
    with errors_as_messages(), watched("backtesting", RESUME):
        from flexbook import backtests
        from flexbook.io.series.request import checked_date
        from flexbook.runs.backtests.loading import parse_backtest_file

        first, last = checked_date(start, "--from"), checked_date(end, "--to")
        options: dict[str, Any] = {"gap": gap, "time_limit": time_limit, "solver": solver, "every": every}
        done = backtests.backtest(
            parse_backtest_file(case, first),
            first,
            last,
            out=out,
            workers=workers,
            scheduler=scheduler,
            **options,
        )
    typer.echo(done.totals.reset_index().to_string(index=False, float_format="{:,.0f}".format))
    _conclude(done.table, "rows", done.resumed * len(done.totals), done.warnings, out)


def _values(key: str, text: str) -> list[Any]:
    from flexbook.io.readers.yaml_file import parse_value

    if not isinstance(values := parse_value(f"[{text}]"), list):
        raise InputError(f"'{text}' is not a list of values with commas between them", "--set", key)
    return values


def _conclude(table: "pd.DataFrame", things: str, resumed: int, warnings: tuple[str, ...], out: Path) -> None:
    """An infeasible case is a finding. The exit status is 1 only if something went wrong."""
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)
    counts = ", ".join(f"{count} {status}" for status, count in table["status"].value_counts().items())
    earlier = f"; {resumed} from an earlier run" if resumed else ""
    typer.echo(f"{len(table)} {things} ({counts}){earlier}; see {out / 'summary.csv'}")
    wrong = ~table["status"].isin(_CONCLUSIONS)
    if "checks_passed" in table:
        wrong |= table["checks_passed"].eq(False)
    if wrong.any():
        first = table[wrong].iloc[0]
        cause = first["reason"] or "a check failed"
        typer.echo(
            f"{wrong.sum()} went wrong; the first is {first['status']}: {cause}",
            err=True,
        )
        raise typer.Exit(1)
