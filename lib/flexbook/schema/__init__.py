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
from flexbook.schema.fleets import EvAggregator, HvacAggregator
from flexbook.schema.network import DcNetwork, Line, LineLimit, Network, Voltage
from flexbook.schema.offers import Compensator, Microturbine, Photovoltaic
from flexbook.schema.values import per_step

__all__ = [
    "Aggregator",
    "Battery",
    "Case",
    "Compensator",
    "Curtailment",
    "DcNetwork",
    "DeferrableLoad",
    "EvAggregator",
    "Generator",
    "HvacAggregator",
    "Line",
    "LineLimit",
    "Load",
    "Microturbine",
    "Network",
    "PaidRenewable",
    "Photovoltaic",
    "Renewable",
    "Storage",
    "UncertainRenewable",
    "Voltage",
    "per_step",
]
