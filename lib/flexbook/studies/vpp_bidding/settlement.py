"""Settle a fixed first stage against one actual day, learning of that day in the model's own order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import numpy as np

from flexbook.errors import InputError
from flexbook.reformulations.elastic import with_least_excess
from flexbook.result import TOLERANCE
from flexbook.solver import SolveOptions
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.model import LINES, SALES, Guards, Model
from flexbook.studies.vpp_bidding.plan import FirstStage, Plan, read_plan
from flexbook.studies.vpp_bidding.plant import Plant, gather_plant
from flexbook.studies.vpp_bidding.search import best_plan, holding

_TIGHT = SolveOptions(gap=1e-7)


@dataclass(frozen=True, eq=False)
class Settlement:
    """The day's `plan`, which has one scenario. `excess_mw` is by how much it had to break limits."""

    plan: Plan = field(repr=False)
    excess_mw: np.ndarray = field(repr=False)  # in each step, the most over a line limit or sales_max_mw

    @property
    def profit(self) -> float:
        return self.plan.profit

    @property
    def broken_steps(self) -> int:
        return int((self.excess_mw > 10 * TOLERANCE).sum())

    @property
    def feasible(self) -> bool:
        return not self.broken_steps


def actual_day(case: VppBiddingCase, actual: Mapping[str, Any], scenario: int | None) -> VppBiddingCase:
    if not isinstance(actual, Mapping):
        raise InputError("must be a dictionary of keys and values", "actual")
    priced = {"market.surplus_price", "market.shortage_price"} & set(actual)
    spread = {"market.imbalance_spread": None} if priced else {}
    return case.with_values({"risk": {}, **spread, **actual}).one_scenario(scenario)


def settle(plant: Plant, first: FirstStage, day: VppBiddingCase) -> Settlement:
    """Buy DR knowing only the day's day-ahead prices, then run the assets knowing all of it."""
    actual = gather_plant(day.with_values({"market.day_ahead_min_mw": None, "market.day_ahead_max_mw": None}))
    shape = [(len(c.customers), len(c.generators), len(c.dr_providers), c.steps) for c in (plant.case, day)]
    if shape[0] != shape[1]:
        raise InputError("may change series, but not the steps or the assets", "actual")
    ordered = _second_stage(_after_the_auction(plant, actual.price[0]), first)

    model = Model(actual, Guards.of(actual, everything=True))
    held = holding(model, first)
    for section, orders in (("dr_providers", ordered.provider_dr), ("customers", ordered.customer_dr)):
        for position, (bought, order) in enumerate(zip(model.purchases(section), orders, strict=True)):
            delivered = np.ones(day.steps)
            if section == "customers" and (offer := day.customers[position].dr):
                # A customer who wants less than was foreseen delivers, and is paid for, less.
                share = day.customers[position].quota[first.levels[position]].share
                capacity = offer.capacity_share * share * day.per_scenario(day.customers[position].mw)[0]
                uses = [mw[0] / offer.contracts[name].share for name, mw in order.items() if mw.any()]
                needed = np.max([*uses, sum(order.values(), np.zeros((1, day.steps)))[0]], axis=0)
                delivered = np.divide(capacity, needed, out=delivered, where=needed > capacity)
            for name, mw in bought.items():
                held[f"{section} {position} {name}"] = mw[0] == (
                    delivered * order[name][0] if name in order else 0
                )
    plan = _with_least_excess(model, held)
    over = [first.bid_mw + plan.surplus_mw[0] - plan.shortage_mw[0] - actual.limit("sales_max_mw")]
    if actual.grid is not None:
        over += list(np.abs(plan.flow_mw[:, 0]) - actual.grid.max_mw[:, None])
    return Settlement(plan, np.max(over, axis=0).clip(min=0))


def _after_the_auction(plant: Plant, price: np.ndarray) -> Plant:
    """Every scenario, as one node at this price. Its other prices keep their distance from that."""
    market, count = plant.case.market, len(plant.price)
    changes: dict[str, Any] = {"market.day_ahead_price": price, "risk": {}}
    changes |= {"market.day_ahead_min_mw": None, "market.day_ahead_max_mw": None}
    changes["scenarios"] = {"probabilities": plant.probabilities.tolist(), "nodes": [1] * count}
    for key in ("surplus_price", "shortage_price", "dr_pool_price"):
        if (given := getattr(market, key)) is not None:
            changes[f"market.{key}"] = plant.case.per_scenario(given) - plant.price + price
    return gather_plant(plant.case.with_values(changes))


def _second_stage(plant: Plant, first: FirstStage) -> Plan:
    """If no purchase suits every scenario's limits, take the one that breaks them least."""
    if (plan := best_plan(plant, _TIGHT, first)[1]) is not None:
        return plan
    model = Model(plant, Guards.of(plant, everything=True))
    return _with_least_excess(model, holding(model, first))


def _with_least_excess(model: Model, held: dict[str, cp.Constraint]) -> Plan:
    if not with_least_excess(
        cp.Maximize(model.objective), model.constraints | held, [(LINES, SALES)], _TIGHT
    ):
        raise InputError("leaves a device or a DR seller unable to do what was planned", "actual")
    return read_plan(model)
