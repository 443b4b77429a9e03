"""Dynamic pricing: branching on the energy multipliers, against the paper's MILP with M = 1000."""

import cvxpy as cp

import flexbook
from benchmarks.measure import Comparison
from flexbook.devices import aggregator
from flexbook.reformulations import Follower
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.dynamic_pricing import DynamicPricingCase
from flexbook.studies.dynamic_pricing.formulation import gather_retailer

GAP, BIG_M = 1e-3, 1000.0


def ours(case: flexbook.Case, cap_s: float) -> float | None:
    """The whole of `solve`: the flat tariff and the checks too."""
    result = flexbook.solve(case, gap=GAP, time_limit=cap_s)
    return result.summary["profit"] if result.ok and result.status == "optimal" else None


def printed_milp(case: flexbook.Case, cap_s: float) -> float | None:
    """(64) with its errata repaired, and without the rows that the case does not need."""
    assert isinstance(case, DynamicPricingCase)
    options = SolveOptions.starting_now(gap=GAP, time_limit=cap_s)
    retailer, price = gather_retailer(case), cp.Variable(case.steps)
    blocks = [aggregator(spec, case.steps, case.step_hours) for spec in retailer.aggregators]
    own = retailer.supply(-cp.vstack([block.injection for block in blocks]))
    profit = -retailer.unit * own.cost
    constraints = [price <= retailer.series("retail_price"), *own.constraints.values()]
    for block in blocks:
        mwh = case.step_hours * block.variables["mw"]
        follower = Follower(
            [block.variables["blocks_mw"]], block.cost, block.constraints, price=price, quantity=mwh
        )
        every = dict.fromkeys(block.constraints, BIG_M)
        constraints += follower.optimality(slack_max=every, dual_max=every).values()
        profit += follower.bill
    outcome = optimise(cp.Maximize(profit), constraints, options)
    return outcome.value if outcome.status == "optimal" else None


def comparisons() -> list[Comparison]:
    return [
        Comparison(
            name, flexbook.example("dynamic-pricing", name), ours, printed_milp, cap_s, tolerance=2 * GAP
        )
        for name, cap_s in (("paper-size", 300.0), ("seven-aggregators", 120.0))
    ]
