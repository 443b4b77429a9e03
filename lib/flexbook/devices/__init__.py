"""Devices as blocks: data in; variables, named constraints and injection out."""

from flexbook.devices.battery import batteries, battery_wear
from flexbook.devices.block_utility import aggregator
from flexbook.devices.cars import Cars
from flexbook.devices.curtailment import curtailable_loads
from flexbook.devices.deferrable import deferrable_loads
from flexbook.devices.dr_seller import dr_provider
from flexbook.devices.fleets import EvFleet, HvacFleet
from flexbook.devices.generator import committed_generator, generators
from flexbook.devices.houses import Houses
from flexbook.devices.quota import quota_customer
from flexbook.devices.renewable import take_or_pay_renewables, uncertain_renewables
from flexbook.devices.shedding import load_shedding

__all__ = [
    "Cars",
    "EvFleet",
    "Houses",
    "HvacFleet",
    "aggregator",
    "batteries",
    "battery_wear",
    "committed_generator",
    "curtailable_loads",
    "deferrable_loads",
    "dr_provider",
    "generators",
    "load_shedding",
    "quota_customer",
    "take_or_pay_renewables",
    "uncertain_renewables",
]
