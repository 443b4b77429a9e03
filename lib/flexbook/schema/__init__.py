"""Validated input types. Each mirrors a section of the case file, key for key.

A spec checks its values when it is made, and raises `InputError` with the key that is wrong. A section within
another may be given as a dictionary. Units are MW, Mvar, MWh, hours, ohms and kV, and prices are per MWh. A
limit that is left out is no limit. Steps count from 1, and a window includes both of its ends.

A `Series` is one number for all steps, or one number for each step. A `ScenarioSeries` may also have one row
for each scenario.

The specs of devices are the components of `flexbook.Model`, and each names the variables that `model[name]`
gives. These have the shape (scenarios, steps) unless the spec says otherwise. Beside them there are always
`injection`, in MW into the bus, and `cost`, with one value for each scenario.
"""

from flexbook.schema.case import Case
from flexbook.schema.contracts import DrProvider, QuotaCustomer
from flexbook.schema.devices import (
    Aggregator,
    Battery,
    CurtailableLoad,
    Curtailment,
    DeferrableLoad,
    Generator,
    Load,
    PaidRenewable,
    Renewable,
    SheddableLoad,
    Storage,
    UncertainRenewable,
    WearingBattery,
)
from flexbook.schema.fleets import EvAggregator, HvacAggregator
from flexbook.schema.markets import BiddingMarket, Risk
from flexbook.schema.network import AnyNetwork, DcNetwork, Line, LineLimit, Network, Voltage
from flexbook.schema.offers import Compensator, Microturbine, Photovoltaic
from flexbook.schema.scenarios import ScenarioCase
from flexbook.schema.spec import Spec
from flexbook.schema.values import ScenarioSeries, Series, per_step

__all__ = [
    "Aggregator",
    "AnyNetwork",
    "Battery",
    "BiddingMarket",
    "Case",
    "Compensator",
    "CurtailableLoad",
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
    "Risk",
    "ScenarioCase",
    "ScenarioSeries",
    "Series",
    "SheddableLoad",
    "Spec",
    "Storage",
    "UncertainRenewable",
    "Voltage",
    "WearingBattery",
    "per_step",
]
