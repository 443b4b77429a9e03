"""Devices as blocks, for a cvxpy problem of your own.

Each function takes data and returns a `flexbook.Block`, with variables, named constraints, an injection in MW
and a cost. A block knows nothing of a network or a market, so you place it and balance the power yourself.
Some functions leave out a field of their spec, and each says which. `flexbook.Model` takes the same specs and
honours those fields.

Combine blocks with `Block.join`, which puts an owner before every name. Two blocks of one kind use the same
names, so copying their variables or constraints into one plain dictionary silently drops some of them.
"""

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
