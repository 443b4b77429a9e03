"""Solve the flat tariff, then look for a better one by whichever exact method suits the case."""

from dataclasses import replace

from flexbook.errors import FlexbookError
from flexbook.solver import SolveOptions
from flexbook.solver.optimise import OUT_OF_TIME
from flexbook.studies.dynamic_pricing.blame import aggregators_without_a_schedule, explain_infeasibility
from flexbook.studies.dynamic_pricing.branching import solve_by_branching
from flexbook.studies.dynamic_pricing.case import DynamicPricingCase
from flexbook.studies.dynamic_pricing.fixed_price import Responses, best_responses, serve
from flexbook.studies.dynamic_pricing.milp import solve_milp
from flexbook.studies.dynamic_pricing.plan import Search, better
from flexbook.studies.dynamic_pricing.result import DynamicPricingResult, report
from flexbook.studies.dynamic_pricing.retailer import Retailer, gather_retailer

SMALL = 40  # blocks times steps: up to here the MILP takes well under a second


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
    case = retailer.case
    small = case.steps * sum(len(spec.blocks) for spec in case.aggregators) <= SMALL
    earlier = Search("no_solution", flat.plan)
    if case.method == "branching" or (case.method == "auto" and not small and not retailer.has_ramps):
        earlier = solve_by_branching(retailer, flat.plan, options)
        if earlier.status in ("optimal", "infeasible") or options.seconds_left <= 0:
            return earlier
    search = solve_milp(retailer, at_cap.energy_value, options)  # also if rounding stalled the branching
    if (plan := better(search.plan, earlier.plan)) is None:
        return search
    bounds = [bound for bound in (search.bound, earlier.bound) if bound is not None]
    status = search.status if search.plan else "time_limit"
    return replace(search, status=status, plan=plan, bound=max(min(bounds), plan.profit) if bounds else None)
