"""Settle a fixed first stage against one actual day, learning of that day in the model's own order."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexbook.errors import InputError
from flexbook.model.program import Held
from flexbook.model.search import NETWORK, least_excess
from flexbook.result import TOLERANCE
from flexbook.schema.contracts import DrOffer
from flexbook.solver import SolveOptions
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.formulation import Plant, gather_plant
from flexbook.studies.vpp_bidding.schedule import FirstStage, Plan
from flexbook.studies.vpp_bidding.search import best_plan

SALES = "sales_max_mw"
_TIGHT = SolveOptions(gap=1e-7)


@dataclass(frozen=True, eq=False)
class SettledDay:
    """The day's `plan`, which has one scenario. `excess_mw` is by how much it had to break limits."""

    plan: Plan = field(repr=False)
    excess_mw: np.ndarray = field(repr=False)  # in each step, the most over a line limit or sales_max_mw

    @property
    def profit(self) -> float:
        return self.plan.profit

    @property
    def broken_steps(self) -> int:
        return int((self.excess_mw > 10 * TOLERANCE * self.plan.solution.layout.units.fine).sum())

    @property
    def feasible(self) -> bool:
        return not self.broken_steps


def actual_day(case: VppBiddingCase, actual: Mapping[str, Any], scenario: int | None) -> VppBiddingCase:
    if not isinstance(actual, Mapping):
        raise InputError("must be a dictionary of keys and values", "actual")
    priced = {"market.surplus_price", "market.shortage_price"} & set(actual)
    spread = {"market.imbalance_spread": None} if priced else {}
    return case.with_values({"risk": {}, **spread, **actual}).one_scenario(scenario)


def settle(plant: Plant, first: FirstStage, day: VppBiddingCase) -> SettledDay:
    """Buy DR knowing only the day's day-ahead prices, then run the assets knowing all of it."""
    actual = gather_plant(day.with_values({"market.day_ahead_min_mw": None, "market.day_ahead_max_mw": None}))
    if day.steps != plant.case.steps or _deciders(day) != _deciders(plant.case):
        raise InputError("may change series, but not the steps or the assets", "actual")
    foreseen = _after_the_auction(plant, actual.price[0])
    # If no purchase suits every scenario's limits, take the one that breaks them least.
    ordered = best_plan(foreseen, _TIGHT, first).answer or _with_least_excess(
        foreseen, first.held(plant.case)
    )

    held = {label: dict(values) for label, values in first.held(day).items()}
    sellers: list[tuple[str, DrOffer, np.ndarray | None]]
    sellers = [(f"dr_providers[{each.name}]", each, None) for each in day.dr_providers]
    for customer, level in zip(day.customers, first.levels, strict=True):
        if customer.dr is not None:
            capacity = (
                customer.dr.capacity_share * customer.quota[level].share * day.per_scenario(customer.mw)[0]
            )
            sellers.append((f"customers[{customer.name}]", customer.dr, capacity))
    for label, offer, capacity in sellers:
        bought = ordered.purchases(label)
        order = {name: bought[name][0] if name in bought else np.zeros(day.steps) for name in offer.contracts}
        share = 1.0 if capacity is None else _deliverable_share(offer, order, capacity)
        held.setdefault(label, {}).update({name: share * mw for name, mw in order.items()})
    plan = _with_least_excess(actual, held)
    return SettledDay(plan, plan.solution.excess_by_step(SALES)[0])


def _deciders(case: VppBiddingCase) -> list[list[str]]:
    """The assets that have a decision before the day."""
    return [[each.name for each in getattr(case, key)] for key in ("customers", "generators", "dr_providers")]


def _deliverable_share(offer: DrOffer, order: dict[str, np.ndarray], capacity_mw: np.ndarray) -> np.ndarray:
    """A customer who wants less than was foreseen delivers, and is paid for, less."""
    uses = [mw / offer.contracts[name].share for name, mw in order.items() if mw.any()]
    needed = np.max([*uses, sum(order.values(), 0 * capacity_mw)], axis=0)
    return np.divide(capacity_mw, needed, out=np.ones(len(needed)), where=needed > capacity_mw)


def _after_the_auction(plant: Plant, price: np.ndarray) -> Plant:
    """Every scenario, as one node at this price. Its other prices keep their distance from that."""
    market, count = plant.case.market, len(plant.price)
    changes: dict[str, Any] = {"market.day_ahead_price": price, "risk": {}}
    changes |= {"market.day_ahead_min_mw": None, "market.day_ahead_max_mw": None}
    changes["scenarios"] = {"probabilities": plant.case.probabilities, "nodes": [1] * count}
    for key in ("surplus_price", "shortage_price", "dr_pool_price"):
        if (given := getattr(market, key)) is not None:
            changes[f"market.{key}"] = plant.case.per_scenario(given) - plant.price + price
    return gather_plant(plant.case.with_values(changes))


def _with_least_excess(plant: Plant, held: Held) -> Plan:
    if (solution := least_excess(plant.model().layout, held, [(NETWORK, SALES)], _TIGHT)) is None:
        raise InputError("leaves a device or a DR seller unable to do what was planned", "actual")
    return Plan(plant, solution)
