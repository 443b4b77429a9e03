"""A backtest as one job a day, and its tables."""

import datetime as dt
import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from flexbook.errors import InputError
from flexbook.io.series.request import checked_date
from flexbook.markets.market_day import MarketDay, Played, Values
from flexbook.result import Result
from flexbook.runs.backtests.days import Days
from flexbook.runs.folder import Run
from flexbook.runs.job import Feeders, Job, Record, digest
from flexbook.schema.case import Case, Origin
from flexbook.solver.options import DEFAULT_GAP, DEFAULT_SOLVER, SolveOptions
from flexbook.studies import parse_case, require_case, solve_with, study_module, validated

SUMMARY, TOTALS, STEPS = "summary.csv", "totals.csv", "steps.csv"
NO_HISTORY = "no_history"


@dataclass(frozen=True, eq=False)
class BacktestResult:
    """What `backtest` returns. Its `table`, `steps` and `totals` are also the CSV files of a run with `out`.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each day and strategy, as in `summary.csv`, with `date`, `strategy`, `status`, `gap`,
        `steps`, `profit`, the study's other numbers and `reason`. A cost is a negative profit.
    steps : pandas.DataFrame
        The bids and prices behind those, with a row for each day, strategy and step, as in `steps.csv`.
    resumed : int
        The number of days that an earlier run had stored.
    warnings : tuple of str
        Says so if that run had other versions of flexbook or its solver.
    """

    table: pd.DataFrame = field(repr=False)
    steps: pd.DataFrame = field(repr=False)
    resumed: int
    warnings: tuple[str, ...] = ()

    def by_day(self, column: str = "profit") -> pd.DataFrame:
        """Compare the strategies day by day, on the days on which every strategy has a result.

        Parameters
        ----------
        column : str, default "profit"
            A numeric column of `table`.

        Returns
        -------
        pandas.DataFrame
            A row for each of those dates, and a column for each strategy.
        """
        found = self.table.pivot(index="date", columns="strategy", values=column)
        return found[self.table["strategy"].unique()].dropna().astype(float)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """The sums over the days on which every strategy has a result, with a row for each strategy.

        The column `days` counts those days, and `days_without_result` counts the days on which that strategy
        had no result.
        """
        columns = self.table.columns[self.table.columns.get_loc("profit") : -1]
        sums = pd.DataFrame(
            {"days": len(self.by_day()), **{name: self.by_day(name).sum() for name in columns}}
        )
        return sums.assign(
            days_without_result=self.table["profit"].isna().groupby(self.table["strategy"]).sum()
        )


def _player(study: str) -> ModuleType:
    """A study's `backtest` module has `STRATEGIES`, `SETTLES_AT` and `play(day, solve)`."""
    module = study_module(study)
    if not hasattr(module, "__path__") or find_spec(name := f"{module.__name__}.backtest") is None:
        raise InputError(f"{study} has no backtest", "study")
    return import_module(name)


