"""Read a bundled feeder from its tables. `data/README.md` describes the columns."""

import csv
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from flexbook.bundled import DATA
from flexbook.schema.feeder import Branch, Feeder, Shunt, Site

BUNDLED_FEEDERS = ("ieee6", "ieee33", "ieee123")


@cache
def read_bundled_feeder(name: str) -> Feeder:
    folder = DATA / "networks" / name
    buses = _rows(folder / "buses.csv")
    branches = tuple(map(_branch, _rows(folder / "branches.csv")))
    root = buses[0]["bus"]
    return Feeder(
        name=name,
        root=root,
        root_phases=next(branch.phases[0] for branch in branches if branch.buses[0] == root),
        base_kv={row["bus"]: float(row["base_kv"]) for row in buses},
        branches=branches,
        loads=tuple(map(_shunt, _rows(folder / "loads.csv"))),
        capacitors=tuple(map(_shunt, _rows(folder / "capacitors.csv"))),
        coordinates={row["bus"]: (float(row["x"]), float(row["y"])) for row in buses if row["x"]},
    )


def _rows(file: Path) -> list[dict[str, str]]:
    with file.open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def _branch(row: dict[str, str]) -> Branch:
    count = len(row["phases"])
    resistance, reactance = (np.array(row[key].split(), dtype=float) for key in ("r_ohm", "x_ohm"))
    impedance = np.zeros((count, count), dtype=complex)
    impedance[np.tril_indices(count)] = resistance + 1j * reactance
    impedance += np.tril(impedance, -1).T
    kind: Literal["line", "transformer"] = "transformer" if row["kind"] == "transformer" else "line"
    ends, phases = (row["from"], row["to"]), (row["phases"], row["phases"])
    return Branch(row["name"], kind, ends, phases, impedance, max_mw=float(row.get("max_mw", "inf")))


def _shunt(row: dict[str, str]) -> Shunt:
    site = Site(row["bus"], tuple(row["legs"].split()))
    return Shunt(row["name"], site, complex(float(row["mw"]), float(row["mvar"])))
