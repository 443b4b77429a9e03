"""Sweeps and backtests: two workers against one, and memory over 36 days against 365."""

from functools import partial
from tempfile import TemporaryDirectory

import flexbook
from benchmarks.measure import Comparison

SETTINGS = {
    "scenarios.errors.renewables": [0.05, 0.1, 0.15, 0.2, 0.25, 0.3],
    "dr_providers[*].capacity_mw": range(0, 48, 2),
}


def swept(workers: int, case: flexbook.Case, cap_s: float) -> float:
    with TemporaryDirectory() as folder:
        return float(flexbook.sweep(case, SETTINGS, out=folder, workers=workers).table["profit"].sum())


def played(end: str, case: flexbook.Case, cap_s: float) -> float:
    """In this process, so that its peak memory includes the solves."""
    with TemporaryDirectory() as folder:
        return float(flexbook.backtest(case, "2021-01-01", end, out=folder, workers=0).totals["profit"].sum())


def comparisons() -> list[Comparison]:
    plant, retailer = (
        flexbook.example("vpp-bidding", "forecasts"),
        flexbook.example("dynamic-pricing", "backtest"),
    )
    month, year = partial(played, "2021-02-05"), partial(played, "2021-12-31")
    return [
        Comparison("two-workers-against-one", plant, partial(swept, 2), partial(swept, 1), 600.0),
        Comparison("36-against-365-days", retailer, month, year, 600.0, growth=True),
    ]
