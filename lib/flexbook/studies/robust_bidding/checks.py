"""The model's checks and the robust ones, under this study's names."""

from collections.abc import Sequence

import numpy as np

from flexbook.model.checks import OBJECTIVE, check_solution, merged, money_check
from flexbook.model.robust import IN_SETS, check_worst_cases
from flexbook.model.solution import Solution
from flexbook.reformulations import RobustSolution
from flexbook.result import Check
from flexbook.studies.robust_bidding.schedule import UtilityDay

_REBUILT = "worst cases rebuild the cost"
_NAMES = {OBJECTIVE: _REBUILT, "deferrable load limits": "deferrable loads", "renewable limits": IN_SETS}


def check_bid(solution: Solution, found: RobustSolution, days: Sequence[UtilityDay]) -> tuple[Check, ...]:
    """`days` add the prices' worst moves, which the model leaves implicit."""
    utility, moves = days[0].utility, np.array([day.price_move for day in days])
    budget = utility.case.uncertainty.price_budget
    rebuilt = solution.layout.horizon.probabilities @ [day.cost for day in days]
    checks = [
        *check_solution(solution, -found.cost, names=_NAMES),
        *check_worst_cases(solution, found, utility.risk),
        Check.of(IN_SETS, -moves, moves - 1, moves.sum(axis=1) - (np.inf if budget is None else budget)),
        money_check(solution, _REBUILT, abs(rebuilt - found.cost)),
    ]
    return tuple(merged(checks))
