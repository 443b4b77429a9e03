"""Fleets as components. Their audits simulate the schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import cvxpy as cp
import numpy as np

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.devices.fleets import EvFleet, Fleet, HvacFleet
from flexbook.errors import InputError
from flexbook.schema import EvAggregator, HvacAggregator

FleetSpec = TypeVar("FleetSpec", HvacAggregator, EvAggregator)


class FleetBank(Bank[FleetSpec]):
    """A fleet that is not `flexible` draws its baseline, which is not tested against its limits."""

    batched, consumer = False, True
    fleet: Fleet

    def build(self) -> Block:
        if not self.fleet.spec.flexible:
            mw = self.horizon.series(self.fleet.baseline_mw)
            return Block({"mw": cp.Constant(mw)}, {}, cp.Constant(-mw))
        block, rows = self.fleet._block(self.shape), np.arange(self.horizon.scenarios)
        return replace(block, places={"start": (rows, -1), "end": (rows, self.horizon.steps - 1)})

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        least, most = self.fleet.mw_range
        return np.full(self.shape, -most), np.full(self.shape, -least)

    def _audit(
        self, mw: np.ndarray, excess: dict[str, np.ndarray], scale: float, **states: np.ndarray
    ) -> Audit:
        columns = {"mw": mw, "baseline_mw": self.horizon.series(self.fleet.baseline_mw), **states}
        if not self.fleet.spec.flexible:
            excess = {"baseline_mw": np.abs(mw - columns["baseline_mw"])}
        return Audit(excess, -mw, columns=columns, scale=scale)


class HvacAggregators(FleetBank[HvacAggregator]):
    kind, noun = "hvac_aggregators", "HVAC fleet"
    honours = tuple(HvacAggregator.model_fields)
    fleet: HvacFleet

    def __init__(self, specs: Sequence[HvacAggregator], horizon: Horizon) -> None:
        super().__init__(specs, horizon)
        if horizon.outdoor_temperature is None:
            raise InputError("needs the model's `outdoor_temperature`")
        spec, band = specs[0], specs[0].temperature
        self.fleet = HvacFleet.of(spec, horizon.outdoor_temperature, self.hours)
        warmest, coolest = (band.max - soc * (band.max - band.min) for soc in (spec.soc_min, spec.soc_max))
        self.words = {
            "start": "",
            "balance": "",
            "soc_min": f"soc_min (staying below {warmest:g} °C)",
            "soc_max": f"soc_max (staying above {coolest:g} °C)",
            "on_min": "on_min" if spec.on_min else "on_min (its machines work only one way)",
            "on_ramp up": "on_ramp",
            "on_ramp down": "on_ramp",
        }

    def audit(self, values: VariableValues) -> Audit:
        fleet, spec, mw = self.fleet, self.fleet.spec, values["mw"]
        law, band, on = fleet.coefficients, spec.temperature, mw / fleet.rated_mw
        indoor, now = np.empty(self.shape), np.full(len(mw), fleet.start)
        for step, outside in enumerate(fleet.outdoor):
            indoor[:, step] = now = law.a * now + law.b * outside + law.g * on[:, step]
        soc = (band.max - indoor) / (band.max - band.min)
        excess = {"soc_min": spec.soc_min - soc, "soc_max": soc - spec.soc_max}
        excess |= {"on_min": spec.on_min - on, "on_max": on - spec.on_max}
        if spec.on_ramp is not None:
            excess["on_ramp"] = np.abs(np.diff(on, prepend=on[:, :1])) - spec.on_ramp
        return self._audit(mw, excess, 1, temperature=indoor)

    def cautions(self) -> Iterator[str]:
        spec, mean = self.fleet.spec, self.fleet.start
        band = spec.temperature
        if band.start is not None and abs(mean - band.start) > (band.max - band.min) / 10:
            yield f"'{spec.name}' starts at its houses' mean, {mean:.2f} °C, not at temperature.start"


class EvAggregators(FleetBank[EvAggregator]):
    kind, noun = "ev_aggregators", "EV fleet"
    honours = tuple(EvAggregator.model_fields)
    fleet: EvFleet

    def __init__(self, specs: Sequence[EvAggregator], horizon: Horizon) -> None:
        super().__init__(specs, horizon)
        self.fleet = EvFleet.of(specs[0], horizon.steps, self.hours)
        self.words = {"start": "", "balance": "", "end": "ending as full as it starts"}
        if specs[0].population is not None:
            self.words["charge_mw"] = "chargers times charger_kw"

    def build(self) -> Block:
        block = super().build()
        names = {"mwh": "energy_mwh"}  # as for a battery
        return replace(block, variables={names.get(key, key): each for key, each in block.variables.items()})

    def audit(self, values: VariableValues) -> Audit:
        fleet, spec, mw = self.fleet, self.fleet.spec, values["mw"]
        gain = self.hours * (spec.charge_efficiency * mw - fleet.driving_mw / spec.discharge_efficiency)
        stored = fleet.start_mwh + np.cumsum(gain, axis=1)
        excess = {
            "soc_min": spec.soc_min * fleet.mwh - stored,
            "soc_max": stored - spec.soc_max * fleet.mwh,
            "charge_mw": np.maximum(mw - fleet.charge_mw, -mw),
            "end": fleet.start_mwh - stored[:, -1],
        }
        return self._audit(mw, excess, fleet.mwh, energy_mwh=stored)
