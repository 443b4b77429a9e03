"""The two stages of (12): a day-ahead bid, and for each scenario the real-time recourse."""

from functools import cached_property

import cvxpy as cp
import numpy as np

from flexbook.block import Block
from flexbook.devices import deferrable_loads, uncertain_renewables
from flexbook.devices.deferrable import most_mw
from flexbook.network import DistFlow, network_limits
from flexbook.network.limits import stepwise
from flexbook.network.screening import needed_rows
from flexbook.reformulations import Recourse
from flexbook.schema import per_step
from flexbook.studies.robust_bidding.utility import Utility

FEEDER, EXCHANGE = "feeder", "max_exchange_mw"
NETWORK_ROWS = (FEEDER, EXCHANGE)


class Model:
    """Every scenario's recourse is written on the same variables, and read off as matrices."""

    def __init__(self, utility: Utility) -> None:
        case = utility.case
        self.utility, self.hours = utility, case.step_hours
        self.bid = cp.Variable(case.steps)
        self.bid_cost = self.hours * utility.day_ahead_price @ self.bid
        self.bid_limits = [self.bid >= per_step(case.market.day_ahead_min_mw, case.steps)]

        self.deferrable: Block | None = None
        self.shortfall = cp.Variable(utility.shortfalls.shape)
        injections = []
        if case.deferrable_loads:
            self.deferrable = deferrable_loads(case.deferrable_loads, case.steps, self.hours)
            injections.append(self.deferrable.injection)
        if case.renewables:
            renewables = uncertain_renewables(case.renewables, case.steps)
            self.shortfall = renewables.variables["shortfall"]
            injections.append(renewables.injection)
        self.injection = cp.vstack(injections) if injections else None  # devices by steps

    def real_time(self, scenario: int) -> cp.Expression:
        """By the balance (9), the real-time purchase is whatever the bid leaves uncovered."""
        local = 0 if self.injection is None else cp.sum(self.injection, axis=0)
        return self.utility.load_mw[scenario] - local - self.bid

    def market_limits(self, real_time: cp.Expression) -> dict[str, cp.Constraint]:
        """The deferrable loads' constraints, and the limits on trade."""
        market, steps = self.utility.case.market, self.utility.case.steps
        constraints = dict(self.deferrable.constraints) if self.deferrable else {}
        if market.real_time_min_mw is not None:
            constraints["real_time_min_mw"] = real_time >= per_step(market.real_time_min_mw, steps)
        if market.real_time_max_mw is not None:
            constraints["real_time_max_mw"] = real_time <= per_step(market.real_time_max_mw, steps)
        if market.max_exchange_mw is not None:
            exchange = self.bid + real_time
            most = per_step(market.max_exchange_mw, steps)
            constraints[EXCHANGE] = cp.hstack([exchange, -exchange]) <= np.tile(most, 2)
        return constraints

    def recourse(self, scenario: int) -> Recourse:
        """The recourse with no flow or voltage variable, and with the worst prices dualised into its cost."""
        utility, real_time = self.utility, self.real_time(scenario)
        constraints = self.market_limits(real_time)
        cost = self.hours * utility.real_time_price[scenario] @ real_time
        if utility.price_moves.free.any():
            # Prices and schedules both range over convex sets, so it is all one who chooses first.
            worst, duals = utility.price_moves.largest(
                self.hours * cp.multiply(utility.price_deviation, real_time)
            )
            cost, constraints = cost + cp.sum(worst), constraints | duals
        if self.feeder is not None and (rows := self.feeder.rows(scenario))[0].size:
            constraints[FEEDER] = self.feeder.constraint(scenario, *rows, self.injection, self.shortfall)
        return Recourse.from_model(cost, constraints, decision=self.bid, uncertain=self.shortfall)

    def explicit_recourse(self, scenario: int, price: np.ndarray) -> Recourse:
        """The recourse at given prices as the paper writes it, with (3)-(8) for every node and step."""
        utility, real_time = self.utility, cp.Variable(self.bid.shape)
        constraints = self.market_limits(real_time)
        if self.feeder is None:
            constraints["balance"] = real_time == self.real_time(scenario)
        else:
            load, placement, limits = utility.nodal_load[scenario], utility.placement, self.feeder.limits
            mw, mvar = cp.Constant(load.real), cp.Constant(load.imag)
            if self.injection is not None:
                mw, mvar = mw - placement.real @ self.injection, mvar - placement.imag @ self.injection
            network = self.feeder.flow.block(mw, mvar)
            constraints |= network.constraints
            constraints["balance"] = self.bid + real_time + cp.sum(network.injection, axis=0) == 0
            if limits.bound.size:
                constraints[FEEDER] = limits.hold(network.variables["state"])
        cost = self.hours * price @ real_time
        return Recourse.from_model(cost, constraints, decision=self.bid, uncertain=self.shortfall)

    @cached_property
    def feeder(self) -> "FeederRows | None":
        return None if self.utility.grid is None else FeederRows(self.utility)


def without_network(recourse: Recourse) -> Recourse:
    """The recourse of the paper's unconstrained problem."""
    return recourse.with_rows(~np.isin(recourse.names, NETWORK_ROWS))


class FeederRows:
    """The feeder's limits written on the devices alone, less the rows that cannot matter."""

    def __init__(self, utility: Utility) -> None:
        assert utility.grid is not None
        case = utility.case
        self.utility = utility
        self.flow, self.limits = DistFlow(utility.grid), network_limits(utility.grid)
        self.per_mw = self.flow.sensitivity(self.limits.matrix, utility.placement)
        # Each device's draw runs from its least (no deferrable load, full output) up by this much.
        energy_mw = np.array([[load.mwh / case.step_hours] for load in case.deferrable_loads]).reshape(-1, 1)
        self.span_mw = np.vstack(
            [np.minimum(most_mw(case.deferrable_loads, case.steps), energy_mw), utility.deviation_mw]
        )
        self.least_mw = np.vstack([np.zeros((len(energy_mw), case.steps)), -utility.forecast_mw])

    def _headroom(self, scenario: int) -> np.ndarray:
        """Limits by steps, with every device idle."""
        return self.limits.bound[:, None] - self.limits.matrix @ self.flow.state(
            self.utility.nodal_load[scenario]
        )

    def rows(self, scenario: int) -> tuple[np.ndarray, np.ndarray]:
        """The limit and the step of each row that is needed."""
        headroom = self._headroom(scenario) - self.per_mw @ self.least_mw
        kept = [
            needed_rows(self.per_mw, room, span)
            for room, span in zip(headroom.T, self.span_mw.T, strict=True)
        ]
        return np.concatenate(kept), np.repeat(np.arange(len(kept)), [len(rows) for rows in kept])

    def constraint(
        self,
        scenario: int,
        rows: np.ndarray,
        steps: np.ndarray,
        injection: cp.Expression | None,
        shortfall: cp.Variable,
    ) -> cp.Constraint:
        headroom = self._headroom(scenario)[rows, steps]
        if injection is None:  # nothing can mend a broken limit, but the row must still say so
            return 0 * shortfall[0, steps] <= headroom
        return (
            -stepwise(self.per_mw[rows], steps, injection.shape[1]) @ cp.vec(injection, order="F") <= headroom
        )
