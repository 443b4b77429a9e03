"""Devices as blocks: data in; variables, named constraints and injection out."""

from flexbook.devices.battery import batteries
from flexbook.devices.curtailment import curtailable_loads
from flexbook.devices.deferrable import deferrable_loads
from flexbook.devices.renewable import uncertain_renewables

__all__ = ["batteries", "curtailable_loads", "deferrable_loads", "uncertain_renewables"]
