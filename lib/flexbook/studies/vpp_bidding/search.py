"""The model's own search, on a smaller model while the lines are free, and started from the mean scenario."""

from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np

from flexbook.model.infeasibility import explain
from flexbook.model.layout import Layout
from flexbook.model.risk import cvar_of
from flexbook.model.search import Search
from flexbook.solver import Outcome, SolveOptions
from flexbook.studies.vpp_bidding.formulation import Plant, gather_plant
from flexbook.studies.vpp_bidding.schedule import FirstStage, Plan

MANY_SCENARIOS = 30  # from here, a guess saves more time than it takes


def best_plan(
    plant: Plant, options: SolveOptions, first: FirstStage | None = None, *, with_reason: bool = False
) -> Outcome[Plan]:
    """With `first`, only the later stages are free."""
    layout = plant.model(compact=True, free_lines=True).layout
    search = Search(layout, cvar_of(plant.case.risk), None if first is None else first.held(plant.case))
    guess = partial(_guess, plant, layout, options) if first is None else list
    outcome = search.run(options, guess, once_limits_bind=lambda: plant.model(compact=True).layout)
    reason = explain(outcome, search.program, options).reason if with_reason else outcome.reason
    plan = None if outcome.answer is None else Plan(plant, outcome.answer)
    return Outcome(outcome.status, outcome.value, outcome.bound, reason, plan, unit=outcome.unit)


def _guess(plant: Plant, layout: Layout, options: SolveOptions) -> list[tuple[cp.Variable, np.ndarray]]:
    """The binaries of the mean scenario's plan. They only choose where the simplex method starts."""
    if len(plant.price) < MANY_SCENARIOS:
        return []
    quick = replace(options.with_share_of_time(0.2), gap=1e-3, memory=None)
    if (plan := best_plan(gather_plant(plant.case.mean_scenario()), quick).answer) is None:
        return []
    pairs = zip(
        layout.variables_of("first_stage"), plan.solution.layout.variables_of("first_stage"), strict=True
    )
    return [(ours, theirs.value.round()) for ours, theirs in pairs if ours.attributes["boolean"]]
