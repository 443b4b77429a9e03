"""What every result must pass."""

import math

import cvxpy as cp
import numpy as np

from flexbook.devices import aggregator
from flexbook.devices.audit import aggregator_excess, battery_excess, generator_excess
from flexbook.result import Check
from flexbook.solver import optimise
from flexbook.studies.dynamic_pricing.day import Day


def check_day(day: Day, objective: float, flat: Day | None) -> tuple[Check, ...]:
    """`objective` is the method's figure for the profit, and `flat` the flat tariff's day, if feasible."""
    retailer, case, hours = day.retailer, day.retailer.case, day.retailer.case.step_hours
    flows = (retailer.load_mw, day.dr_mw, day.renewable_mw, day.generation_mw, day.discharge_mw)
    peak_mw = max(np.abs(mw).sum(axis=0).max() for mw in flows)
    dearest = max(
        np.abs([day.dr_price, retailer.series("retail_price"), retailer.series("day_ahead_price")]).max(), 1
    )
    turnover = peak_mw * hours * dearest * math.sqrt(case.steps)

    most_shed = retailer.load_mw.clip(min=0) * (case.market.shedding_cost is not None)
    power: dict[str, list[np.ndarray]] = {
        "balance": [np.abs(day.injection_mw.sum(axis=0) + day.exchange_mw)],
        "exchange, shedding and renewables": [
            np.abs(day.exchange_mw) - retailer.series("max_exchange_mw", math.inf),
            *(-day.shed_mw, day.shed_mw - most_shed, -day.renewable_mw, -day.curtailed_mw),
        ],
    }
    if case.aggregators:
        power["aggregators' limits"] = [*aggregator_excess(case.aggregators, day.dr_mw, hours).values()]
    if case.batteries:
        over = battery_excess(case.batteries, day.charge_mw, day.discharge_mw, hours)
        power["battery limits"] = [*over.values(), np.minimum(day.charge_mw, day.discharge_mw)]
    if case.generators:
        power["generator limits"] = [*generator_excess(case.generators, day.generation_mw, day.on).values()]
    if (grid := retailer.grid) is not None and grid.limited.size:
        power["line limits"] = [np.abs(grid.flows(day.injection_mw)) - grid.max_mw[:, None]]

    floor = retailer.series("retail_price" if case.tariff == "flat" else "dr_price_min", -math.inf)
    checks = [
        Check.of("followers re-solved", np.abs(_best_payoffs(day) - day.payoffs), scale=turnover),
        Check.of("profit equals the objective", abs(day.profit - objective), scale=turnover),
        Check.of(
            "price limits",
            floor - day.dr_price,
            day.dr_price - retailer.series("retail_price"),
            scale=dearest,
        ),
        *(Check.of(name, *excess, scale=peak_mw) for name, excess in power.items()),
    ]
    if flat is not None and case.tariff == "dynamic":
        worse = (flat.profit - day.profit, flat.payoffs - day.payoffs)
        checks.append(Check.of("nobody is worse off than at the flat tariff", *worse, scale=turnover))
    return tuple(checks)


def _best_payoffs(day: Day) -> np.ndarray:
    """Each aggregator's own linear program at the posted price, with no optimality conditions in it."""
    case, unit = day.retailer.case, day.retailer.unit
    blocks = [aggregator(spec, case.steps, case.step_hours) for spec in case.aggregators]
    payoffs = [-block.cost - case.step_hours * day.dr_price @ block.variables["mw"] for block in blocks]
    if blocks:
        optimise(
            cp.Maximize(sum(payoffs) / unit),
            [rule for block in blocks for rule in block.constraints.values()],
        )
    return np.array([payoff.value for payoff in payoffs], dtype=float)
