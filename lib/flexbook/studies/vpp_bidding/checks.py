"""The model's checks, under this study's names, and what may surprise in a plan that passes them."""

from collections.abc import Iterator

import numpy as np

from flexbook.model.checks import check_solution
from flexbook.model.risk import cvar_of
from flexbook.result import Check
from flexbook.studies.vpp_bidding.schedule import Plan

_NAMES = {
    "market limits": "limits on the bid and on sales",
    "renewable limits": "available renewables",
    "DR offer limits": "DR offers",
    "non-anticipativity within a node": "DR is equal within a node",
}


def check_plan(plan: Plan, objective: float) -> tuple[Check, ...]:
    """`objective` is the solver's figure for what it maximised."""
    return tuple(check_solution(plan.solution, objective, cvar_of(plan.plant.case.risk), _NAMES))


def cautions(plan: Plan) -> Iterator[str]:
    layout, price = plan.solution.layout, plan.plant.price
    if (mixed := np.flatnonzero((price != price[layout.horizon.first_of_node]).any(axis=1))).size:
        label = layout.settings.node_labels[mixed[0]]
        yield f"the scenarios of node {label} differ in day-ahead price, so its DR is bought blind to that"
    yield from layout.cautions()
