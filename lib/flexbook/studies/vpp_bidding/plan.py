"""The decisions of all three stages as plain numbers, and what follows from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexbook.devices.audit import generator_cost
from flexbook.schema.contracts import DrOffer
from flexbook.studies.vpp_bidding.model import Model
from flexbook.studies.vpp_bidding.plant import ON_THE_NETWORK, Plant

Purchases = list[dict[str, np.ndarray]]
"""For each seller, the MW bought under each of its contracts, scenarios by steps."""


@dataclass(frozen=True, eq=False)
class FirstStage:
    bid_mw: np.ndarray
    levels: np.ndarray  # for each customer, a position in its quota
    on: np.ndarray  # generators by steps


@dataclass(frozen=True, eq=False)
class Plan:
    """Arrays in MW are devices by scenarios by steps. Money is counted apart from the model."""

    plant: Plant
    first: FirstStage
    provider_dr: Purchases
    customer_dr: Purchases
    renewable_mw: np.ndarray
    charge_mw: np.ndarray
    discharge_mw: np.ndarray
    generation_mw: np.ndarray
    surplus_mw: np.ndarray  # scenarios by steps
    shortage_mw: np.ndarray

    def _stack(self, rows: list) -> np.ndarray:
        shape = self.surplus_mw.shape
        return np.array([np.broadcast_to(row, shape) for row in rows], dtype=float).reshape(-1, *shape)

    @cached_property
    def provider_dr_mw(self) -> np.ndarray:
        return self._stack([sum(each.values()) for each in self.provider_dr])

    @cached_property
    def customer_dr_mw(self) -> np.ndarray:
        return self._stack([sum(each.values()) for each in self.customer_dr])

    @property
    def retail_prices(self) -> np.ndarray:
        return np.array(
            [c.quota[n].price for c, n in zip(self.plant.case.customers, self.first.levels, strict=True)]
        )

    @cached_property
    def demand_mw(self) -> np.ndarray:
        """What each customer wants at its retail price, before any DR."""
        pairs = zip(self.plant.case.customers, self.first.levels, strict=True)
        return self._stack(
            [customer.quota[level].share * np.asarray(customer.mw) for customer, level in pairs]
        )

    @cached_property
    def injections(self) -> dict[str, np.ndarray]:
        return {
            "loads": -self._stack(self.plant.load_mw),
            "renewables": self.renewable_mw,
            "batteries": self.discharge_mw - self.charge_mw,
            "generators": self.generation_mw,
            "customers": self.customer_dr_mw - self.demand_mw,
        }

    @cached_property
    def flow_mw(self) -> np.ndarray:
        """Lines by scenarios by steps, from the bus angles."""
        if (grid := self.plant.grid) is None:
            return self._stack([])
        at_bus = np.zeros((len(grid.buses), self.surplus_mw.size))
        for section in ON_THE_NETWORK:
            for bus, mw in zip(self.plant.buses[section], self.injections[section], strict=True):
                at_bus[bus] += mw.ravel()
        return grid.flows(at_bus).reshape(-1, *self.surplus_mw.shape)

    @cached_property
    def accounts(self) -> dict[str, np.ndarray]:
        """Money in each scenario, with costs negative."""
        plant, case, hours = self.plant, self.plant.case, self.plant.case.step_hours
        wear = np.zeros(len(plant.price))
        for spec, charge, discharge in zip(case.batteries, self.charge_mw, self.discharge_mw, strict=True):
            cycled = spec.charge_efficiency * charge + discharge / spec.discharge_efficiency
            wear += hours * spec.wear_cost * cycled.sum(axis=1)
        fuel = [
            generator_cost(case.generators, mw, self.first.on, hours)
            for mw in self.generation_mw.swapaxes(0, 1)
        ]
        sellers = [*case.dr_providers, *(customer.dr or DrOffer() for customer in case.customers)]
        payments = np.zeros(len(plant.price))
        for seller, bought in zip(sellers, self.provider_dr + self.customer_dr, strict=True):
            for name, mw in bought.items():
                block = seller.contracts[name]
                price = block.price if block.price_ratio is None else block.price_ratio * plant.pool_price
                payments += hours * (np.asarray(price) * mw).sum(axis=1)
        imbalance = plant.surplus_price * self.surplus_mw - plant.shortage_price * self.shortage_mw
        return {
            "day_ahead": hours * plant.price @ self.first.bid_mw,
            "imbalance": hours * imbalance.sum(axis=1),
            "retail": -hours * self.retail_prices @ self.injections["customers"].sum(axis=2),
            "dr": -payments,
            "generation": -np.array(fuel),
            "wear": -wear,
        }

    @cached_property
    def profits(self) -> np.ndarray:
        return np.sum(list(self.accounts.values()), axis=0)

    @property
    def profit(self) -> float:
        return float(self.plant.probabilities @ self.profits)

    @property
    def cvar(self) -> float:
        """The mean profit over the worst 1 - `cvar_level` of the probability."""
        order, tail = np.argsort(self.profits), 1 - self.plant.case.risk.cvar_level
        weights = np.diff(np.cumsum(self.plant.probabilities[order]).clip(max=tail), prepend=0)
        return float(weights @ self.profits[order] / tail)


def read_plan(model: Model) -> Plan:
    plant, shape = model.plant, model.plant.price.shape

    def values(section: str, key: str) -> list[np.ndarray]:
        return [block.variables[key].value for block in model.assets[section]]

    def powers(section: str, key: str) -> np.ndarray:
        return np.array(values(section, key)).reshape(-1, *shape) + 0.0

    def purchases(section: str) -> Purchases:
        return [
            {name: mw.value.clip(min=0) + 0.0 for name, mw in each.items()}
            for each in model.purchases(section)
        ]

    first = FirstStage(
        model.bid.value + 0.0,
        np.array([level.argmax() for level in values("customers", "level")], dtype=int),
        np.array(values("generators", "on")).reshape(-1, shape[1]).round() + 0.0,
    )
    # Where the two prices are equal, a solver may be long and short at once.
    imbalance = model.surplus.value - model.shortage.value
    return Plan(
        plant,
        first,
        purchases("dr_providers"),
        purchases("customers"),
        powers("renewables", "renewable_mw"),
        powers("batteries", "charge_mw"),
        powers("batteries", "discharge_mw"),
        powers("generators", "generation_mw"),
        imbalance.clip(min=0) + 0.0,
        (-imbalance).clip(min=0) + 0.0,
    )
