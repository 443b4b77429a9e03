"""Single electric cars, and sharing out a few chargers among them to follow a schedule."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flexbook.devices.population import Dispatch, draw, highest, slots_in
from flexbook.errors import InputError
from flexbook.schema.fleets import EvAggregator
from flexbook.schema.values import checked_series


@dataclass(frozen=True, eq=False)
class Cars:
    """The single electric cars of a fleet, and the chargers that they share. Make them with `draw`.

    Attributes
    ----------
    spec : EvAggregator
        The fleet's data.
    battery_kwh : numpy.ndarray, shape (cars,)
        Each car's capacity, in kWh.
    driving_kwh : numpy.ndarray, shape (cars,)
        The energy that each car uses for driving over the horizon, in kWh.
    soc_start : numpy.ndarray, shape (cars,)
        Each car's state of charge before the first step.
    charger_kw : numpy.ndarray, shape (chargers,)
        Each charger's rated power, in kW. There are no more chargers than cars.
    """

    spec: EvAggregator
    battery_kwh: np.ndarray
    driving_kwh: np.ndarray
    soc_start: np.ndarray
    charger_kw: np.ndarray

    @classmethod
    def draw(cls, spec: EvAggregator) -> Self:
        """Draw the cars and their chargers.

        Capacities, charger ratings and the use per mile are normal. Distances and starting states of charge
        are uniform.

        Parameters
        ----------
        spec : EvAggregator
            It must have a `population`, whose `seed` fixes the draws.

        Returns
        -------
        Cars
        """
        if (population := spec.population) is None:
            raise InputError("is needed to draw single cars", "population")
        rng, count = np.random.default_rng(population.seed), population.count
        battery = draw(rng, population.battery_kwh, count, "battery_kwh")
        driving = draw(rng, population.kwh_per_mile, count, "kwh_per_mile") * rng.uniform(
            *population.miles, count
        )
        start = rng.uniform(*population.soc_start, count)
        chargers = draw(rng, population.charger_kw, min(population.chargers, count), "charger_kw")
        return cls(spec, battery, driving, start, chargers)

    def dispatch(self, mw: np.ndarray, step_hours: float = 1.0) -> Dispatch:
        """Share out the chargers by a priority list so that the cars together follow a schedule.

        Each step is divided into slots of at most ten minutes. Chargers go first to cars below `soc_min`,
        whatever the schedule; then to those already plugged in, until a slot would overfill them; and then to
        the emptiest. What one slot leaves of its step's energy, the next makes up. Each car's driving is
        spread evenly over the horizon.

        Parameters
        ----------
        mw : array_like, shape (steps,)
            The fleet's scheduled power, in MW. It sets the number of steps.
        step_hours : float, default 1
            The length of a step, in hours.

        Returns
        -------
        Dispatch
            Its states are states of charge.
        """
        mw, spec, slots = checked_series(mw, np.size(mw), "mw"), self.spec, slots_in(step_hours)
        per_kw = step_hours / slots * spec.charge_efficiency / self.battery_kwh  # of charge, in a slot
        used = self.driving_kwh / spec.discharge_efficiency / self.battery_kwh / (len(mw) * slots)
        soc, plugged = self.soc_start, np.zeros(len(used), dtype=bool)
        states, drawn_kw, excess = [soc], np.zeros(len(mw)), 0.0
        for step, target_kw in enumerate(1000 * mw):
            for slot in range(slots):
                soc = soc - used
                stranded = soc < spec.soc_min
                priority = 4 * stranded + 2 * plugged - soc
                queue = np.flatnonzero(highest(priority, len(self.charger_kw)))
                queue = queue[np.argsort(-priority[queue])]
                room_kw = ((spec.soc_max - soc[queue]) / per_kw[queue]).clip(min=0)
                kw = np.minimum(self.charger_kw, room_kw)
                wanted_kw = (slot + 1) * target_kw - drawn_kw[step]
                served = (np.cumsum(kw) - kw / 2 < wanted_kw) | stranded[queue]
                soc[queue] += served * kw * per_kw[queue]
                drawn_kw[step] += kw @ served
                plugged[:] = False
                plugged[queue] = served & (room_kw - kw >= self.charger_kw.max())
                excess = max(excess, soc.max() - spec.soc_max, spec.soc_min - soc.min())
            states.append(soc)
        return Dispatch(mw, drawn_kw / slots / 1000, np.array(states).T, float(excess))
