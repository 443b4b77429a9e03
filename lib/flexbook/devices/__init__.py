"""Devices as blocks: data in; variables, named constraints and injection out."""

from flexbook.devices.battery import batteries
from flexbook.devices.block_utility import aggregator
from flexbook.devices.cars import Cars
from flexbook.devices.curtailment import curtailable_loads
from flexbook.devices.deferrable import deferrable_loads
from flexbook.devices.fleets import EvFleet, HvacFleet
from flexbook.devices.generator import generators
from flexbook.devices.houses import Houses
from flexbook.devices.renewable import take_or_pay_renewables, uncertain_renewables
from flexbook.devices.shedding import load_shedding

__all__ = [
    "Cars",
    "EvFleet",
    "Houses",
    "HvacFleet",
    "aggregator",
    "batteries",
    "curtailable_loads",
    "deferrable_loads",
    "generators",
    "load_shedding",
    "take_or_pay_renewables",
    "uncertain_renewables",
]
