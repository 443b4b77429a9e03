"""Solve the model, adding line limits and battery binaries only once an answer breaks them.

Each model is a relaxation of the full one. So its bound holds, and an answer that breaks nothing is optimal.
"""

import math
from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np

from flexbook.reformulations.relax_first import improving_answers
from flexbook.solver import Outcome, SolveOptions
from flexbook.solver.optimise import OUT_OF_TIME
from flexbook.studies.vpp_bidding.model import Guards, Model
from flexbook.studies.vpp_bidding.plan import FirstStage, Plan, read_plan
from flexbook.studies.vpp_bidding.plant import ON_THE_NETWORK, Plant, gather_plant

TOLERANCE = 1e-7  # MW
MANY_SCENARIOS = 30  # from here, a guess saves more time than it takes
NEARLY = 0.7  # of its limit: once a line is broken, steps this loaded are likely to be next


def best_plan(
    plant: Plant, options: SolveOptions, first: FirstStage | None = None
) -> tuple[Outcome, Plan | None]:
    """The outcome is in the case's currency. With `first`, only the later stages are free."""
    guards, plan = Guards.of(plant, everything=False), None
    value, bound = -math.inf, math.inf
    outcome = Outcome("no_solution", reason=OUT_OF_TIME)
    while options.seconds_left > 0:
        # A guarded line can make a customer's DR worth more than a shortage, so screening ends there.
        model = Model(plant, guards, screen=not guards.lines.any())
        constraints = model.constraints | ({} if first is None else holding(model, first))
        guess = partial(_guess, model, options, first)
        for outcome, whole in improving_answers(model.objective, constraints, model.activity, options, guess):
            if (found := outcome.value) is None:
                break
            bound = min(bound, math.inf if outcome.bound is None else outcome.bound)
            if (guards := _with_broken(model)) is not model.guards:
                outcome = Outcome("no_solution", reason=OUT_OF_TIME)
                break
            if whole and found >= value - 1e-9 * abs(found):
                plan, value = read_plan(model), found
        if guards is model.guards:
            break
    if plan is None:
        return outcome, None
    final = Outcome("optimal" if outcome.status == "optimal" else "time_limit", value * plant.unit)
    return replace(final, bound=max(bound, value) * plant.unit if bound < math.inf else None), plan


def holding(model: Model, first: FirstStage) -> dict[str, cp.Constraint]:
    held = {"held bid": model.bid == first.bid_mw}
    for position, (block, level) in enumerate(zip(model.assets["customers"], first.levels, strict=True)):
        held[f"held level {position}"] = block.variables["level"][level] == 1
    for position, (block, on) in enumerate(zip(model.assets["generators"], first.on, strict=True)):
        held[f"held commitment {position}"] = block.variables["on"] == on[None]
    return held


def _guess(
    model: Model, options: SolveOptions, first: FirstStage | None
) -> list[tuple[cp.Variable, np.ndarray]]:
    """The binaries of the mean scenario's plan. They only choose where the simplex method starts."""
    if first is not None or len(model.plant.price) < MANY_SCENARIOS:
        return []
    mean = gather_plant(model.plant.case.mean_scenario())
    if (plan := best_plan(mean, replace(options.with_share_of_time(0.2), gap=1e-3, memory=None))[1]) is None:
        return []
    guessed = [
        (block.variables["on"], on)
        for block, on in zip(model.assets["generators"], plan.first.on, strict=True)
    ]
    for block, level in zip(model.assets["customers"], plan.first.levels, strict=True):
        guessed.append((block.variables["reached"], np.arange(block.variables["reached"].size) <= level))
    return guessed


def _with_broken(model: Model) -> Guards:
    """The model's own guards if its answer breaks nothing, and otherwise more."""
    plant, lines, stores = model.plant, model.guards.lines.copy(), model.guards.batteries.copy()
    if (grid := plant.grid) is not None and grid.limited.size:
        buses = [bus for section in ON_THE_NETWORK for bus in plant.buses[section]]
        injected = np.array(
            [block.injection.value for section in ON_THE_NETWORK for block in model.assets[section]]
        )
        for line, factors in enumerate(grid.shift_factors[:, buses] if buses else ()):
            flow, most = np.tensordot(factors, injected, 1), grid.max_mw[grid.limited[line]]
            for against, peak in enumerate((flow.max(axis=0), -flow.min(axis=0))):
                if (peak > most + TOLERANCE)[~lines[against, line]].any():
                    lines[against, line] |= peak > NEARLY * most
    for row, block in enumerate(model.assets["batteries"]):
        overlap = np.minimum(block.variables["charge_mw"].value, block.variables["discharge_mw"].value)
        stores[row] |= overlap.max(axis=1) > TOLERANCE
    if (lines == model.guards.lines).all() and (stores == model.guards.batteries).all():
        return model.guards
    return Guards(lines, stores)
