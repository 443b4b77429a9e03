"""Validated input types. Each mirrors a section of the case file, key for key."""

from flexbook.schema.case import Case
from flexbook.schema.devices import (
    Battery,
    Curtailment,
    DeferrableLoad,
    Load,
    Renewable,
    Storage,
    UncertainRenewable,
)
from flexbook.schema.network import Line, LineLimit, Network, Voltage
from flexbook.schema.values import per_step

__all__ = [
    "Battery",
    "Case",
    "Curtailment",
    "DeferrableLoad",
    "Line",
    "LineLimit",
    "Load",
    "Network",
    "Renewable",
    "Storage",
    "UncertainRenewable",
    "Voltage",
    "per_step",
]
