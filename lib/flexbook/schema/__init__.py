"""Validated input types. Each mirrors a section of the case file, key for key."""

from flexbook.schema.case import Case
from flexbook.schema.devices import (
    Aggregator,
    Battery,
    Curtailment,
    DeferrableLoad,
    Generator,
    Load,
    PaidRenewable,
    Renewable,
    Storage,
    UncertainRenewable,
)
from flexbook.schema.network import DcNetwork, Line, LineLimit, Network, Voltage
from flexbook.schema.values import per_step

__all__ = [
    "Aggregator",
    "Battery",
    "Case",
    "Curtailment",
    "DcNetwork",
    "DeferrableLoad",
    "Generator",
    "Line",
    "LineLimit",
    "Load",
    "Network",
    "PaidRenewable",
    "Renewable",
    "Storage",
    "UncertainRenewable",
    "Voltage",
    "per_step",
]
