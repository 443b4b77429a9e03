"""Fleets of air conditioners and of cars, each scheduled as one device."""

from dataclasses import dataclass, replace
from typing import Self

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component.block import Block
from flexbook.devices.cars import Cars
from flexbook.devices.houses import Houses
from flexbook.devices.population import Dispatch
from flexbook.schema.fleets import Coefficients, EvAggregator, HvacAggregator
from flexbook.schema.values import per_step, require_within


@dataclass(frozen=True, eq=False)
class HvacFleet:
    """A fleet of houses as one mean temperature, which the share of their machines that run moves.

    Make one with `of`. `flexbook.schema.HvacAggregator` gives the equation, and is what a `flexbook.Model`
    takes.

    Attributes
    ----------
    spec : HvacAggregator
        The fleet's data.
    outdoor : numpy.ndarray, shape (steps,)
        The outdoor temperature, in °C.
    step_hours : float
        The length of a step, in hours.
    coefficients : Spec
        The numbers `a`, `b` and `g` of the equation, as given or as fitted to the houses.
    start : float
        The mean indoor temperature before the first step, in °C.
    houses : Houses or None
        The single houses, if the spec has a `population`.

    Examples
    --------
    At 30 °C outdoors, 40% of the machines must run to hold 22 °C.

    >>> from flexbook.devices import HvacFleet
    >>> from flexbook.schema import HvacAggregator
    >>> band, law = {"min": 20, "max": 24, "start": 22}, {"a": 0.9, "b": 0.1, "g": -2}
    >>> spec = HvacAggregator(name="homes", count=200, rated_kw=5, temperature=band, coefficients=law)
    >>> fleet = HvacFleet.of(spec, outdoor=[30, 34])
    >>> fleet.rated_mw, fleet.baseline_mw.round(3).tolist()
    (1.0, [0.4, 0.6])
    """

    spec: HvacAggregator
    outdoor: np.ndarray
    step_hours: float
    coefficients: Coefficients
    start: float
    houses: Houses | None = None

    @classmethod
    def of(cls, spec: HvacAggregator, outdoor: np.ndarray, step_hours: float = 1.0) -> Self:
        """Make the fleet of a spec. With a `population`, this draws the houses and fits the coefficients.

        Parameters
        ----------
        spec : HvacAggregator
            With a `population`, its `temperature.start` is not used, and the fleet starts at the mean of its
            houses.
        outdoor : array_like, shape (steps,)
            The outdoor temperature, in °C. It sets the number of steps.
        step_hours : float, default 1
            The length of a step, in hours.

        Returns
        -------
        HvacFleet
        """
        outdoor = np.asarray(outdoor, dtype=float)
        if spec.coefficients is not None and spec.temperature.start is not None:
            return cls(spec, outdoor, step_hours, spec.coefficients, spec.temperature.start)
        houses = Houses.draw(spec)
        return cls(spec, outdoor, step_hours, houses.fit(outdoor, step_hours), houses.start.mean(), houses)

    @property
    def rated_mw(self) -> float:
        """The power with every machine running, in MW."""
        return self.spec.count * self.spec.rated_kw / 1000

    @property
    def mw_range(self) -> tuple[float, float]:
        """The least and the most power that `on_min` and `on_max` allow, in MW."""
        return self.spec.on_min * self.rated_mw, self.spec.on_max * self.rated_mw

    @property
    def baseline_mw(self) -> np.ndarray:
        """The power without demand response, in MW, of shape (steps,).

        It is the spec's own `baseline_mw` or else what holds the starting temperature, kept between zero and
        `rated_mw`.
        """
        if self.spec.baseline_mw is not None:
            return per_step(self.spec.baseline_mw, len(self.outdoor))
        law = self.coefficients
        return self.rated_mw * (((1 - law.a) * self.start - law.b * self.outdoor) / law.g).clip(0, 1)

    def block(self) -> Block:
        """Build the fleet's linear block, with new variables at each call.

        This method ignores `flexible`, so the block is always free to leave its baseline, and it ignores
        `bus`. `flexbook.Model` honours both.

        Returns
        -------
        Block
            Its variables are `mw` and `temperature`, in °C after each step, both of shape (steps,). Its
            injection is minus the power, of shape (1, steps), and its cost is zero.
        """
        return _one_row(self._block((len(self.outdoor),)))

    def _block(self, shape: tuple[int, ...]) -> Block:
        """With variables of this `shape`: steps, or scenarios by steps."""
        spec, law, band = self.spec, self.coefficients, self.spec.temperature
        on, (first, before, indoor) = cp.Variable(shape), _states(shape)
        soc = (band.max - indoor) / (band.max - band.min)
        constraints = {
            "start": first == self.start,
            "balance": indoor == law.a * before + law.b * np.broadcast_to(self.outdoor, shape) + law.g * on,
            "soc_min": soc >= spec.soc_min,
            "soc_max": soc <= spec.soc_max,
            "on_min": on >= spec.on_min,
            "on_max": on <= spec.on_max,
        }
        if spec.on_ramp is not None and shape[-1] > 1:
            later = sp.diags_array(1.0 * (np.arange(shape[-1]) > 0))  # the first step is free
            change = on @ (later - sp.eye_array(shape[-1], k=1))
            constraints |= {"on_ramp up": change <= spec.on_ramp, "on_ramp down": change >= -spec.on_ramp}
        mw = self.rated_mw * on
        return Block({"mw": mw, "temperature": indoor}, constraints, -mw)

    def in_units(self, mw: float) -> Self:
        # The fleet whose block counts power in units of this many MW.
        return replace(self, spec=self.spec.model_copy(update={"rated_kw": self.spec.rated_kw / mw}))

    def dispatch(self, mw: np.ndarray) -> Dispatch | None:
        """Switch the single houses so that they follow a schedule, as `Houses.dispatch` does.

        Parameters
        ----------
        mw : array_like, shape (steps,)
            The fleet's scheduled power, in MW.

        Returns
        -------
        Dispatch or None
            None if the spec has no `population`.
        """
        return self.houses.dispatch(mw, self.outdoor, self.step_hours) if self.houses else None


