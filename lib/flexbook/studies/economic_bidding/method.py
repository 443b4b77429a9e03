"""Plan the two days. The model adds network limits and battery binaries only as they are broken."""

import numpy as np

from flexbook.model.infeasibility import explain
from flexbook.model.search import Search
from flexbook.solver import Outcome, SolveOptions
from flexbook.studies.economic_bidding.case import DAYS, EconomicBiddingCase
from flexbook.studies.economic_bidding.formulation import gather_portfolio
from flexbook.studies.economic_bidding.result import EconomicBiddingResult, report
from flexbook.studies.economic_bidding.schedule import Schedule

LARGE = 10_000  # devices times steps: in a large case, one program for both days is slower than two
_WORDS = {"market.max_export_mw": "no export (the retailer cannot sell)"}


def solve(case: EconomicBiddingCase, options: SolveOptions) -> EconomicBiddingResult:
    portfolio = gather_portfolio(case)
    # One small linear program serves both days. With binaries, each day needs its own gap.
    large = len(portfolio.resources) * case.steps > LARGE
    apart = (large or case.battery_model == "exact") and not case.market.falling_bid
    groups = [(day,) for day in DAYS] if apart else [DAYS]
    outcomes: dict[tuple[str, ...], Outcome] = {}
    schedules: dict[str, Schedule] = {}
    same_prices = np.array_equal(case.price("min_price"), case.price("max_price"))
    for done, days in enumerate(groups):
        if not (done and same_prices):  # else the first day's answer stands
            search = Search(portfolio.model([case.price(day) for day in days]).layout)
            outcome = search.run(options.with_share_of_time(1 / (len(groups) - done)))
        outcomes[days] = outcome
        if outcome.answer is None:
            # Prices play no part in feasibility, so the reason need not say which day it found.
            reason = explain(outcome, search.program, options, _WORDS, name_scenarios=False).reason
            return EconomicBiddingResult(case=case, status=outcome.status, reason=reason)
        schedules |= {
            day: Schedule.read(portfolio, outcome.answer, number) for number, day in enumerate(days)
        }
    return report(portfolio, schedules, outcomes)
