"""From a layout to its checked result."""

import numpy as np

from flexbook.errors import InputError
from flexbook.model.checks import check_solution
from flexbook.model.infeasibility import Explanation, explain
from flexbook.model.layout import Layout
from flexbook.model.own_rules import detached_rules, require_numbers
from flexbook.model.program import Program
from flexbook.model.result import ModelResult, expected_series
from flexbook.model.risk import CVaR, Robust, budget_set
from flexbook.model.robust import check_worst_cases, deviates, explain_robust
from flexbook.model.search import Search
from flexbook.model.solution import Solution
from flexbook.model.two_stage import TwoStage
from flexbook.result import TOLERANCE, Check
from flexbook.solver import Outcome, SolveOptions


def solve_layout(layout: Layout, risk: CVaR | Robust | None, options: SolveOptions) -> ModelResult:
    if not layout.parts:
        raise InputError("the model has no components; give it some with `add`")
    require_numbers(layout)
    if isinstance(risk, Robust):
        return _robust(layout, risk, options)
    if risk is not None and not isinstance(risk, CVaR):
        raise InputError(f"must be flexbook.CVaR(...) or flexbook.Robust(...), not {risk!r}", "risk")
    if deviates(layout):
        raise InputError("must be flexbook.Robust(budget=...), since a renewable has a deviation_mw", "risk")
    search = Search(layout, risk)
    outcome = search.run(options)
    if (solution := outcome.answer) is None:
        return _no_answer(layout, outcome, explain(outcome, search.program, options))
    summary = {"objective": solution.objective(risk), "profit": solution.profit}
    if risk is not None:
        summary["cvar"] = risk.tail_mean(solution.profits, layout.horizon.probabilities)
    return _result(solution, outcome, summary, check_solution(solution, outcome.value, risk))


def _robust(layout: Layout, terms: Robust, options: SolveOptions) -> ModelResult:
    if not deviates(layout):
        raise InputError(
            "guards against an UncertainRenewable with a deviation_mw, and the model has none", "risk"
        )
    stages = TwoStage(Program.whole(layout))
    # Some time is held back for the checks, which are not optional.
    found = stages.solve(budget_set(terms, stages.uncertain_shape), options.with_share_of_time(0.9))
    if not found.solved:
        return _no_answer(layout, found, explain_robust(stages, found, options))
    solution = Solution.read(stages.program)
    summary = {"objective": solution.profit, "profit": solution.profit, "iterations": len(found.log)}
    checks = [*check_solution(solution, -found.cost), *check_worst_cases(solution, found, terms)]
    return _result(solution, found, summary, checks)


def _result(
    solution: Solution, outcome: Outcome, summary: dict[str, float], checks: list[Check]
) -> ModelResult:
    return ModelResult(
        case=solution.layout.settings,
        status=outcome.status,
        gap=outcome.gap,
        summary=dict(summary),
        series=expected_series(solution),
        checks=tuple(checks),
        warnings=(
            *solution.layout.cautions(),
            *solution.flow_cautions(),
            *_overlap(solution),
            *detached_rules(solution.layout),
        ),
        solution=solution,
    )


def _overlap(solution: Solution) -> list[str]:
    overlap_mw = np.minimum(solution.of("batteries", "charge_mw"), solution.of("batteries", "discharge_mw"))
    if (
        solution.layout.settings.battery_model == "exact"
        or overlap_mw.max(initial=0) <= TOLERANCE * solution.layout.units.fine
    ):
        return []
    return [f"a relaxed battery charges and discharges in one step, by up to {overlap_mw.max():.4g} MW"]


def _no_answer(layout: Layout, outcome: Outcome, why: Explanation) -> ModelResult:
    return ModelResult(case=layout.settings, status=outcome.status, reason=why.reason, conflict=why.table())
