"""Solve the flat tariff, then look for a better one by whichever exact method suits the case."""

import math
from dataclasses import replace

import numpy as np

from flexbook.errors import FlexbookError
from flexbook.solver import Outcome, SolveOptions
from flexbook.solver.optimise import OUT_OF_TIME
from flexbook.studies.dynamic_pricing.blame import aggregators_without_a_schedule, explain_infeasibility
from flexbook.studies.dynamic_pricing.branching import solve_by_branching
from flexbook.studies.dynamic_pricing.case import DynamicPricingCase
from flexbook.studies.dynamic_pricing.fixed_price import Responses, best_responses, rough_bound, serve
from flexbook.studies.dynamic_pricing.milp import solve_milp
from flexbook.studies.dynamic_pricing.plan import Plan, Search, better
from flexbook.studies.dynamic_pricing.result import DynamicPricingResult, report
from flexbook.studies.dynamic_pricing.retailer import Retailer, gather_retailer

SMALL = 80  # blocks times steps: up to here the MILP takes about a second


def solve(case: DynamicPricingCase, options: SolveOptions) -> DynamicPricingResult:
    retailer = gather_retailer(case)
    if options.seconds_left <= 0:
        return DynamicPricingResult(case=case, status="no_solution", reason=OUT_OF_TIME)
    try:
        at_cap = best_responses(retailer, retailer.cap)
    except FlexbookError:
        if not (reason := aggregators_without_a_schedule(retailer)):
            raise
        return DynamicPricingResult(case=case, status="infeasible", reason=reason)

    if case.tariff == "flat" or not case.aggregators:
        search = flat = serve(retailer, at_cap, options)
    else:
        flat = serve(retailer, at_cap, options.with_share_of_time(0.5))
        # Some time is held back for the checks, which are not optional.
        search = _search(
            retailer, at_cap, flat, options.with_share_of_time(0.8 if case.tie_analysis else 0.96)
        )
    if search.plan is None:
        reason = explain_infeasibility(retailer, options) if search.status == "infeasible" else search.reason
        return DynamicPricingResult(case=case, status=search.status, reason=reason)
    return report(retailer, search, flat.plan, options)


def _search(retailer: Retailer, at_cap: Responses, flat: Search, options: SolveOptions) -> Search:
    """Run the methods that suit the case, and keep the best plan and the best bound of them all."""
    case = retailer.case
    large = case.steps * sum(len(spec.blocks) for spec in case.aggregators) > SMALL
    searches = [Search("no_solution", flat.plan)]
    if options.deadline < math.inf:  # so that there is a gap to report, however soon time runs out
        searches.append(
            Search("no_solution", bound=rough_bound(retailer, at_cap, options.with_share_of_time(0.3)))
        )
    if case.method == "branching" or (case.method == "auto" and large and not retailer.has_ramps):
        searches.append(solve_by_branching(retailer, flat.plan, options))
    elif case.method == "auto" and large and options.deadline < math.inf:
        searches.append(_ignoring_ramps(retailer, options.with_share_of_time(0.3)))
    if searches[-1].status not in ("optimal", "infeasible") and options.seconds_left > 0:
        searches.append(solve_milp(retailer, at_cap, options))

    last, plan = searches[-1], better(*(search.plan for search in reversed(searches)))
    if plan is None:
        return replace(last, reason=last.reason or OUT_OF_TIME)
    bounds = [search.bound for search in searches if search.bound is not None]
    bound = max(min(bounds), plan.profit) if bounds else None
    gap = Outcome("time_limit", plan.profit, bound).gap
    closed = last.status == "optimal" or (gap is not None and gap <= options.gap)
    return Search("optimal" if closed else "time_limit", _without_idle_discounts(retailer, plan), bound)


def _without_idle_discounts(retailer: Retailer, plan: Plan) -> Plan:
    """Post the cap where nobody draws. That only makes other schedules dearer, so the replies stand."""
    return replace(plan, price=np.where(plan.dr_mw.max(axis=0) < 1e-9, retailer.cap, plan.price))


def _ignoring_ramps(retailer: Retailer, options: SolveOptions) -> Search:
    """A plan in case the MILP finds none in time: the best tariff for no ramps, answered with them."""
    free = [
        spec.model_copy(update={"ramp_up_mw": None, "ramp_down_mw": None}) for spec in retailer.aggregators
    ]
    rough = replace(options.with_share_of_time(0.8), gap=max(options.gap, 1e-3))
    guess = solve_by_branching(replace(retailer, aggregators=tuple(free)), None, rough).plan
    return Search(
        "no_solution", guess and serve(retailer, best_responses(retailer, guess.price), options).plan
    )
