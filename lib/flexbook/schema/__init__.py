"""Validated input types. Each mirrors a section of the case file, key for key."""

from flexbook.schema.case import Case
from flexbook.schema.devices import Battery, Curtailment, Load, Storage
from flexbook.schema.network import Line, LineLimit, Network, Voltage
from flexbook.schema.values import per_step

__all__ = [
    "Battery",
    "Case",
    "Curtailment",
    "Line",
    "LineLimit",
    "Load",
    "Network",
    "Storage",
    "Voltage",
    "per_step",
]
