"""Validated input types. Each mirrors a section of the case file, key for key."""

from flexbook.schema.case import Case
from flexbook.schema.contracts import DrProvider, QuotaCustomer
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
    WearingBattery,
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
    "DrProvider",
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
    "QuotaCustomer",
    "Renewable",
    "Storage",
    "UncertainRenewable",
    "Voltage",
    "WearingBattery",
    "per_step",
]