def backtest(
    case: Case,
    start: dt.date | str,
    end: dt.date | str,
    *,
    every: int = 1,
    out: str | PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    solver: str = DEFAULT_SOLVER,
) -> BacktestResult:
    """Run a case on every day of a period, beside some baselines.

    A bidding study decides from what was known at gate closure, and is settled on what happened. A pricing
    study knows the day's prices. The days are independent of each other.

    Parameters
    ----------
    case : Case
        It describes one day of 24 hours, and its `backtest` section names the series that change from day to
        day. Each study has an example named "backtest".
    start, end : datetime.date or str
        The first and the last day, both included. As text they are written YYYY-MM-DD.
    every : int, default 1
        The number of days from one that is played to the next, beginning with `start`.
    out : str or path, optional
        A folder in which each day is stored as it ends, and the tables at the end. The same call then resumes
        a run that was stopped.
    workers : int, optional
        The number of local processes. Left out, there is one for each core, and 0 solves in this process.
    scheduler : str, optional
        The address of a Dask scheduler, in place of `workers`.
    gap : float, default 1e-4
        The relative gap at which each search may stop.
    time_limit : float, optional
        In seconds, for each solve.
    solver : str, default "HIGHS"
        Any that cvxpy has installed.

    Returns
    -------
    BacktestResult
    """
    require_case(case, "backtest")
    first, last = checked_date(start, "from"), checked_date(end, "to")
    if last < first:
        raise InputError(f"{last} is before the first day, {first}", "to")
    if not isinstance(every, int) or every < 1:
        raise InputError(f"must be a whole number from 1 up, not {every!r}", "every")
    options = SolveOptions.starting_now(solver, gap, time_limit).described(time_limit)
    player, feeders = _player(case.study), Feeders().of(validated(case))
    with case.locating_errors():
        days = Days(case, player.SETTLES_AT)
        for date in (first, last):  # a date outside the file should not wait for all the others
            days.inputs(date)
        names = [
            str(first + dt.timedelta(days=offset)) for offset in range(0, (last - first).days + 1, every)
        ]

        def job(name: str) -> Job:
            return Job(
                name, play_record, days.inputs(dt.date.fromisoformat(name)) | {"options": options}, feeders
            )

        read = hashlib.sha256()
        for made in map(job, names):
            parts = [
                sorted(part.items(), key=str)
                for key in ("outlook", "actual")
                for part in vars(made.inputs[key]).values()
            ]
            read.update(digest(made.inputs["data"], parts).encode())
    inputs = {"days": digest(names), "solver options": digest(options), "case or data": read.hexdigest()}
    about = {"study": case.study, "from": first, "to": last, "every": every, **options}
    run = Run(
        None if out is None else Path(out),
        "backtest",
        inputs | {"network": digest(feeders)},
        [SUMMARY, TOTALS, STEPS],
        about,
    )
    with run:
        run.finish(names, job, workers, scheduler)
        result = _gathered(run, names, player.STRATEGIES)
        run.write_tables({STEPS: result.steps, TOTALS: result.totals.reset_index(), SUMMARY: result.table})
    return result


def play_record(data: dict, outlook: Values, actual: Values, options: dict) -> Record:
    player = _player(data["study"])
    if player.SETTLES_AT and not outlook.prices:
        return {"status": NO_HISTORY, "reason": "the file has no whole day before this day's gate closure"}

    def solve(case: Case, gap: float = np.inf, **keys: Any) -> Result:
        limits = SolveOptions.starting_now(options["solver"], min(gap, options["gap"]), options["time_limit"])
        return solve_with(case, limits, **keys)

    played: dict[str, Played] = player.play(MarketDay(parse_case(data, Origin()), outlook, actual), solve)
    for each in played.values():
        each.series.update(
            {key: (np.asarray(values, dtype=float) + 0.0).tolist() for key, values in each.series.items()}
        )
    history = {"history_days": len(outlook.prices["day_ahead_price"])} if outlook.prices else {}
    strategies = {name: vars(each) for name, each in played.items()}
    return {"status": "played", "day": {"steps": data["steps"], **history}, "strategies": strategies}


def _gathered(run: Run, names: list[str], strategies: tuple[str, ...]) -> BacktestResult:
    rows, steps = [], []
    for name in names:
        record, of_the_day = run.record(name) or {}, []
        for strategy in strategies:
            played = record["strategies"][strategy] if "strategies" in record else record
            row = {
                "date": name,
                "strategy": strategy,
                "status": played.get("status"),
                "gap": played.get("gap"),
            }
            rows.append(
                row
                | record.get("day", {})
                | played.get("numbers", {"profit": np.nan})
                | {"reason": played.get("reason", "")}
            )
            if series := played.get("series"):
                count = np.arange(1, record["day"]["steps"] + 1)
                of_the_day.append(pd.DataFrame({"date": name, "strategy": strategy, "step": count, **series}))
        steps += [pd.concat(of_the_day)] if of_the_day else []
    table = pd.DataFrame(rows).reindex(columns=list(max(rows, key=len)))
    counts = {name: "Int64" for name in ("steps", "history_days", "broken_steps") if name in table}
    by_step = (
        pd.concat(steps, ignore_index=True) if steps else pd.DataFrame(columns=["date", "strategy", "step"])
    )
    return BacktestResult(table.astype(counts), by_step, run.resumed, run.warnings)
