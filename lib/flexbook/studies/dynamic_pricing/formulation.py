"""The retailer's model, (5)-(21) and (33)-(34), with its aggregators as followers or as a given load."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np

from flexbook.component import Bank, Block, Horizon
from flexbook.devices.block_utility import block_table
from flexbook.errors import InputError
from flexbook.markets import DayAhead, DynamicTariff, Retail
from flexbook.model import Model
from flexbook.model.cases import empty_model, place_section
from flexbook.model.layout import Layout
from flexbook.model.network_rows import network_rows
from flexbook.model.program import Program
from flexbook.model.source_loads import place_source_loads
from flexbook.network import DcGrid, build_dc_grid
from flexbook.schema import Aggregator, Load, SheddableLoad, per_step
from flexbook.solver.scaling import money_unit
from flexbook.studies.dynamic_pricing.bounds import is_ramped, price_floor
from flexbook.studies.dynamic_pricing.case import DynamicPricingCase


@dataclass(frozen=True, eq=False)
class Retailer:
    """The methods count money in `unit`s, so that their tolerances mean the same in any currency."""

    case: DynamicPricingCase
    grid: DcGrid | None
    aggregators: tuple[Aggregator, ...]  # the case's, less any ramp limit that cannot bind

    def series(self, key: str, absent: float = math.nan) -> np.ndarray:
        """One of the market's keys, with a value for every step."""
        given = getattr(self.case.market, key)
        return per_step(absent if given is None else given, self.case.steps)

    @cached_property
    def unit(self) -> float:
        return money_unit(max(np.abs(self.series(key)).max() for key in ("retail_price", "day_ahead_price")))

    @property
    def power(self) -> float:
        """The unit of power, in MW."""
        return self.layout.units.power

    @cached_property
    def cap(self) -> np.ndarray:
        """The highest DR price in each step, in units."""
        return self.series("retail_price") / self.unit

    @cached_property
    def floor(self) -> np.ndarray:
        """The lowest that the case allows, in units."""
        return self.cap if self.case.tariff == "flat" else self.series("dr_price_min", -math.inf) / self.unit

    @property
    def has_ramps(self) -> bool:
        return any(map(is_ramped, self.aggregators))

    @property
    def aggregator_buses(self) -> np.ndarray:
        return np.array([self.grid.position(spec.bus) if self.grid else 0 for spec in self.aggregators])

    @cached_property
    def layout(self) -> Layout:
        """Of the case as it is written, against which every answer is audited."""
        return self.with_tariff(self.case.aggregators, self.floor).layout

    def own_side(self, swing_mw: np.ndarray | float = 0.0) -> Model:
        """Everything but the aggregators. The exchange keeps `swing_mw` clear of its limit."""
        case, market = self.case, self.case.market
        model = empty_model(case, self.grid)
        shedding: dict[str, Any] = (
            {} if market.shedding_cost is None else {"shedding_cost": market.shedding_cost}
        )
        kind = SheddableLoad if shedding else Load
        place_section(model, "loads", [kind.model_construct(**dict(load), **shedding) for load in case.loads])
        if case.network is not None:
            place_source_loads(model.parts, case.network, kind, **shedding)
        for section in ("renewables", "batteries", "generators"):
            place_section(model, section, getattr(case, section))
        if not (model.parts.parts or case.aggregators):
            raise InputError("the case has nobody to serve; add `aggregators` or `loads`", "aggregators")
        room_mw = None if market.max_exchange_mw is None else self.series("max_exchange_mw") - swing_mw
        wholesale = DayAhead.model_construct(day_ahead_price=market.day_ahead_price, max_exchange_mw=room_mw)
        model.add(wholesale, Retail(retail_price=market.retail_price))
        return model

    def with_tariff(self, aggregators: Sequence[Aggregator], floor: np.ndarray, **options: Any) -> Model:
        """The bilevel model, with the price from `floor`, in units, up to the retail price."""
        model = self.own_side()
        place_section(model, "aggregators", aggregators)
        if aggregators:
            cap: Any = self.series("retail_price")
            tariff = DynamicTariff.model_construct(
                customers=tuple(f"aggregators[{spec.name}]" for spec in aggregators),
                min_price=np.minimum(floor * self.unit, cap),
                max_price=cap,
            )
            model.parts.place(tariff, ("market",), unit=self.unit, **options)
        return model

    def supply(self, dr_mw: cp.Expression | np.ndarray, swing_mw: np.ndarray | None = None) -> "Supply":
        """How it serves aggregators who draw `dr_mw`, aggregators by steps.

        With `swing_mw`, the limits hold even if each draws that much more or less, and only the exchange
        responds.
        """
        model = self.own_side(0.0 if swing_mw is None else swing_mw.sum(axis=0))
        place_section(model, "aggregators", self.aggregators, bank=_GivenLoad, mw=dr_mw)
        if (rows := network_rows(model.layout, "lazy")) is not None:
            if swing_mw is not None and self.grid is not None:
                rows.held.headroom -= (
                    abs(rows.held.limits.matrix) @ abs(self.grid.ptdf[:, self.aggregator_buses]) @ swing_mw
                )
            rows.add_all()
        program = Program(model.layout, rows, every_lazy_constraint=True)
        return Supply(program, program.constraints, cp.sum(program.costs) / self.unit)


@dataclass(frozen=True, eq=False)
class Supply:
    program: Program
    constraints: dict[str, cp.Constraint]
    cost: cp.Expression  # minus the profit before the aggregators' bills, in units


class _GivenLoad(Bank[Aggregator]):
    """Aggregators whose load a method chooses, or has chosen."""

    kind, honours = "aggregators", tuple(Aggregator.model_fields)

    def __init__(self, specs: Sequence[Aggregator], horizon: Horizon, mw: cp.Expression | np.ndarray) -> None:
        super().__init__(specs, horizon)
        self._mw = cp.Expression.cast_to_const(mw)

    def build(self) -> Block:
        return Block({"mw": self._mw}, {}, -self._mw)


def gather_retailer(case: DynamicPricingCase) -> Retailer:
    """Read the case's network and place everything on it."""
    grid = None if case.network is None else build_dc_grid(case.network, case.folder)
    retailer = Retailer(case, grid, tuple(_without_idle_ramps(spec, case.steps) for spec in case.aggregators))
    _ = retailer.layout  # which refuses what cannot be placed
    if case.method == "branching" and retailer.has_ramps:
        raise InputError("branching cannot handle an aggregator's ramp limits; use auto or milp", "method")
    return retailer


def build_model(case: DynamicPricingCase) -> Model:
    """The retailer as the leader, with its aggregators following a `DynamicTariff`.

    Parameters
    ----------
    case : Case
        Of the study `dynamic-pricing`.

    Returns
    -------
    Model
        It is one MILP, which can take far longer than the study's own method.
    """
    retailer = gather_retailer(case)
    return retailer.with_tariff(retailer.aggregators, price_floor(retailer))


def _without_idle_ramps(spec: Aggregator, steps: int) -> Aggregator:
    most = np.append(spec.start_mw, block_table(spec, steps)[0].sum(axis=0))
    least = np.append(spec.start_mw, per_step(spec.min_mw, steps))
    reach = {"ramp_up_mw": (most[1:] - least[:-1]).max(), "ramp_down_mw": (most[:-1] - least[1:]).max()}
    idle = {
        key: None for key, mw in reach.items() if (limit := getattr(spec, key)) is not None and limit >= mw
    }
    return spec.model_copy(update=idle)
