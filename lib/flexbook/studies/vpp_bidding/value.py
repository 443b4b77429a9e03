"""What planning for the scenarios is worth, and what knowing the future would be."""

import math
from dataclasses import dataclass

from flexbook.solver import SolveOptions
from flexbook.studies.vpp_bidding.formulation import Plant, gather_plant
from flexbook.studies.vpp_bidding.schedule import FirstStage
from flexbook.studies.vpp_bidding.search import best_plan


@dataclass(frozen=True)
class InformationValue:
    """Expected profits, all without CVaR. One that was not found is None, and `reason` says why."""

    profit: float | None
    mean_plan_profit: float | None  # of the first stage that is best for the mean scenario
    perfect_information_profit: float | None
    reason: str = ""

    @property
    def vss(self) -> float | None:
        """The value of the stochastic solution."""
        return _lead(self.profit, self.mean_plan_profit)

    @property
    def evpi(self) -> float | None:
        """The expected value of perfect information."""
        return _lead(self.perfect_information_profit, self.profit)


def _lead(better: float | None, worse: float | None) -> float | None:
    """Theory puts the two in this order, and only the solver's gap can reverse it."""
    return None if better is None or worse is None else max(better - worse, 0.0)


def information_value(plant: Plant, options: SolveOptions) -> InformationValue:
    case = plant.case.with_keys({("risk",): {}})
    neutral, reasons = gather_plant(case), []

    def optimum(what: str, of: Plant, first: FirstStage | None = None) -> float | None:
        outcome = best_plan(of, options, first)
        if outcome.status == "optimal":
            return outcome.value
        ended = outcome.status if outcome.status in ("infeasible", "unbounded") else "not solved in time"
        reasons.append(f"{what} is {ended}")
        return None

    profit = optimum("the case without CVaR", neutral)
    mean_plan = best_plan(gather_plant(case.mean_scenario()), options).answer
    held = None
    if mean_plan is None:
        reasons.append("the mean scenario has no plan")
    else:
        held = optimum("the mean scenario's first stage, held in every scenario,", neutral, mean_plan.first)
    foresight: float | None = 0.0
    for number, probability in enumerate(case.probabilities, start=1):
        alone = optimum(f"scenario {number} alone", gather_plant(case.one_scenario(number)))
        if alone is None or foresight is None:
            foresight = None
            break
        foresight += probability / math.fsum(case.probabilities) * alone
    return InformationValue(profit, held, foresight, "; ".join(reasons))
