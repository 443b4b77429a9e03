"""What happens at a given tariff, when the aggregators break their ties the retailer's way."""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from flexbook.devices import aggregator
from flexbook.model.solution import Solution
from flexbook.reformulations import optimal_face
from flexbook.solver import Outcome, SolveOptions, optimise
from flexbook.studies.dynamic_pricing.formulation import Retailer
from flexbook.studies.dynamic_pricing.schedule import Candidate


@dataclass(frozen=True, eq=False)
class Responses:
    """Under `constraints`, `dr_mw` (aggregators by steps) ranges over all the best responses to a price."""

    price: np.ndarray
    dr_mw: cp.Variable
    constraints: dict[str, cp.Constraint]
    energy_value: np.ndarray  # each aggregator's dual of min_mwh, in units per MWh
    payoff: np.ndarray  # each aggregator's, in units


def best_responses(retailer: Retailer, price: np.ndarray) -> Responses:
    """`price` is in the retailer's units. Raises if some aggregator has no schedule at all."""
    steps, hours = retailer.case.steps, retailer.case.step_hours
    blocks = [aggregator(spec, steps, hours) for spec in retailer.aggregators]
    dr_mw = cp.Variable((max(len(blocks), 1), steps))
    if not blocks:  # cvxpy has no empty arrays, so one row of zeros stands in
        return Responses(price, dr_mw, {"nobody": dr_mw == 0}, np.zeros(0), np.zeros(0))
    rules = {
        f"{n} {name}": rule for n, block in enumerate(blocks) for name, rule in block.constraints.items()
    }
    # Per hour, so that a dual is a price and the tolerance for a tie means the same at any step length.
    face = optimal_face(
        sum(b.cost / retailer.unit / hours + price @ b.variables["mw"] for b in blocks), rules
    )
    duals = [
        hours * b.constraints["min_mwh"].dual_value if "min_mwh" in b.constraints else 0.0 for b in blocks
    ]
    payoff = np.array(
        [-b.cost.value / retailer.unit - hours * price @ b.variables["mw"].value for b in blocks]
    )
    face["loads"] = dr_mw == -cp.vstack([block.injection for block in blocks])
    return Responses(price, dr_mw, face, np.array(duals, dtype=float).clip(min=0), payoff)


def serve(retailer: Retailer, responses: Responses, options: SolveOptions) -> Outcome[Candidate]:
    """The retailer's best dispatch, with its pick of the responses."""
    own = retailer.supply(responses.dr_mw)
    bills = retailer.case.step_hours * cp.sum(responses.dr_mw @ responses.price)
    rules = [*own.constraints.values(), *responses.constraints.values()]
    outcome = optimise(cp.Maximize(bills - own.cost), rules, options)
    if outcome.value is None:
        return replace(outcome, bound=None)
    dr_mw, decisions = responses.dr_mw.value[: len(retailer.aggregators)], Solution.read(own.program).values
    return replace(outcome, answer=Candidate(outcome.value, responses.price, dr_mw, decisions))


def rough_bound(retailer: Retailer, at_cap: Responses, options: SolveOptions) -> float | None:
    """More than any tariff earns: let the retailer dictate the loads, and bill all that it could.

    No bill exceeds the one at the cap, or leaves an aggregator less than its payoff there.
    """
    steps, hours = retailer.case.steps, retailer.case.step_hours
    blocks = [aggregator(spec, steps, hours) for spec in retailer.aggregators]
    own = retailer.supply(-cp.vstack([block.injection for block in blocks]))
    bills = [
        cp.minimum(hours * retailer.cap @ block.variables["mw"], -block.cost / retailer.unit - payoff)
        for block, payoff in zip(blocks, at_cap.payoff, strict=True)
    ]
    rules = [*own.constraints.values(), *(rule for block in blocks for rule in block.constraints.values())]
    return optimise(cp.Maximize(sum(bills) - own.cost), rules, options).bound
