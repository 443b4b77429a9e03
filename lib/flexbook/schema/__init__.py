"""Validated input types. Each mirrors a section of the case file, key for key."""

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
