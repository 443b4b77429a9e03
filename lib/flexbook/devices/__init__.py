"""Devices as blocks: data in; variables, named constraints and injection out."""

from flexbook.devices.battery import batteries
from flexbook.devices.curtailment import curtailable_loads

__all__ = ["batteries", "curtailable_loads"]
