"""From a case to its checked result."""

from flexbook.result import step_table
from flexbook.solver import SolveOptions
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.checks import cautions, check_plan
from flexbook.studies.vpp_bidding.formulation import gather_plant
from flexbook.studies.vpp_bidding.result import VppBiddingResult
from flexbook.studies.vpp_bidding.search import best_plan
from flexbook.studies.vpp_bidding.value import information_value


def solve(case: VppBiddingCase, options: SolveOptions) -> VppBiddingResult:
    plant = gather_plant(case)
    outcome = best_plan(plant, options, with_reason=True)
    if (plan := outcome.answer) is None or outcome.value is None:
        return VppBiddingResult(case=case, status=outcome.status, reason=outcome.reason)

    solution, chance = plan.solution, plan.solution.layout.horizon.probabilities
    by_scenario = {
        "surplus_mw": solution["market"].surplus_mw,
        "shortage_mw": solution["market"].shortage_mw,
        "provider_dr_mw": plan.provider_dr_mw.sum(axis=0),
        "customer_dr_mw": plan.customer_dr_mw.sum(axis=0),
    }
    series = {"day_ahead_mw": plan.first.bid_mw} | {key: chance @ mw for key, mw in by_scenario.items()}
    summary: dict[str, float | None] = {"profit": plan.profit, "cvar": plan.cvar}
    summary |= {f"{key}h": float(case.step_hours * mw.sum()) for key, mw in series.items()}
    summary["wear_cost"] = float(-chance @ plan.accounts["wear"]) + 0.0
    summary["retail_revenue"] = float(chance @ plan.accounts["retail"]) + 0.0
    for customer, level in zip(case.customers, plan.first.levels, strict=True):
        summary[f"retail_price_{customer.name}"] = customer.quota[level].price
    warnings = list(cautions(plan))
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
