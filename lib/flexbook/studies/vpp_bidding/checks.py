"""What every result must pass."""

import numpy as np

from flexbook.devices.audit import battery_excess, generator_excess
from flexbook.result import Check
from flexbook.schema.contracts import DrOffer
from flexbook.studies.vpp_bidding.plan import Plan


def check_plan(plan: Plan, objective: float) -> tuple[Check, ...]:
    """`objective` is the solver's figure for what it maximised."""
    plant, case = plan.plant, plan.plant.case
    peak_mw = max(np.abs(mw).sum(axis=0).max() for mw in [*plan.injections.values(), plan.provider_dr_mw])
    turnover = max(np.abs(money).max() for money in plan.accounts.values())
    weight = case.risk.cvar_weight
    recomputed = (1 - weight) * plan.profit + weight * plan.cvar
    checks = [Check.of("profit equals the objective", abs(recomputed - objective), scale=turnover)]

    sales = plan.first.bid_mw + plan.surplus_mw - plan.shortage_mw
    delivered = sum(mw.sum(axis=0) for mw in [*plan.injections.values(), plan.provider_dr_mw])
    power = {
        "balance": [np.abs(delivered - sales)],
        "limits on the bid and on sales": [
            plant.limit("day_ahead_min_mw") - plan.first.bid_mw,
            plan.first.bid_mw - plant.limit("day_ahead_max_mw"),
            sales - plant.limit("sales_max_mw"),
        ],
    }
    if case.renewables:
        available = np.array([case.per_scenario(unit.mw) for unit in case.renewables])
        power["available renewables"] = [plan.renewable_mw - available, -plan.renewable_mw]
    if purchases := [mw for each in plan.provider_dr + plan.customer_dr for mw in each.values()]:
        first_of_node = np.unique(plant.nodes, return_index=True)[1][plant.nodes]
        power["DR is equal within a node"] = [np.abs(mw - mw[first_of_node]) for mw in purchases]
        power["DR offers"] = _offer_excess(plan)
    scenarios = len(plant.price)
    for spec, charge, discharge in zip(case.batteries, plan.charge_mw, plan.discharge_mw, strict=True):
        over = battery_excess([spec] * scenarios, charge, discharge, case.step_hours)
        power.setdefault("battery limits", []).extend([*over.values(), np.minimum(charge, discharge)])
    for unit, mw, on in zip(case.generators, plan.generation_mw, plan.first.on, strict=True):
        over = generator_excess([unit] * scenarios, mw, np.tile(on, (scenarios, 1)))
        power.setdefault("generator limits", []).extend(over.values())
    if plant.grid is not None and plant.grid.limited.size:
        power["line limits"] = [np.abs(plan.flow_mw) - plant.grid.max_mw[:, None, None]]
    return (*checks, *(Check.of(name, *excess, scale=peak_mw) for name, excess in power.items()))


def _offer_excess(plan: Plan) -> list[np.ndarray]:
    case = plan.plant.case
    offers: list[tuple[DrOffer, np.ndarray]] = [
        (each, np.asarray(each.capacity_mw)) for each in case.dr_providers
    ]
    for customer, demand in zip(case.customers, plan.demand_mw, strict=True):
        offers.append(
            (customer.dr, customer.dr.capacity_share * demand) if customer.dr else (DrOffer(), demand)
        )
    excess = []
    for (offer, capacity), bought in zip(offers, plan.provider_dr + plan.customer_dr, strict=True):
        excess.append(sum(bought.values()) - capacity)
        for name, mw in bought.items():
            excess += [-mw, mw - offer.contracts[name].share * capacity]
    return excess
