"""The retailer's own decisions, (5)-(21) and (33)-(34): how it serves a given load from its aggregators."""

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.devices import batteries, generators, load_shedding, take_or_pay_renewables
from flexbook.studies.dynamic_pricing.retailer import Retailer

LINES, EXCHANGE = "line limits", "max_exchange_mw"
DECISIONS = ("exchange_mw", "renewable_mw", "shed_mw", "charge_mw", "discharge_mw", "generation_mw", "on")


def supply(
    retailer: Retailer, dr_mw: cp.Expression | np.ndarray, swing_mw: np.ndarray | None = None
) -> Block:
    """Everything but the aggregators, who draw `dr_mw` (aggregators by steps).

    Its cost, in the retailer's units, is minus the profit before their bills. With `swing_mw`, the
    limits hold even if each aggregator draws that much more or less and only the exchange responds.
    """
    case, steps, hours = retailer.case, retailer.case.steps, retailer.case.step_hours
    blocks: dict[str, Block] = {}
    if case.renewables:
        blocks["renewables"] = take_or_pay_renewables(case.renewables, steps, hours)
    if case.batteries:
        blocks["batteries"] = batteries(case.batteries, steps, hours, exact=True)
    if case.generators:
        blocks["generators"] = generators(case.generators, steps, hours)
    if case.market.shedding_cost is not None and len(retailer.load_mw):
        lost = retailer.series("shedding_cost") + retailer.series("retail_price")  # the sale is lost too
        blocks["loads"] = load_shedding(retailer.load_mw, lost, hours)

    injections = [(section, block.injection) for section, block in blocks.items()]
    injections += [("loads", -retailer.load_mw), ("aggregators", -dr_mw)]
    injections = [(section, mw) for section, mw in injections if len(retailer.buses[section])]
    exchange = cp.Variable(steps)
    swing = np.zeros((len(retailer.aggregators), steps)) if swing_mw is None else swing_mw
    constraints = {name: rule for block in blocks.values() for name, rule in block.constraints.items()}
    constraints["balance"] = exchange + sum(cp.sum(mw, axis=0) for _, mw in injections) == 0
    if case.market.max_exchange_mw is not None:
        room = retailer.series("max_exchange_mw") - swing.sum(axis=0)
        constraints[EXCHANGE] = cp.vstack([exchange, -exchange]) <= np.vstack([room, room])
    if (grid := retailer.grid) is not None and grid.limited.size:
        factors = {section: grid.shift_factors[:, places] for section, places in retailer.buses.items()}
        flow = sum(factors[section] @ mw for section, mw in injections)
        room = grid.max_mw[grid.limited, None] - np.abs(factors["aggregators"]) @ swing
        constraints[LINES] = cp.vstack([flow, -flow]) <= np.vstack([room, room])

    sales = hours * retailer.series("retail_price") @ retailer.load_mw.sum(axis=0)
    cost = hours * retailer.series("day_ahead_price") @ exchange + sum(
        block.cost for block in blocks.values()
    )
    variables = {"exchange_mw": exchange} | {
        k: v for block in blocks.values() for k, v in block.variables.items()
    }
    decisions = {key: variables[key] for key in DECISIONS if key in variables}
    return Block(decisions, constraints, exchange, (cost - sales) / retailer.unit)
