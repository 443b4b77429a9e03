"""Checking a robust solution of a model, and explaining why there is none."""

from collections.abc import Sequence

import numpy as np

from flexbook.model.checks import money_check
from flexbook.model.infeasibility import Explanation, explain, limits_in_words, listed
from flexbook.model.layout import Layout
from flexbook.model.program import Program
from flexbook.model.risk import Robust, budget_set
from flexbook.model.search import Search
from flexbook.model.solution import Solution
from flexbook.model.two_stage import TwoStage
from flexbook.reformulations import RobustSolution
from flexbook.reformulations.robust.conflict import find_conflict
from flexbook.reformulations.robust.master import Realisation
from flexbook.reformulations.robust.response import Responder
from flexbook.result import Check
from flexbook.solver import SolveOptions

RANDOM_VERTICES = 3  # a scenario
IN_SETS, RE_SOLVED = "worst cases lie in their sets", "worst cases re-solved on the full network"
NO_WORSE = "other shortfalls are feasible and no dearer"  # the name under which it was released


def check_worst_cases(solution: Solution, found: RobustSolution, terms: Robust) -> list[Check]:
    """Solve each recourse again with every flow and voltage as a variable, and no row left out."""
    assert found.decision is not None
    explicit = TwoStage(Program.whole(solution.layout, "explicit"))
    shortfalls, random = budget_set(terms, explicit.uncertain_shape), np.random.default_rng(0)
    misses, excesses = [], []
    for recourse, worst in zip(explicit.recourses, found.worst_cases, strict=True):
        responder = Responder(recourse)
        misses.append(abs(responder.respond(found.decision, worst.point.ravel(order="F")).cost - worst.cost))
        others = shortfalls.maximisers(random.uniform(-1, 2, (RANDOM_VERTICES, shortfalls.size)))
        for point in np.unique(np.vstack([others, np.zeros(shortfalls.size)]), axis=0):
            excesses.append(responder.respond(found.decision, point).cost - worst.bound)
    shares = solution.of("uncertain_renewables", "shortfall")
    spent = shares.sum(axis=0) if terms.budget_scope == "step" else shares.sum(axis=(0, 2))
    apart = [found.lower_bound - found.cost, found.cost - found.upper_bound]
    return [
        Check.of(IN_SETS, -shares, shares - 1, spent - terms.budget),
        money_check(solution, "cost lies between the bounds", apart),
        money_check(solution, RE_SOLVED, misses),
        money_check(solution, NO_WORSE, excesses),
    ]


def explain_robust(stages: TwoStage, found: RobustSolution, options: SolveOptions) -> Explanation:
    layout = stages.program.layout
    if found.status not in ("infeasible", "unbounded"):
        return Explanation(found.reason)
    forecast = Search(layout)
    if found.status == "unbounded":
        return explain(found, forecast.program, options)
    if (outcome := forecast.run(options)).status == "infeasible":  # even with no shortfall
        return explain(outcome, forecast.program, options)
    first_stage = list(stages.constraints.values())
    conflict = find_conflict(
        stages.decision, first_stage, stages.recourses, found.realisations, layout.solving(options)
    )
    places = [stages.program.origins[name].place(entry) for _, name, entry in conflict.rows]
    days = [_described(layout, each) for each in conflict.realisations]
    needs = f"no {'one ' if len(days) > 1 else ''}bid can meet {listed(days, ', and also ')}"
    return Explanation(f"{needs}. The limits in conflict: {limits_in_words(places)}", places)


def _described(layout: Layout, realisation: Realisation) -> str:
    units = _uncertain(layout)
    deviation_mw = np.array([np.broadcast_to(unit.deviation_mw, layout.horizon.steps) for unit in units])
    short_mw = realisation.point * deviation_mw
    parts = [
        f"{units[u].name} short by {short_mw[u, t]:.4g} MW in step {t + 1}" for u, t in np.argwhere(short_mw)
    ]
    return f"scenario {realisation.scenario + 1} with {listed(parts, ' and ') or 'no shortfall'}"


def _uncertain(layout: Layout) -> Sequence:
    return [member.spec for part in layout.of_kind("uncertain_renewables") for member in part.members]


def deviates(layout: Layout) -> bool:
    return any(np.any(unit.deviation_mw) for unit in _uncertain(layout))
