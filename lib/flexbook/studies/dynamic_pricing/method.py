"""Solve the flat tariff, then look for a better one by whichever exact method suits the case."""

import math
from dataclasses import replace

import numpy as np

from flexbook.errors import FlexbookError
from flexbook.model.cases import place_section
from flexbook.model.infeasibility import explain
from flexbook.model.search import Search
from flexbook.solver import Outcome, SolveOptions
from flexbook.solver.outcome import OUT_OF_TIME, conclude
from flexbook.studies.dynamic_pricing.branch_and_bound import solve_by_branching
from flexbook.studies.dynamic_pricing.case import DynamicPricingCase
from flexbook.studies.dynamic_pricing.fixed_price import Responses, best_responses, rough_bound, serve
from flexbook.studies.dynamic_pricing.formulation import Retailer, gather_retailer
from flexbook.studies.dynamic_pricing.milp import solve_milp
from flexbook.studies.dynamic_pricing.result import DynamicPricingResult, report
from flexbook.studies.dynamic_pricing.schedule import Candidate, ended

SMALL = 80  # blocks times steps: up to here the MILP takes about a second


def solve(case: DynamicPricingCase, options: SolveOptions) -> DynamicPricingResult:
    retailer = gather_retailer(case)
    options = retailer.layout.solving(options)
    if options.seconds_left <= 0:
        return DynamicPricingResult(case=case, status="no_solution", reason=OUT_OF_TIME)
    try:
        at_cap = best_responses(retailer, retailer.cap)
    except FlexbookError:
        if not (reason := _conflict_at_any_price(retailer, options)):
            raise
        return DynamicPricingResult(case=case, status="infeasible", reason=reason)

    if case.tariff == "flat" or not case.aggregators:
        search = flat = serve(retailer, at_cap, options)
    else:
        flat = serve(retailer, at_cap, options.with_share_of_time(0.5))
        if flat.status == "no_solution" and not flat.interrupted:
            return DynamicPricingResult(case=case, status=flat.status, reason=flat.reason)
        # Some time is held back for the checks, which are not optional.
        search = _search(
            retailer, at_cap, flat, options.with_share_of_time(0.8 if case.tie_analysis else 0.96)
        )
    if search.answer is None:
        reason = search.reason
        if search.status == "infeasible":
            reason = _conflict_at_any_price(retailer, options) or _no_price_suits(case)
        return DynamicPricingResult(case=case, status=search.status, reason=reason)
    return report(retailer, search, flat.answer, options)


def _conflict_at_any_price(retailer: Retailer, options: SolveOptions) -> str:
    """Let the retailer dictate the aggregators' load. Empty if that would give a schedule."""
    model = retailer.own_side()
    place_section(model, "aggregators", retailer.case.aggregators)
    search = Search(model.layout)
    outcome = search.run(replace(options, gap=1.0))
    if outcome.status != "infeasible":
        return ""
    return f"whatever the price, {explain(outcome, search.program, options).reason}"


def _no_price_suits(case: DynamicPricingCase) -> str:
    limited = {"max_exchange_mw": case.market.max_exchange_mw, "line limits": case.network}
    limits = " and ".join(name for name, given in limited.items() if given is not None) or "the limits"
    if case.tariff == "flat":
        return f"at the flat tariff, the aggregators' load breaks {limits}"
    prices = "up" if case.market.dr_price_min is None else "from dr_price_min"
    return f"no price {prices} to retail_price brings the aggregators' load within {limits}"


def _search(
    retailer: Retailer, at_cap: Responses, flat: Outcome[Candidate], options: SolveOptions
) -> Outcome[Candidate]:
    """Run the methods that suit the case, and keep the best tariff and the best bound of them all."""
    case = retailer.case
    large = case.steps * sum(len(spec.blocks) for spec in case.aggregators) > SMALL
    tried = [ended("no_solution", flat.answer)]
    if options.deadline < math.inf:  # so that there is a gap to report, however soon time runs out
        tried.append(
            ended("no_solution", None, rough_bound(retailer, at_cap, options.with_share_of_time(0.3)))
        )
    if case.method == "branching" or (case.method == "auto" and large and not retailer.has_ramps):
        tried.append(solve_by_branching(retailer, flat.answer, options))
    elif case.method == "auto" and large and options.deadline < math.inf:
        tried.append(ended("no_solution", _ignoring_ramps(retailer, options.with_share_of_time(0.3))))
    if tried[-1].status not in ("optimal", "infeasible") and options.seconds_left > 0:
        tried.append(solve_milp(retailer, at_cap, options))

    last, found = tried[-1], [each.answer for each in reversed(tried) if each.answer]
    if not found:
        return replace(last, reason=last.reason or OUT_OF_TIME)
    best = max(found, key=lambda candidate: candidate.profit)
    bounds = [each.bound for each in tried if each.bound is not None]
    best, bound = _without_idle_discounts(retailer, best), min(bounds, default=None)
    ending = conclude(best.profit, bound, options, maximise=True, answer=best, interrupted=last.interrupted)
    solver_failed = not ending.solved and last.status == "no_solution" and last.reason
    return replace(ending, reason=last.reason) if solver_failed else ending


def _without_idle_discounts(retailer: Retailer, plan: Candidate) -> Candidate:
    """Post the cap where nobody draws. That only makes other schedules cost more, so the replies stand."""
    return replace(
        plan, price=np.where(plan.dr_mw.max(axis=0) < 1e-9 * retailer.power, retailer.cap, plan.price)
    )


def _ignoring_ramps(retailer: Retailer, options: SolveOptions) -> Candidate | None:
    """A plan in case the MILP finds none in time: the best tariff for no ramps, answered with them."""
    free = [
        spec.model_copy(update={"ramp_up_mw": None, "ramp_down_mw": None}) for spec in retailer.aggregators
    ]
    rough = replace(options.with_share_of_time(0.8), gap=max(options.gap, 1e-3))
    guess = solve_by_branching(replace(retailer, aggregators=tuple(free)), None, rough).answer
    return guess and serve(retailer, best_responses(retailer, guess.price), options).answer
