"""Reading a market file: our reader against `pandas.read_csv`, and against itself on ten times the rows."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import flexbook
from benchmarks.measure import Comparison
from flexbook.io.series.files import forget_tables

_FOLDER = TemporaryDirectory()  # lasts as long as the process that writes the files


def year_of_prices(nodes: int) -> Path:
    hours = pd.date_range("2023-01-01", "2024-01-01", freq="h", tz="America/New_York", inclusive="left")
    table = pd.DataFrame({"time": hours.strftime("%m/%d/%Y %H:%M").repeat(nodes)})
    table["node"] = np.tile([f"NODE_{number}" for number in range(nodes)], len(hours))
    for name in ("price", "loss", "congestion"):
        table[name] = np.random.default_rng(len(name)).normal(40, 15, len(table)).round(2)
    table.to_csv(file := Path(_FOLDER.name, f"{nodes}.csv"), index=False)
    return file


def ours(file: Path, case: None, cap_s: float) -> float:
    """One node's whole year, with every hour checked."""
    forget_tables()
    return float(flexbook.read_series(file, "price", where={"node": "NODE_7"}).mean())


def with_pandas(file: Path, case: None, cap_s: float) -> float:
    table = pd.read_csv(file, parse_dates=["time"])
    return float(table["price"][table["node"] == "NODE_7"].mean())


def comparisons() -> list[Comparison]:
    year, larger = year_of_prices(20), year_of_prices(200)
    return [
        Comparison("a-year-of-20-nodes", None, partial(ours, year), partial(with_pandas, year), 60.0),
        Comparison(
            "20-against-200-nodes", None, partial(ours, year), partial(ours, larger), 60.0, growth=True
        ),
    ]
