"""The paper's mixed-integer program (64), with proven bounds in place of its M. It covers every case."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from flexbook.component import Horizon
from flexbook.markets import DynamicTariff
from flexbook.markets.dynamic_tariff import DynamicTariffMarket
from flexbook.model.program import Program
from flexbook.model.solution import Solution
from flexbook.reformulations import Follower, ProvenBounds
from flexbook.solver import Outcome, SolveOptions, optimise
from flexbook.solver.optimise import optimise_with_rounded_binaries
from flexbook.studies.dynamic_pricing.bounds import follower_bounds, price_floor
from flexbook.studies.dynamic_pricing.fixed_price import Responses
from flexbook.studies.dynamic_pricing.formulation import Retailer
from flexbook.studies.dynamic_pricing.schedule import Candidate, ended


class _TariffWithOwnBounds(DynamicTariffMarket):
    """The aggregators' structure gives tighter bounds than a linear program does, and one more cut."""

    def __init__(
        self,
        specs: Sequence[DynamicTariff],
        horizon: Horizon,
        unit: float,
        retailer: Retailer,
        at_cap: Responses,
    ) -> None:
        super().__init__(specs, horizon, unit=unit)
        self._retailer, self._at_cap = retailer, at_cap

    def bounds(self, number: int, follower: Follower, limits: dict[str, cp.Constraint]) -> ProvenBounds:
        spec, energy_value = self._retailer.aggregators[number], self._at_cap.energy_value[number]
        bounds = follower_bounds(self._retailer, spec, self.floor, energy_value)
        return ProvenBounds(
            *({name: np.asarray(bounds[name][side]) for name in follower.slacks} for side in (0, 1))
        )

    def conditions(
        self, number: int, follower: Follower, price: cp.Variable, limits: dict[str, cp.Constraint]
    ) -> dict[str, cp.Constraint]:
        # Prices only fall from the cap, so payoffs only rise.
        payoff = {
            "payoff": follower.bill
            <= -follower.cost - self._at_cap.payoff[number] + 1e-7 * self._retailer.power
        }
        return super().conditions(number, follower, price, limits) | payoff


def solve_milp(retailer: Retailer, at_cap: Responses, options: SolveOptions) -> Outcome[Candidate]:
    own_bounds = {"bank": _TariffWithOwnBounds, "retailer": retailer, "at_cap": at_cap}
    program = Program.whole(
        retailer.with_tariff(retailer.aggregators, price_floor(retailer), **own_bounds).layout
    )
    profit, constraints = (
        cp.Maximize(-cp.sum(program.costs) / retailer.unit),
        list(program.constraints.values()),
    )

    def candidate() -> Candidate:
        values = Solution.read(program).values
        dr_mw = np.vstack([values[part.owner]["mw"] for part in program.layout.of_kind("aggregators")])
        return Candidate(float(profit.value), values["tariff"]["price"][0] / retailer.unit, dr_mw, values)

    outcome = optimise(profit, constraints, options)
    if not outcome.solved:
        return outcome
    rough = candidate()
    # A binary that is integer only to a tolerance lets its dual leak, and the price then misses its tie.
    polished = optimise_with_rounded_binaries(profit, constraints, options)
    return ended(outcome.status, candidate() if polished.solved else rough, outcome.bound)
