"""A feeder's electrical data, whichever kind of file it came from.

Phases are the letters a, b and c. A balanced feeder has the single phase `BALANCED`, carries
three-phase totals, and has line-to-line voltage bases; any other has line-to-neutral bases.
"""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

BALANCED = "*"


@dataclass(frozen=True)
class Site:
    """Where something draws power: a bus, and the legs that share it equally.

    A leg is one phase to neutral ("a") or a pair of phases ("ab").
    """

    bus: str
    legs: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Branch:
    """A line, switch or transformer. Conductor k joins `phases[0][k]` to `phases[1][k]`."""

    name: str
    kind: Literal["line", "transformer"]
    buses: tuple[str, str]
    phases: tuple[str, str]
    impedance_ohm: np.ndarray  # complex, conductor by conductor, referred to the first bus
    max_mw: float = math.inf  # a rating that the source itself gives
    tap: float = 1.0  # second bus over first
    nameplate_ratio: float = 1.0  # of the rated voltages, each in per unit of its bus
    reversed_conductors: tuple[int, ...] = ()  # half a cycle out, as the second leg of a centre tap is


@dataclass(frozen=True)
class Shunt:
    """A load or capacitor: complex power drawn at rated voltage, MW + j Mvar."""

    name: str
    site: Site
    mva: complex


@dataclass(frozen=True, eq=False)
class Feeder:
    name: str
    root: str
    root_phases: str
    base_kv: dict[str, float]
    branches: tuple[Branch, ...]
    root_voltage: float = 1.0
    loads: tuple[Shunt, ...] = ()  # one a customer, in the file's order
    capacitors: tuple[Shunt, ...] = ()
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)
    script: Path | None = None  # the OpenDSS file that it was read from

    @property
    def balanced(self) -> bool:
        return self.root_phases == BALANCED
