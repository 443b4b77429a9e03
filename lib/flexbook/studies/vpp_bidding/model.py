"""The three-stage model. Arrays are scenarios by steps, and every asset has a cost in each scenario."""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.devices import batteries, battery_wear, committed_generator, dr_provider, quota_customer
from flexbook.devices.battery import one_way
from flexbook.devices.dr_seller import contract_prices
from flexbook.reformulations import lower_tail_mean
from flexbook.schema import QuotaCustomer
from flexbook.studies.vpp_bidding.plant import ON_THE_NETWORK, Plant

LINES, SALES = "line limits", "sales_max_mw"


@dataclass(frozen=True, eq=False)
class Guards:
    """The constraints that a model has of those which it may leave out until an answer breaks them."""

    lines: np.ndarray  # by direction (along, against), limited line and step
    batteries: np.ndarray  # by battery and scenario: whether it has binaries

    @classmethod
    def of(cls, plant: Plant, *, everything: bool) -> "Guards":
        limited = 0 if plant.grid is None else len(plant.grid.limited)
        return cls(
            np.full((2, limited, plant.case.steps), everything),
            np.full((len(plant.case.batteries), len(plant.probabilities)), everything),
        )


class Model:
    def __init__(self, plant: Plant, guards: Guards, *, screen: bool = False) -> None:
        """`screen` leaves out customers' DR wherever a shortage is cheaper, which needs free lines."""
        case, hours = plant.case, plant.case.step_hours
        self.plant, self.guards = plant, guards
        self.assets = _assets(plant, guards, screen)
        self.bid = cp.Variable(
            case.steps, bounds=[plant.limit(f"day_ahead_{end}_mw") for end in ("min", "max")]
        )
        self.surplus, self.shortage = (cp.Variable(plant.price.shape, nonneg=True) for _ in range(2))
        self.constraints = {
            f"{section}/{position}/{name}": rule
            for section, blocks in self.assets.items()
            for position, block in enumerate(blocks)
            for name, rule in block.constraints.items()
        }
        blocks = [block for each in self.assets.values() for block in each]
        sales = np.ones((len(plant.price), 1)) @ self.bid[None] + self.surplus - self.shortage
        self.constraints["balance"] = sum(block.injection for block in blocks) == sales
        if case.market.sales_max_mw is not None:
            self.constraints[SALES] = sales <= case.per_scenario(case.market.sales_max_mw)
        if guards.lines.any():
            self.constraints[LINES] = self._line_excess() <= 0

        imbalance = cp.multiply(plant.surplus_price, self.surplus) - cp.multiply(
            plant.shortage_price, self.shortage
        )
        revenue = hours * (plant.price @ self.bid + cp.sum(imbalance, axis=1))
        profits = (revenue - sum(block.cost for block in blocks)) / plant.unit
        self.objective = plant.probabilities @ profits
        if weight := case.risk.cvar_weight:
            tail, rules = lower_tail_mean(profits, plant.probabilities, case.risk.cvar_level)
            self.objective = (1 - weight) * self.objective + weight * tail
            self.constraints |= rules

    @property
    def activity(self) -> cp.Expression:
        """The expected MW of DR and of charging. Of equally good plans, the one with least is reported."""
        amounts = [block.variables["charge_mw"] for block in self.assets["batteries"]]
        amounts += [
            mw
            for section in ("dr_providers", "customers")
            for each in self.purchases(section)
            for mw in each.values()
        ]
        return sum((cp.sum(self.plant.probabilities @ mw) for mw in amounts), cp.Constant(0))

    def purchases(self, section: str) -> list[dict[str, cp.Expression]]:
        """For each seller, the MW bought under each contract that the model has."""
        return [
            {name: mw for name, mw in block.variables.items() if mw.ndim == 2}
            for block in self.assets[section]
        ]

    def _line_excess(self) -> cp.Expression:
        """Scenarios by guarded entries."""
        grid = self.plant.grid
        assert grid is not None
        against, lines, steps = np.nonzero(self.guards.lines)
        factors = np.where(against, -1, 1)[:, None] * grid.shift_factors[lines]
        scenarios = np.ones((len(self.plant.price), 1))
        flow = sum(
            cp.multiply(scenarios * factors[:, bus], block.injection[:, steps])
            for section in ON_THE_NETWORK
            for bus, block in zip(self.plant.buses[section], self.assets[section], strict=True)
        )
        return flow - cp.Constant(scenarios * grid.max_mw[grid.limited[lines]])


def _assets(plant: Plant, guards: Guards, screen: bool) -> dict[str, list[Block]]:
    case, hours, (scenarios, steps) = plant.case, plant.case.step_hours, plant.price.shape
    used = [
        cp.Variable(plant.price.shape, bounds=[0, case.per_scenario(unit.mw)]) for unit in case.renewables
    ]
    stores = []
    for spec, guarded in zip(case.batteries, guards.batteries, strict=True):
        store = batteries([spec] * scenarios, steps, hours, exact=False)
        if guarded.any():
            powers = (store.variables[key][np.flatnonzero(guarded)] for key in ("charge_mw", "discharge_mw"))
            rules = one_way(next(powers), next(powers), spec.charge_mw, spec.discharge_mw)
            store.constraints.update({f"exact {name}": rule for name, rule in rules.items()})
        stores.append(replace(store, cost=battery_wear(spec, store, hours)))
    neutral = None if case.risk.cvar_weight else plant.probabilities
    return {
        "loads": [Block({}, {}, cp.Constant(-mw)) for mw in plant.load_mw],
        "renewables": [Block({"renewable_mw": mw}, {}, mw) for mw in used],
        "batteries": stores,
        "generators": [committed_generator(spec, scenarios, steps, hours) for spec in case.generators],
        "customers": [
            quota_customer(
                spec,
                plant.pool_price,
                plant.nodes,
                hours,
                probabilities=neutral,
                useful=_cheaper_than_shortage(spec, plant) if screen else None,
            )
            for spec in case.customers
        ],
        "dr_providers": [
            dr_provider(spec, plant.pool_price, plant.nodes, hours) for spec in case.dr_providers
        ],
    }


def _cheaper_than_shortage(spec: QuotaCustomer, plant: Plant) -> dict[str, np.ndarray]:
    """Nodes by steps. Elsewhere, running short in place of the DR loses nothing and breaks no limit on sales.

    Under CVaR the scenarios' weights are not known, so DR must be no better in any of them.
    """
    useful = {}
    for name, price in contract_prices(spec.dr, plant.pool_price).items() if spec.dr else ():
        saving = plant.shortage_price - price - spec.quota[0].price
        by_node = np.zeros((plant.nodes.max() + 1, plant.case.steps))
        weighed = saving.clip(min=0) if plant.case.risk.cvar_weight else saving
        np.add.at(by_node, plant.nodes, plant.probabilities[:, None] * weighed)
        useful[name] = by_node > 0
    return useful
