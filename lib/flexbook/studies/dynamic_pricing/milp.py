"""The paper's mixed-integer program (64), with proven bounds in place of its M. It covers every case."""

import cvxpy as cp
import numpy as np

from flexbook.devices import aggregator
from flexbook.devices.block_utility import block_table
from flexbook.reformulations import Follower
from flexbook.solver import SolveOptions, optimise
from flexbook.solver.optimise import optimise_with_rounded_binaries
from flexbook.studies.dynamic_pricing.bounds import follower_bounds, price_floor
from flexbook.studies.dynamic_pricing.fixed_price import Responses
from flexbook.studies.dynamic_pricing.plan import Plan, Search, values
from flexbook.studies.dynamic_pricing.retailer import Retailer
from flexbook.studies.dynamic_pricing.supply import supply


def solve_milp(retailer: Retailer, at_cap: Responses, options: SolveOptions) -> Search:
    steps, hours = retailer.case.steps, retailer.case.step_hours
    price, floor = cp.Variable(steps), price_floor(retailer)
    constraints, bills, loads = [price >= floor, price <= retailer.cap], [], []
    for spec, energy_value, payoff in zip(
        retailer.aggregators, at_cap.energy_value, at_cap.payoff, strict=True
    ):
        block = aggregator(spec, steps, hours)
        load, cost = block.variables["mw"], block.cost / retailer.unit
        follower = Follower(
            [block.variables["blocks_mw"]], cost, block.constraints, price=price, quantity=hours * load
        )
        bounds = follower_bounds(retailer, spec, floor, energy_value)
        slack_max, dual_max = ({name: bounds[name][side] for name in block.constraints} for side in (0, 1))
        constraints += follower.optimality(slack_max=slack_max, dual_max=dual_max).values()
        # Price times load lies below both planes. They cut off no solution, but much of the relaxation.
        paid, most = cp.Variable(steps), block_table(spec, steps)[0].sum(axis=0)
        constraints += [
            paid <= cp.multiply(retailer.cap, load),
            paid <= cp.multiply(floor, load) + cp.multiply(most, price - floor),
            follower.bill <= hours * cp.sum(paid),
            follower.bill <= -cost - payoff + 1e-7,  # prices only fall from the cap, so payoffs only rise
        ]
        bills.append(follower.bill)
        loads.append(load)
    dr_mw = cp.vstack(loads)
    own = supply(retailer, dr_mw)
    profit, constraints = cp.Maximize(sum(bills) - own.cost), [*constraints, *own.constraints.values()]

    def plan() -> Plan:
        return Plan(float(profit.value), np.array(price.value), np.array(dr_mw.value), values(own.variables))

    outcome = optimise(profit, constraints, options)
    if not outcome.solved:
        return Search(outcome.status, bound=outcome.bound, reason=outcome.reason)
    rough = plan()
    # A binary that is whole only to a tolerance lets its dual leak, and the price then misses its tie.
    polished = optimise_with_rounded_binaries(profit, constraints, options)
    return Search(outcome.status, plan() if polished.solved else rough, outcome.bound)
