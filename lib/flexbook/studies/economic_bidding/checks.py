"""What every result must pass, recomputed from its schedules with no solver."""

import numpy as np

from flexbook.result import Check, feeder_checks
from flexbook.solver import Outcome
from flexbook.studies.economic_bidding.portfolio import Portfolio
from flexbook.studies.economic_bidding.schedule import Schedule


def check_schedules(
    portfolio: Portfolio, schedules: dict[str, Schedule], outcomes: dict[tuple[str, ...], Outcome]
) -> tuple[Check, ...]:
    """`outcomes` holds the solver's word on each group of days that was solved together."""
    case, days = portfolio.case, list(schedules.values())
    peak_mw = max(np.abs(day.drawn()[1].real).sum(axis=0).max() for day in days)
    imbalance = [np.abs(day.drawn()[1].real.sum(axis=0) - day.purchase_mw) for day in days]
    checks = [
        Check.of("purchase equals demand", *imbalance, scale=peak_mw),
        Check.of("no export", *(-day.purchase_mw for day in days), scale=peak_mw),
    ]
    excesses = [day.excess() for day in days]
    for kind, (members, _) in excesses[0].items():
        if members:
            over = [amounts for excess in excesses for amounts in excess[kind][1].values()]
            checks.append(Check.of(f"{kind} limits", *over, scale=peak_mw))
    if case.battery_model == "exact":
        overlap = [np.minimum(day.charge_mw, day.discharge_mw) for day in days]
        checks.append(Check.of("no charging while discharging", *overlap, scale=peak_mw))
    checks += feeder_checks([flow for day in days if (flow := day.power_flow)], peak_mw)

    profit = {name: day.profit(case.price(name)) for name, day in schedules.items()}
    dearest = max(np.abs(case.price(key)).max() for key in (*schedules, "retail_price"))
    turnover = peak_mw * case.step_hours * dearest
    misses = [abs(sum(profit[name] for name in names) - (o.value or 0.0)) for names, o in outcomes.items()]
    checks.append(Check.of("profit equals the objective", misses, scale=turnover))
    low, high = schedules["min_price"], schedules["max_price"]
    if case.market.falling_bid:
        checks.append(Check.of("bids fall with price", high.purchase_mw - low.purchase_mw, scale=peak_mw))
    elif (best_at_min_price := outcomes["min_price",].bound) is not None:
        # The dear day's schedule is open to the cheap day too, and would earn no less there.
        shortfall = profit["max_price"] - best_at_min_price
        checks.append(Check.of("lower prices earn no less", shortfall, scale=turnover))
    return tuple(checks)
