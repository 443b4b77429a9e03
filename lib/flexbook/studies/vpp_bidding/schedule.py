"""The decisions of all three stages as plain numbers, in the plant's own terms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from flexbook.model.program import Held
from flexbook.model.risk import cvar_of
from flexbook.model.solution import Solution
from flexbook.model.tables import by_scenario, flow_tables, kind_table, scenario_table
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.formulation import Plant

SELLERS = ("dr_providers", "customers")


@dataclass(frozen=True, eq=False)
class FirstStage:
    bid_mw: np.ndarray
    levels: np.ndarray  # for each customer, a position in its quota
    on: np.ndarray  # generators by steps

    def held(self, case: VppBiddingCase) -> Held:
        held = {"market": {"day_ahead_mw": self.bid_mw}}
        for customer, level in zip(case.customers, self.levels, strict=True):
            held[f"customers[{customer.name}]"] = {"level": np.eye(len(customer.quota))[level]}
        return held | {
            f"generators[{unit.name}]": {"on": on} for unit, on in zip(case.generators, self.on, strict=True)
        }


@dataclass(frozen=True, eq=False)
class Plan:
    """Arrays in MW are scenarios by steps, with a first axis for the sellers where there are several."""

    plant: Plant
    solution: Solution

    @cached_property
    def first(self) -> FirstStage:
        solution = self.solution
        levels = [solution[part.owner].level.argmax() for part in solution.layout.of_kind("customers")]
        return FirstStage(
            solution["market"].day_ahead_mw[0],
            np.array(levels, dtype=int),
            solution.of("generators", "on")[:, 0],
        )

    @property
    def provider_dr_mw(self) -> np.ndarray:
        return self.solution.of("dr_providers", "mw")

    @property
    def customer_dr_mw(self) -> np.ndarray:
        return self.solution.of("customers", "dr_mw")

    def purchases(self, label: str) -> dict[str, np.ndarray]:
        """The MW bought from one seller, under each of its contracts that the model had."""
        part = self.solution.layout.directory.find(label)[0]
        values = self.solution.values[part.owner]
        return {name: values[name].clip(min=0) + 0.0 for name in part.bank.by_node if name in values}

    @property
    def profits(self) -> np.ndarray:
        """In each scenario."""
        return self.solution.profits

    @property
    def profit(self) -> float:
        return self.solution.profit

    @property
    def cvar(self) -> float:
        return cvar_of(self.plant.case.risk).tail_mean(
            self.profits, self.solution.layout.horizon.probabilities
        )

    @cached_property
    def accounts(self) -> dict[str, np.ndarray]:
        """Money in each scenario, with costs negative."""
        solution, hours = self.solution, self.plant.case.step_hours
        ahead = hours * self.plant.price @ self.first.bid_mw
        retail = hours * (solution.of("customers", "retail_price") * solution.of("customers", "mw")).sum(
            axis=(0, 2)
        )
        return {
            "day_ahead": ahead,
            "imbalance": -solution.cost_of("market") - ahead,
            "retail": retail,
            "dr": -solution.cost_of(*SELLERS) - retail,
            "generation": -solution.cost_of("generators"),
            "wear": -solution.cost_of("batteries"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        solution, shape = self.solution, self.plant.case.shape
        sellers = [part.members[0] for kind in SELLERS for part in solution.layout.of_kind(kind)]
        bought = [(each.spec.name, *pair) for each in sellers for pair in self.purchases(each.label).items()]
        names, contracts, mw = map(list, zip(*bought, strict=True)) if bought else ([], [], [])
        market = kind_table(solution, "market", "day_ahead_price", "surplus_mw", "shortage_mw")
        return {
            "scenarios": scenario_table(solution).assign(**self.accounts),
            "market": market.drop(columns="name"),
            "dr": by_scenario(shape, {"name": names, "contract": contracts}, mw=np.array(mw)),
            "customers": kind_table(solution, "customers", "mw", "dr_mw"),
            "renewables": kind_table(solution, "renewables", "mw"),
            "generators": kind_table(solution, "generators", "mw", "on"),
            "batteries": kind_table(solution, "batteries", "charge_mw", "discharge_mw", "energy_mwh"),
            **flow_tables(solution),
        }
