"""Single air-conditioned houses: a model fitted to them all, and switching them to follow a schedule."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flexbook.devices.population import Dispatch, draw, highest, slots_in
from flexbook.errors import InputError
from flexbook.schema.fleets import Coefficients, HvacAggregator
from flexbook.schema.values import checked_series


@dataclass(frozen=True, eq=False)
class Houses:
    """Arrays have one value a house."""

    spec: HvacAggregator
    leak: np.ndarray  # the share of the difference from outdoors that is lost in an hour, 1 / RC
    cooling: np.ndarray  # °C an hour while on
    start: np.ndarray

    @classmethod
    def draw(cls, spec: HvacAggregator) -> Self:
        if (population := spec.population) is None:
            raise InputError("is needed to draw single houses", "population")
        rng = np.random.default_rng(population.seed)
        resistance, capacitance = (
            draw(rng, getattr(population, key), spec.count, key, population.skewness)
            for key in ("resistance", "capacitance")
        )
        start = rng.uniform(spec.temperature.min, spec.temperature.max, spec.count)
        return cls(
            spec, 1 / (resistance * capacitance), population.efficiency * spec.rated_kw / capacitance, start
        )

    def after(self, indoor: np.ndarray, outdoor: float, on: np.ndarray | bool, hours: float) -> np.ndarray:
        """The temperatures some `hours` later."""
        return indoor + hours * (self.leak * (outdoor - indoor) - self.cooling * on)

    def fit(self, outdoor: np.ndarray, step_hours: float = 1.0) -> Coefficients:
        """Run the warmest tenth, two tenths and so on all day, and fit the mean by least squares."""
        if step_hours * self.leak.max() > 1:
            cause = f"has a house whose resistance times capacitance is {1 / self.leak.max():.3g} h"
            raise InputError(f"{cause}, which is shorter than a step", "population")
        causes, effects = [], []
        for tenths in range(1, 11):
            indoor, running = self.start, round(self.spec.count * tenths / 10)
            for outside in outdoor:
                causes.append((indoor.mean(), outside, running / self.spec.count))
                indoor = self.after(indoor, outside, highest(indoor, running), step_hours)
                effects.append(indoor.mean())
        a, b, g = np.linalg.lstsq(np.array(causes), np.array(effects), rcond=None)[0]
        return Coefficients(a=a, b=b, g=g)

    def dispatch(self, mw: np.ndarray, outdoor: np.ndarray, step_hours: float = 1.0) -> Dispatch:
        """In each slot run the warmest houses, and let the thermostat overrule that outside the band."""
        mw = checked_series(mw, len(outdoor), "mw")
        band, each_mw, slots = self.spec.temperature, self.spec.rated_kw / 1000, slots_in(step_hours)
        indoor, running, excess = self.start, np.zeros(len(mw)), 0.0
        states = np.empty((len(mw) + 1, len(indoor)))
        states[0] = indoor
        for step, outside in enumerate(outdoor):
            for _ in range(slots):
                on = (highest(indoor, round(mw[step] / each_mw)) | (indoor > band.max)) & (indoor >= band.min)
                indoor = self.after(indoor, outside, on, step_hours / slots)
                running[step] += np.count_nonzero(on) / slots
                excess = max(excess, indoor.max() - band.max, band.min - indoor.min())
            states[step + 1] = indoor
        return Dispatch(mw, each_mw * running, states.T, float(excess))
