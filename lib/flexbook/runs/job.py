"""A job carries all that it needs, so it gives the same record wherever it runs."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

import numpy as np

from flexbook.errors import InputError
from flexbook.io.readers.feeder_tables import BUNDLED_FEEDERS
from flexbook.network.build import known_feeders, source_feeder
from flexbook.network.connection import radial_or_meshed_feeder
from flexbook.schema import Case, DcNetwork
from flexbook.schema.feeder import Feeder

Record = dict[str, Any]
CRASHED, INVALID = "crashed", "invalid"


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    work: Callable[..., Record]  # a function of flexbook's own, which a worker imports
    inputs: dict[str, Any]
    feeders: dict[str, Feeder] = field(default_factory=dict)  # by source, in place of their files

    def run(self) -> Record:
        try:
            with known_feeders(self.feeders):
                return self.work(**self.inputs)
        except InputError as error:
            return {"status": INVALID, "reason": str(error)}
        except Exception as error:  # one case's failure must not end the others
            return {"status": CRASHED, "reason": f"{type(error).__name__}: {error}"}


class Feeders:
    """Reads each network file once, for all the jobs that name it."""

    def __init__(self) -> None:
        self.read: dict[str, Feeder] = {}

    def of(self, case: Case) -> dict[str, Feeder]:
        network = getattr(case, "network", None)
        if network is None or network.source is None or network.source.lower() in BUNDLED_FEEDERS:
            return {}
        if network.source not in self.read:
            with case.locating_errors():
                if isinstance(network, DcNetwork):
                    feeder = source_feeder(network.source, case.folder, dc=True)
                else:
                    feeder = radial_or_meshed_feeder(network.source, case.folder)
            self.read[network.source] = replace(feeder, script=None)
        return {network.source: self.read[network.source]}


def digest(*parts: Any) -> str:
    """Of the values alone, so that it is the same on another machine and in a later release."""

    def plain(value: Any) -> Any:
        if isinstance(value, Feeder):
            return [
                value.root,
                value.root_voltage,
                value.base_kv,
                value.branches,
                value.loads,
                value.capacitors,
            ]
        if is_dataclass(value):
            return [getattr(value, each.name) for each in fields(value)]
        if isinstance(value, complex):
            return [f"{value.real:.10g}", f"{value.imag:.10g}"]
        return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=plain).encode()).hexdigest()
