"""The sections of a case that describe loads and devices."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegative,
    NonNegativeScenarioSeries,
    NonNegativeSeries,
    Number,
    PositiveShare,
    ScenarioSeries,
    Series,
    Share,
    Span,
    WholeNumber,
)


class Load(Spec):
    """Demand that does not follow prices, unless a study gives it a contract.

    In a `flexbook.Model` it must be served in full, and it has no cost. `model[name]` gives the constant
    `mw`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float, or array_like of shape (steps,) or (scenarios, steps)
        The active demand, in MW.
    mvar : float, or array_like of shape (steps,) or (scenarios, steps), default 0
        The reactive demand, in Mvar.
    """

    name: Name
    bus: Name | None = None
    mw: ScenarioSeries
    mvar: ScenarioSeries = 0.0


class DeterministicLoad(Load):
    """A load in a study that has no scenarios."""

    mw: Series
    mvar: Series = 0.0


class Curtailment(Spec):
    """How much of a load may be cut, in one step and over the horizon.

    It is not a component itself. Give it to a `CurtailableLoad`, or to `flexbook.devices.curtailable_loads`.
    A cut never exceeds the load.

    Parameters
    ----------
    max_mw : float or array_like of shape (steps,), optional
        The largest cut in a step, in MW.
    max_mwh : float, optional
        The most energy that may be cut over the horizon, in MWh.
    """

    max_mw: NonNegativeSeries | None = None
    max_mwh: NonNegative | None = None


class CurtailableLoad(Load):
    """A load that may be cut under a contract, in return for an incentive.

    In a `flexbook.Model` it draws `mw - cut_mw`, and its cost is the incentive on the energy that is cut. A
    cut leaves the Mvar as they are. `model[name]` gives `cut_mw`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float, or array_like of shape (steps,) or (scenarios, steps)
        The active demand, in MW.
    mvar : float, or array_like of shape (steps,) or (scenarios, steps), default 0
        The reactive demand, in Mvar.
    curtail : Curtailment or dict, optional
        The limits on the cut. Left out, all of the load may be cut in every step.
    incentive : float or array_like of shape (steps,), default 0
        Paid for each MWh that is cut.
    """

    curtail: Curtailment = Curtailment()
    incentive: Series = 0.0


class SheddableLoad(Load):
    """A load that may be shed involuntarily, at a cost.

    In a `flexbook.Model` it draws `mw - shed_mw`, and any part of it may be shed. Shedding leaves the Mvar as
    they are. `model[name]` gives `shed_mw`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float, or array_like of shape (steps,) or (scenarios, steps)
        The active demand, in MW.
    mvar : float, or array_like of shape (steps,) or (scenarios, steps), default 0
        The reactive demand, in Mvar.
    shedding_cost : float or array_like of shape (steps,)
        The cost of each MWh that is shed, often called the value of lost load.
    """

    shedding_cost: NonNegativeSeries


class Storage(Spec):
    """A battery's capacity, ratings and losses, without a name or a bus.

    `flexbook.devices.batteries` takes it, but a `flexbook.Model` needs a `Battery`, whose description gives
    the energy balance.

    Parameters
    ----------
    mwh : float
        The capacity, in MWh.
    charge_mw, discharge_mw : float
        The rated powers, in MW on the grid side.
    charge_efficiency, discharge_efficiency : float, default 1
        The share of the energy drawn that is stored, and the share of the energy taken out that is delivered.
    self_discharge : float, default 0
        The share of the stored energy that is lost in each step.
    soc_min, soc_max : float, default 0 and 1
        The lowest and the highest state of charge after any step, as shares of `mwh`.
    soc_start : float
        The state of charge before the first step.
    soc_end : float, optional
        The state of charge required after the last step. Left out, it is free.
    """

    mwh: NonNegative
    charge_mw: NonNegative
    discharge_mw: NonNegative
    charge_efficiency: PositiveShare = 1.0
    discharge_efficiency: PositiveShare = 1.0
    self_discharge: Share = 0.0
    soc_min: Share = 0.0
    soc_max: Share = 1.0
    soc_start: Share
    soc_end: Share | None = None

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        self._require_order("soc_min", "soc_max")
        if self.soc_end is not None and not self.soc_min <= self.soc_end <= self.soc_max:
            band = f"{self.soc_min:g} to {self.soc_max:g}"
            raise InputError(f"{self.soc_end:g} lies outside soc_min to soc_max, {band}", "soc_end")
        return self


class Battery(Storage):
    """Storage with a name and a bus.

    With `charge` and `discharge` in MW, the energy stored after step t is::

        energy[t] = (1 - self_discharge) * energy[t-1]
                    + step_hours * (charge_efficiency * charge[t] - discharge[t] / discharge_efficiency)

    In a `flexbook.Model` it injects its discharge less its charge, at no cost. It never does both in one
    step, unless the model's `battery_model` is "relaxed". `model[name]` gives `charge_mw`, `discharge_mw` and
    `energy_mwh`, which is the energy after each step.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mwh : float
        The capacity, in MWh.
    charge_mw, discharge_mw : float
        The rated powers, in MW on the grid side.
    charge_efficiency, discharge_efficiency : float, default 1
        The share of the energy drawn that is stored, and the share of the energy taken out that is delivered.
    self_discharge : float, default 0
        The share of the stored energy that is lost in each step.
    soc_min, soc_max : float, default 0 and 1
        The lowest and the highest state of charge after any step, as shares of `mwh`.
    soc_start : float
        The state of charge before the first step.
    soc_end : float, optional
        The state of charge required after the last step. Left out, it is free.

    Examples
    --------
    The battery buys 1 MWh at 20, stores 0.9 MWh of it, and sells that at 80.

    >>> import flexbook
    >>> from flexbook.markets import DayAhead
    >>> from flexbook.schema import Battery
    >>> store = Battery(name="store", mwh=1, charge_mw=1, discharge_mw=1, charge_efficiency=0.9, soc_start=0)
    >>> model = flexbook.Model(steps=2)
    >>> model.add(store, DayAhead(day_ahead_price=[20, 80]))
    >>> result = model.solve()
    >>> round(result.summary["profit"], 2), result["store"].energy_mwh.round(2).tolist()
    (52.0, [[0.9, 0.0]])
    """

    name: Name
    bus: Name | None = None


class WearingBattery(Battery):
    """A battery whose cells wear with use.

    In a `flexbook.Model` it behaves as a `Battery` does, and `model[name]` gives the same `charge_mw`,
    `discharge_mw` and `energy_mwh`. Its cost in a step is::

        step_hours * wear_cost * (charge_efficiency * charge + discharge / discharge_efficiency)

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mwh : float
        The capacity, in MWh.
    charge_mw, discharge_mw : float
        The rated powers, in MW on the grid side.
    charge_efficiency, discharge_efficiency : float, default 1
        The share of the energy drawn that is stored, and the share of the energy taken out that is delivered.
    self_discharge : float, default 0
        The share of the stored energy that is lost in each step.
    soc_min, soc_max : float, default 0 and 1
        The lowest and the highest state of charge after any step, as shares of `mwh`.
    soc_start : float
        The state of charge before the first step.
    soc_end : float, optional
        The state of charge required after the last step. Left out, it is free.
    wear_cost : float, default 0
        The cost of each MWh that enters or leaves the cells.
    """

    wear_cost: NonNegative = 0.0


class Renewable(Spec):
    """A wind or solar plant, whose available output may differ between scenarios.

    In a `flexbook.Model` it may be curtailed at no cost. `model[name]` gives `mw`, the output that is used.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float, or array_like of shape (steps,) or (scenarios, steps)
        The available output, in MW.
    power_factor : float, default 1
        Above 0 and at most 1. Each MW comes with `tan(acos(power_factor))` Mvar in the same direction.
    """

    name: Name
    bus: Name | None = None
    mw: NonNegativeScenarioSeries
    power_factor: PositiveShare = 1.0


class UncertainRenewable(Renewable):
    """A renewable whose output an adversary may make fall short of its forecast.

    Its output is `mw - shortfall * deviation_mw`, with a `shortfall` from 0 to 1 in each step, and it is
    never curtailed. Solve a `flexbook.Model` that has one with `flexbook.Robust`, whose budget limits the
    shortfalls. `model[name]` gives `shortfall`, and the output as `mw`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float or array_like of shape (steps,)
        The forecast, in MW.
    deviation_mw : float or array_like of shape (steps,), default 0
        The largest shortfall, in MW. A model refuses one that is above `mw`.
    power_factor : float, default 1
        Above 0 and at most 1. Each MW comes with `tan(acos(power_factor))` Mvar in the same direction.
    """

    mw: NonNegativeSeries
    deviation_mw: NonNegativeSeries = 0.0


class DeferrableLoad(Spec):
    """A load that needs a given energy at some time within a window of steps.

    A `flexbook.Model` chooses its power in each step of the window, so that `step_hours * sum(mw)` equals
    `mwh`. It draws nothing outside the window, and it has no cost. `model[name]` gives `mw`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mwh : float
        The energy that it must get, in MWh.
    window : (int, int), optional
        The first and the last step in which it may draw, counted from 1. Left out, it may draw in every step.
    max_mw : float or array_like of shape (steps,), optional
        The most that it may draw in a step, in MW.
    power_factor : float, default 1
        Above 0 and at most 1. Each MW comes with `tan(acos(power_factor))` Mvar in the same direction.
    """

    name: Name
    bus: Name | None = None
    mwh: NonNegative
    window: Span | None = None
    max_mw: NonNegativeSeries | None = None
    power_factor: PositiveShare = 1.0


class PaidRenewable(Renewable):
    """A renewable under a take-or-pay contract.

    In a `flexbook.Model` it may be curtailed, but all of its available output is paid for, whether it is used
    or not. `model[name]` gives `mw`, the output that is used.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float or array_like of shape (steps,)
        The available output, in MW.
    price : float or array_like of shape (steps,), default 0
        Paid for each MWh that is available.
    power_factor : float, default 1
        Above 0 and at most 1. Each MW comes with `tan(acos(power_factor))` Mvar in the same direction.
    """

    mw: NonNegativeSeries
    price: Series = 0.0


class CostBlock(Spec):
    mw: NonNegative
    price: Number


class Generator(Spec):
    """A thermal unit that is on or off in each step, as in unit commitment.

    Its output satisfies `min_mw * on <= mw <= max_mw * on`. With one `price`, its cost in a step is::

        step_hours * (running_cost * on + price * (mw - min_mw * on)) + start_cost * start + stop_cost * stop

    In a `flexbook.Model` the commitment is the same in every scenario, and the output may differ.
    `model[name]` gives `mw`, the binary `on`, and `start` and `stop`, which are 1 in a step in which the unit
    starts or stops.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    min_mw : float, default 0
        The least output when it is on, in MW.
    max_mw : float
        The most output, in MW.
    price : float, optional
        The cost of each MWh above `min_mw`. Give this or `blocks`, unless `min_mw` equals `max_mw`.
    blocks : list of dict, optional
        A piecewise linear cost, stacked above `min_mw`. Each block has a width `mw` and a `price` per MWh.
        Together they must reach `max_mw`, and their prices must not fall.
    running_cost : float, default 0
        The cost of each hour on. It covers the output up to `min_mw`.
    start_cost, stop_cost : float, default 0
        The cost of each start and of each stop.
    ramp_mw : float, optional
        The largest change of output from one step to the next, in MW, starts and stops included.
    min_up_steps, min_down_steps : int, default 1
        How long it stays on after a start, and off after a stop. The end of the horizon cuts both short.
    start_mw : float, default 0
        The output before the first step, in MW. Above 0, the unit starts on and owes no minimum up time.

    Examples
    --------
    The unit costs 30 per MWh, so it runs only in the step whose price is 50.

    >>> import flexbook
    >>> from flexbook.markets import DayAhead
    >>> from flexbook.schema import Generator
    >>> gas = Generator(name="gas", min_mw=1, max_mw=4, price=30, running_cost=30, start_cost=10)
    >>> model = flexbook.Model(steps=2)
    >>> model.add(gas, DayAhead(day_ahead_price=[20, 50]))
    >>> result = model.solve()
    >>> round(result.summary["profit"], 2), result["gas"].mw.round(2).tolist()
    (70.0, [[0.0, 4.0]])
    """

    name: Name
    bus: Name | None = None
    min_mw: NonNegative = 0.0
    max_mw: NonNegative
    price: Number | None = None
    blocks: tuple[CostBlock, ...] = ()
    running_cost: Number = 0.0
    start_cost: NonNegative = 0.0
    stop_cost: NonNegative = 0.0
    ramp_mw: NonNegative | None = None
    min_up_steps: Annotated[WholeNumber, Field(ge=1)] = 1
    min_down_steps: Annotated[WholeNumber, Field(ge=1)] = 1
    start_mw: NonNegative = 0.0

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        self._require_order("min_mw", "max_mw")
        self._require_order("start_mw", "max_mw")
        room, covered = self.max_mw - self.min_mw, sum(block.mw for block in self.blocks)
        if self.price is not None and self.blocks:
            raise InputError("cannot be given beside `price`", "blocks")
        if self.price is None and not self.blocks and room > 0:
            raise InputError("is required, unless the generator has `blocks`", "price")
        if self.blocks and covered < room - 1e-9:
            raise InputError(f"cover {covered:g} MW, but there are {room:g} from min_mw to max_mw", "blocks")
        if any(low.price > high.price for low, high in pairwise(self.blocks)):
            raise InputError("must not fall in price, since the cheapest would be used first", "blocks")
        return self

    @property
    def cost_blocks(self) -> list[tuple[float, float]]:
        """The width in MW and the price per MWh of each block, from `min_mw` up to `max_mw`."""
        room, blocks = self.max_mw - self.min_mw, []
        for block in self.blocks:
            blocks.append((min(block.mw, room), block.price))
            room -= blocks[-1][0]
        return blocks or [(room, self.price or 0.0)]


class UtilityBlock(Spec):
    """Up to `mw` of demand, each MWh of which is worth `utility` to its user."""

    mw: NonNegativeSeries
    utility: Series


class Aggregator(Spec):
    """Flexible demand with a block utility function, which picks its own schedule at a given price.

    Its load is the sum of what it takes from its blocks, and its cost is minus the utility of that energy. A
    `flexbook.Model` therefore schedules it to maximise welfare, unless a `DynamicTariff` makes it a follower.
    `model[name]` gives `mw`, and `blocks_mw`, of shape (scenarios × blocks, steps), in which the blocks of
    each scenario are neighbours.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    blocks : list of dict
        At least one, in any order. Each has a size `mw` and a `utility`, which is what each MWh is worth to
        its user. Both are a number or have the shape (steps,).
    min_mwh : float, default 0
        The least energy over the horizon, in MWh.
    min_mw : float or array_like of shape (steps,), default 0
        The least load in each step, in MW.
    ramp_up_mw, ramp_down_mw : float, optional
        The largest rise and the largest fall from one step to the next, in MW.
    start_mw : float, default 0
        The load before the first step, in MW, from which the first ramp is measured.
    """

    name: Name
    bus: Name | None = None
    blocks: tuple[UtilityBlock, ...]
    min_mwh: NonNegative = 0.0
    min_mw: NonNegativeSeries = 0.0
    ramp_up_mw: NonNegative | None = None
    ramp_down_mw: NonNegative | None = None
    start_mw: NonNegative = 0.0

    @model_validator(mode="after")
    def _has_blocks(self) -> Self:
        if not self.blocks:
            raise InputError("needs at least one block", "blocks")
        return self