@dataclass(frozen=True, eq=False)
class EvFleet:
    """A fleet of cars as one battery, which their driving empties.

    Make one with `of`. `flexbook.schema.EvAggregator` gives the equation, and is what a `flexbook.Model`
    takes.

    Attributes
    ----------
    spec : EvAggregator
        The fleet's data.
    step_hours : float
        The length of a step, in hours.
    mwh : float
        The fleet's capacity, in MWh.
    start_mwh : float
        The energy that it holds before the first step, in MWh.
    charge_mw : float
        The fleet's rated charging power, in MW.
    driving_mw : numpy.ndarray, shape (steps,)
        The power that driving uses, in MW.
    cars : Cars or None
        The single cars, if the spec has a `population`.

    Examples
    --------
    The fleet replaces the 2 MWh that it drives in the cheapest step.

    >>> import cvxpy as cp
    >>> from flexbook.devices import EvFleet
    >>> from flexbook.schema import EvAggregator
    >>> from flexbook.solver import optimise
    >>> spec = EvAggregator(name="depot", mwh=10, charge_mw=3, soc_start=0.5, driving_mw=[0, 2])
    >>> fleet = EvFleet.of(spec, steps=2)
    >>> fleet.baseline_mw.tolist()
    [1.0, 1.0]
    >>> block = fleet.block()
    >>> round(optimise(cp.Minimize(block.variables["mw"] @ [20, 80]), block.constraints.values()).value, 2)
    40.0
    """

    spec: EvAggregator
    step_hours: float
    mwh: float
    charge_mw: float
    start_mwh: float
    driving_mw: np.ndarray
    cars: Cars | None = None

    @classmethod
    def of(cls, spec: EvAggregator, steps: int, step_hours: float = 1.0) -> Self:
        """Make the fleet of a spec. With a `population`, this draws the cars and sums them.

        Parameters
        ----------
        spec : EvAggregator
            The driving of a `population` is spread evenly over the steps.
        steps : int
            The number of steps.
        step_hours : float, default 1
            The length of a step, in hours.

        Returns
        -------
        EvFleet
        """
        require_within(spec.baseline_window, steps, "baseline_window")
        if spec.population is None:
            assert spec.mwh is not None and spec.charge_mw is not None and spec.soc_start is not None
            driving = per_step(spec.driving_mw, steps)
            return cls(spec, step_hours, spec.mwh, spec.charge_mw, spec.soc_start * spec.mwh, driving)
        cars = Cars.draw(spec)
        mwh, charge_mw = cars.battery_kwh.sum() / 1000, cars.charger_kw.sum() / 1000
        driving = np.full(steps, cars.driving_kwh.sum() / 1000 / (steps * step_hours))
        return cls(spec, step_hours, mwh, charge_mw, cars.soc_start @ cars.battery_kwh / 1000, driving, cars)

    @property
    def mw_range(self) -> tuple[float, float]:
        """The least and the most charging power, in MW."""
        return 0.0, self.charge_mw

    @property
    def baseline_mw(self) -> np.ndarray:
        """The power without demand response, in MW, of shape (steps,).

        It is the spec's own `baseline_mw` or else the constant power over `baseline_window` that replaces the
        energy used for driving.
        """
        spec, steps = self.spec, len(self.driving_mw)
        if spec.baseline_mw is not None:
            return per_step(spec.baseline_mw, steps)
        (first, last), mw = spec.baseline_window or (1, steps), np.zeros(steps)
        needed = self.driving_mw.sum() / spec.discharge_efficiency / spec.charge_efficiency
        mw[first - 1 : last] = needed / (last - first + 1)
        return mw

    def block(self) -> Block:
        """Build the fleet's linear block, with new variables at each call.

        This method ignores `flexible`, so the block is always free to leave its baseline, and it ignores
        `bus`. `flexbook.Model` honours both.

        Returns
        -------
        Block
            Its variables are `mw` and `mwh`, the energy after each step, both of shape (steps,). A model
            calls the second `energy_mwh`. Its injection is minus the power, of shape (1, steps), and its cost
            is zero.
        """
        return _one_row(self._block((len(self.driving_mw),)))

    def _block(self, shape: tuple[int, ...]) -> Block:
        """With variables of this `shape`: steps, or scenarios by steps."""
        spec, mw, (first, before, stored) = self.spec, cp.Variable(shape), _states(shape)
        driven = np.broadcast_to(self.driving_mw / spec.discharge_efficiency, shape)
        constraints = {
            "start": first == self.start_mwh,
            "balance": stored - before == self.step_hours * (spec.charge_efficiency * mw - driven),
            "soc_min": stored >= spec.soc_min * self.mwh,
            "soc_max": stored <= spec.soc_max * self.mwh,
            "no discharge": mw >= 0,
            "charge_mw": mw <= self.charge_mw,
            "end": stored.T[-1] >= self.start_mwh,
        }
        return Block({"mw": mw, "mwh": stored}, constraints, -mw)

    def in_units(self, mw: float) -> Self:
        # The fleet whose block counts power in units of this many MW.
        sizes = ("mwh", "charge_mw", "start_mwh", "driving_mw")
        return replace(self, **{key: getattr(self, key) / mw for key in sizes})

    def dispatch(self, mw: np.ndarray) -> Dispatch | None:
        """Share out the chargers so that the single cars follow a schedule, as `Cars.dispatch` does.

        Parameters
        ----------
        mw : array_like, shape (steps,)
            The fleet's scheduled power, in MW.

        Returns
        -------
        Dispatch or None
            None if the spec has no `population`.
        """
        return self.cars.dispatch(mw, self.step_hours) if self.cars else None


Fleet = HvacFleet | EvFleet


def _states(shape: tuple[int, ...]) -> tuple[cp.Expression, cp.Expression, cp.Expression]:
    """A new state variable: before step 1, before each step, and after each step."""
    state, rows = cp.Variable((*shape[:-1], shape[-1] + 1)), (slice(None),) * (len(shape) - 1)
    return state[*rows, 0], state[*rows, :-1], state[*rows, 1:]


def _one_row(block: Block) -> Block:
    return replace(block, injection=block.injection[None, :])
