"""From a case to its checked result."""

from flexbook.result import step_table
from flexbook.solver import SolveOptions
from flexbook.studies.vpp_bidding.blame import cautions, explain_infeasibility, explain_unboundedness
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.checks import check_plan
from flexbook.studies.vpp_bidding.plant import gather_plant
from flexbook.studies.vpp_bidding.result import VppBiddingResult
from flexbook.studies.vpp_bidding.search import best_plan
from flexbook.studies.vpp_bidding.value import information_value


def solve(case: VppBiddingCase, options: SolveOptions) -> VppBiddingResult:
    plant = gather_plant(case)
    outcome, plan = best_plan(plant, options)
    if plan is None or outcome.value is None:
        reason = outcome.reason
        if outcome.status == "infeasible":
            reason = explain_infeasibility(plant, options)
        elif outcome.status == "unbounded":
            reason = explain_unboundedness(plant)
        return VppBiddingResult(case=case, status=outcome.status, reason=reason)

    by_scenario = {
        "surplus_mw": plan.surplus_mw,
        "shortage_mw": plan.shortage_mw,
        "provider_dr_mw": plan.provider_dr_mw.sum(axis=0),
        "customer_dr_mw": plan.customer_dr_mw.sum(axis=0),
    }
    series = {"day_ahead_mw": plan.first.bid_mw} | {
        key: plant.probabilities @ mw for key, mw in by_scenario.items()
    }
    summary: dict[str, float | None] = {"profit": plan.profit, "cvar": plan.cvar}
    summary |= {f"{key}h": float(case.step_hours * mw.sum()) for key, mw in series.items()}
    summary["wear_cost"] = float(-plant.probabilities @ plan.accounts["wear"]) + 0.0
    summary["retail_revenue"] = float(plant.probabilities @ plan.accounts["retail"]) + 0.0
    for customer, price in zip(case.customers, plan.retail_prices, strict=True):
        summary[f"retail_price_{customer.name}"] = float(price)
    warnings = list(cautions(plant))
    if case.value_analysis:
        value = information_value(plant, options)
        summary |= {
            key: getattr(value, key)
            for key in ("vss", "evpi", "mean_plan_profit", "perfect_information_profit")
        }
        warnings += filter(None, [value.reason])
    return VppBiddingResult(
        case=case,
        status=outcome.status,
        gap=outcome.gap,
        summary=summary,
        series=step_table(series, case.steps),
        checks=check_plan(plan, outcome.value),
        warnings=tuple(warnings),
        plan=plan,
    )
