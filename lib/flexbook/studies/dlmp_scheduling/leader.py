"""The flexible fleets' problem, with every step's market as its follower.

In a step, the fleets draw x and the market solves `min c y` with `G y >= h + B x`, at a cost C(x). With duals
w, strong duality makes their payment `base_price x + c y - w h`. Money here is for an hour, and
every number is in the market's units.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.network.market import CEILING, FLOOR
from flexbook.network.market_step import BINDING, MarketStep
from flexbook.solver import Outcome, SolveOptions, optimise
from flexbook.studies.dlmp_scheduling.formulation import System

CAUTION = 50  # a weight in the search for a first plan; it changes the time taken, and never the answer


@dataclass(frozen=True, eq=False)
class PricedSchedule:
    """A schedule, flexible fleets by steps, with its lowest duals and what it pays at them."""

    mw: np.ndarray
    duals: np.ndarray
    payment: float  # minus infinity if the DLMP has no floor there


class Leader:
    """Rows and variables of all the steps stand one after another, in the order of the steps."""

    def __init__(self, system: System) -> None:
        self.units = system.market.units
        fleets = [fleet.in_units(self.units.power) for fleet in system.leaders]
        self.low, self.high = np.array([fleet.mw_range for fleet in fleets]).T
        self.kept: list[np.ndarray] = []  # for each step, which of the market's rows
        self.steps = [self._as_seen(system, number) for number in range(system.case.steps)]
        self.alone = [step.solve(step.rhs) for step in self.steps]  # each market without the fleets
        self.cost_alone = np.array([np.inf if each is None else each.value for each in self.alone])

        blocks = [fleet.block() for fleet in fleets]
        self.mw = cp.Variable((len(blocks), len(self.steps)))
        self.own_rules = [rule for block in blocks for rule in block.constraints.values()]
        self.own_rules.append(self.mw == -cp.vstack([block.injection for block in blocks]))
        self.rhs, self.kinds, cost, base_price = (
            np.concatenate([getattr(step, key) for step in self.steps])
            for key in ("rhs", "kinds", "cost", "base_price")
        )
        self.matrix, self.shift = (
            sp.csr_array(sp.block_diag([sp.csr_array(getattr(step, key)) for step in self.steps]))
            for key in ("matrix", "shift")
        )
        self.dispatch, self.demand = cp.Variable(len(cost)), cp.vec(self.mw, order="F")
        self.market_cost = cost @ self.dispatch
        self.system_cost = base_price @ self.demand + self.market_cost

    def _as_seen(self, system: System, number: int) -> MarketStep:
        """A step's market in terms of the flexible fleets, without voltage rows that nothing can bind."""
        step, places = system.market.step(number), system.placement[:, system.flexible]
        rhs = step.rhs + step.shift @ system.placement @ system.fixed_mw[:, number] / self.units.power
        step = replace(step, rhs=rhs, shift=step.shift @ places, base_price=step.base_price @ places)
        units = step.matrix[:, :-1]
        least = np.minimum(units * step.lower[:-1], units * step.upper[:-1]).sum(axis=1)
        safe = np.isin(step.kinds, (FLOOR, CEILING)) & (least > self.hardest_rhs(step) + 10 * BINDING)
        self.kept.append(~safe)
        return step.only(~safe)

    def hardest_rhs(self, step: MarketStep) -> np.ndarray:
        """Row by row, the most that any demand of the fleets asks."""
        return step.rhs + np.maximum(step.shift * self.low, step.shift * self.high).sum(axis=1)

    def slack(self, rows: np.ndarray | slice = slice(None)) -> cp.Expression:
        return self.matrix[rows] @ self.dispatch - self.shift[rows] @ self.demand - self.rhs[rows]

    def by_step(self, rows: np.ndarray) -> Sequence[np.ndarray]:
        return np.split(rows, np.cumsum([len(step.rhs) for step in self.steps])[:-1])

    def least_cost(self, options: SolveOptions) -> tuple[Outcome, np.ndarray]:
        """Leave the variables at the schedule of least system cost, and return its duals too."""
        market = self.slack() >= 0
        outcome = optimise(cp.Minimize(self.system_cost), [*self.own_rules, market], options)
        return outcome, np.array(market.dual_value)

    def priced(self) -> PricedSchedule | None:
        """The schedule that the variables hold, at the duals that the market would set."""
        schedule, duals, payment = np.array(self.mw.value).clip(min=0), [], 0.0
        for step, mw in zip(self.steps, schedule.T, strict=True):
            if (solution := step.solve(step.rhs + step.shift @ mw)) is None:
                return None
            lowest, floorless = step.lowest_duals(solution, mw, [mw])
            duals.append(lowest)
            payment += -np.inf if floorless else (step.base_price + lowest @ step.shift) @ mw
        return PricedSchedule(schedule, np.concatenate(duals), payment)

    def cheapest_at(self, duals: np.ndarray, options: SolveOptions) -> PricedSchedule | None:
        """The best schedule under which these duals, and so these prices, stay optimal."""
        rules = [*self.own_rules, self.slack() >= 0]
        if (tight := np.flatnonzero(duals > 1e-9)).size:
            rules.append(self.slack(tight) <= 0)
        return self.priced() if optimise(cp.Minimize(self.system_cost), rules, options).solved else None

    def cautious(self, options: SolveOptions) -> PricedSchedule | None:
        """A schedule that strays little from where the prices are those of a market without the fleets."""
        duals = np.concatenate([each.duals for each in self.alone if each])
        cost = self.system_cost + CAUTION * duals @ self.slack()
        solved = optimise(cp.Minimize(cost), [*self.own_rules, self.slack() >= 0], options).solved
        plan = self.priced() if solved else None
        return plan and cheapest(plan, self.cheapest_at(plan.duals, options))


def cheapest(*plans: PricedSchedule | None) -> PricedSchedule | None:
    return min(filter(None, plans), key=lambda plan: plan.payment, default=None)
