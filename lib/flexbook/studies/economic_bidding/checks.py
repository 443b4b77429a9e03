"""The model's checks on each day, and those that compare the two."""

from flexbook.model.checks import OBJECTIVE, check_solution, merged, peak_mw
from flexbook.result import Check
from flexbook.solver import Outcome
from flexbook.studies.economic_bidding.formulation import Portfolio
from flexbook.studies.economic_bidding.schedule import Schedule

_NAMES = {"balance": "purchase equals demand", "market limits": "no export"}
_NAMES["no charging while discharging"] = "no charging while discharging"


def check_schedules(
    portfolio: Portfolio, schedules: dict[str, Schedule], outcomes: dict[tuple[str, ...], Outcome]
) -> tuple[Check, ...]:
    """`outcomes` holds the solver's mean profit for each group of days that was solved together."""
    case, (low, high) = portfolio.case, schedules.values()
    checks = merged(
        check for day in (low, high) for check in check_solution(day.solution, None, names=_NAMES)
    )
    units = low.solution.layout.units
    peak = max(peak_mw(low.solution), peak_mw(high.solution))
    turnover = (
        peak * case.step_hours * max(abs(case.price(key)).max() for key in (*schedules, "retail_price"))
    )

    profit = {name: day.profit(case.price(name)) for name, day in schedules.items()}
    misses = [
        sum(profit[day] for day in days) - len(days) * (each.value or 0.0) for days, each in outcomes.items()
    ]
    checks.append(Check.of(OBJECTIVE, [abs(miss) for miss in misses], scale=turnover, unit=units.money))
    days, first = next(iter(outcomes.items()))
    if case.market.falling_bid:
        checks.append(
            Check.of("bids fall with price", high.purchase_mw - low.purchase_mw, scale=peak, unit=units.fine)
        )
    elif first.bound is not None:
        # The expensive day's schedule is open to the cheap day too, and would earn no less there.
        best_at_min_price = len(days) * first.bound - sum(profit[day] for day in days[1:])
        checks.append(
            Check.of(
                "lower prices earn no less",
                profit["max_price"] - best_at_min_price,
                scale=turnover,
                unit=units.money,
            )
        )
    return tuple(checks)
