"""Read a balanced network from a MATPOWER case: its in-service branches, its loads and its shunts."""

import math
from pathlib import Path

import numpy as np

from flexbook.errors import InputError
from flexbook.io.readers.matlab import run_matlab
from flexbook.io.text import read_text
from flexbook.schema.feeder import BALANCED, Branch, Feeder, Shunt, Site

MOST_MB = 50
_REFERENCE, _ISOLATED = 3, 4
_COLUMNS = {"bus": 10, "branch": 11}  # up to the last that is read: baseKV, and status


def read_matpower(file: Path, *, dc: bool = False) -> Feeder:
    """For `dc` flow, every reactance is referred to one voltage, so the file needs no base voltages."""
    fields = run_matlab(read_text(file, MOST_MB), file)
    try:
        return _feeder(fields, file.name, dc)
    except InputError as error:
        error.file = file
        raise


def _table(fields: dict[str, np.ndarray], name: str) -> np.ndarray:
    if name not in fields:
        raise InputError(f"has no mpc.{name}; it must be a MATPOWER case of version 2")
    if len(table := fields[name]) and table.shape[1] < _COLUMNS[name]:
        raise InputError(f"mpc.{name} has {table.shape[1]} columns, and needs at least {_COLUMNS[name]}")
    table = table[:, : _COLUMNS[name]].reshape(len(table), _COLUMNS[name]).copy()
    if name == "branch":
        table[:, 5:8][np.isposinf(table[:, 5:8])] = 0  # both mean no rating
    for row, column in np.argwhere(~np.isfinite(table))[:1]:
        raise InputError(f"row {row + 1} of mpc.{name} has no finite number in column {column + 1}")
    return table


def _feeder(fields: dict[str, np.ndarray], name: str, dc: bool) -> Feeder:
    buses, branches = _table(fields, "bus"), _table(fields, "branch")
    if (base := fields.get("baseMVA", np.zeros(0))).size != 1 or not 0 < base.item() < math.inf:
        raise InputError("mpc.baseMVA must be one number above 0")
    for row in fields.get("dcline", ()):
        if len(row) > 2 and row[2]:
            raise InputError(f"the DC line {row[0]:g}-{row[1]:g} cannot be modelled; set its status to 0")
    if extra := [key for key in fields if key.endswith("3p") and fields[key].size]:
        raise InputError(f"mpc.{extra[0]} is three-phase data, which is read only from OpenDSS files")
    names, counts = np.unique(buses[:, 0], return_counts=True)
    for repeated in names[counts > 1][:1]:
        raise InputError(f"bus {repeated:.15g} is in mpc.bus twice")
    live = {f"{row[0]:.15g}": row for row in buses if row[1] != _ISOLATED}
    roots = [bus for bus, row in live.items() if row[1] == _REFERENCE]
    if len(roots) != 1:
        found = f"{len(roots)}: {', '.join(roots[:6])}" if roots else "none"
        raise InputError(f"needs one reference bus (type 3) as its substation, but has {found}")
    base_kv = {bus: 1.0 if dc else float(row[9]) for bus, row in live.items()}
    for bus in [bus for bus, kv in base_kv.items() if kv <= 0][:1]:
        raise InputError(
            f"bus {bus} has a base voltage (baseKV) of {base_kv[bus]:g}, and this study needs one above 0"
        )

    known, made = set(names), []
    for number, row in enumerate(branches, start=1):
        if unknown := [end for end in row[:2] if end not in known]:
            raise InputError(
                f"row {number} of mpc.branch names bus {unknown[0]:.15g}, which is not in mpc.bus"
            )
        ends = (f"{row[0]:.15g}", f"{row[1]:.15g}")
        if row[10] and all(end in live for end in ends):
            made.append(_branch(ends, row, base_kv, base.item(), dc))
    sites = {bus: Site(bus, (BALANCED,)) for bus in live}
    loads = [
        Shunt(bus, sites[bus], complex(row[2] + row[4], row[3]))
        for bus, row in live.items()
        if row[2:5].any()
    ]
    shunts = [Shunt(bus, sites[bus], -1j * row[5]) for bus, row in live.items() if row[5]]
    return Feeder(
        name, roots[0], BALANCED, base_kv, tuple(made), loads=tuple(loads), capacitors=tuple(shunts)
    )


def _branch(
    ends: tuple[str, str], row: np.ndarray, base_kv: dict[str, float], base_mva: float, dc: bool
) -> Branch:
    resistance, reactance, _, rating, _, _, ratio, shift = row[2:10]
    name, ratio = "-".join(ends), ratio or 1.0
    for broken, cause in (
        (ends[0] == ends[1], "joins a bus to itself"),
        (min(rating, ratio) < 0, "has a negative rating or ratio"),
        (dc and not reactance, "has no reactance, which DC flow needs"),
        (dc and shift, "shifts the phase, which this DC flow cannot model"),
    ):
        if broken:
            raise InputError(f"branch {name} {cause}")
    # MATPOWER puts the impedance beyond the ratio. DC flow sees the ratio once, and a voltage drop twice.
    ohm = complex(resistance, reactance) * base_kv[ends[0]] ** 2 / base_mva * ratio ** (1 if dc else 2)
    plain = not row[8] and base_kv[ends[0]] == base_kv[ends[1]]
    return Branch(
        name,
        "line" if plain else "transformer",
        ends,
        (BALANCED,) * 2,
        np.array([[ohm]]),
        rating or math.inf,
        1 / ratio,
    )
