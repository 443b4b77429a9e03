"""What a tariff earns if the aggregators break ties against the retailer, and a guard against that."""

import math
from dataclasses import dataclass, field
from itertools import product

import cvxpy as cp
import numpy as np

from flexbook.solver import SolveOptions, optimise
from flexbook.solver.linear_form import LinearForm
from flexbook.solver.live import LiveProgram
from flexbook.studies.dynamic_pricing.fixed_price import best_responses
from flexbook.studies.dynamic_pricing.formulation import Retailer

NUDGES = (1e-4, 1e-3, 1e-2)  # the largest change of price tried, as a share of the highest market price


@dataclass(frozen=True, eq=False)
class PessimisticTies:
    """The worst best response found, `dr_mw`, and the `profit` that it leaves; None if it cannot be served.

    No best response leaves less than `guaranteed`, which is None where nothing could be proven. The
    two are equal whenever no exchange or line limit depends on how the ties fall.
    """

    profit: float | None
    guaranteed: float | None
    dr_mw: np.ndarray = field(repr=False)


@dataclass(frozen=True, eq=False)
class NudgedTariff:
    """A tariff sure to earn `guaranteed`, `cost` less than with optimistic ties; or the `reason` for none."""

    dr_price: np.ndarray | None = field(default=None, repr=False)
    guaranteed: float | None = None
    cost: float | None = None
    reason: str = ""


class _Ties:
    """The best responses to one price, over which any linear function of the loads can be minimised."""

    def __init__(self, retailer: Retailer, price: np.ndarray) -> None:
        self._retailer, self.price = retailer, price
        responses = best_responses(retailer, price)
        form = LinearForm.of(cp.Constant(0), responses.constraints)
        self._program, self._loads = LiveProgram.of(form, 0 * form.cost), form.place(responses.dr_mw)
        self.margin = price - retailer.series("day_ahead_price") / retailer.unit

    def least(self, weights: np.ndarray) -> np.ndarray:
        """The response (aggregators by steps) with the least weighted sum."""
        self._program.set_objective(self._loads.ravel(), -np.broadcast_to(weights, self._loads.shape).ravel())
        solution = self._program.solve()
        assert solution is not None  # every aggregator has a schedule, and its load is bounded
        return solution.x[self._loads]

    def range(self) -> tuple[np.ndarray, np.ndarray]:
        each_step = list(enumerate(np.eye(len(self.price))))
        low, high = (
            np.column_stack([self.least(sign * one)[:, t] for t, one in each_step]) for sign in (1, -1)
        )
        return low, high

    def profit(
        self, dr_mw: np.ndarray, options: SolveOptions, swing_mw: np.ndarray | None = None
    ) -> float | None:
        own = self._retailer.supply(dr_mw, swing_mw)
        bills = self._retailer.case.step_hours * self.price @ dr_mw.sum(axis=0)
        return optimise(
            cp.Maximize(bills - own.cost), own.constraints.values(), self._retailer.layout.solving(options)
        ).value

    def guaranteed(self, options: SolveOptions) -> float | None:
        """Fix one dispatch that is feasible however the ties fall. Profit is then linear in the loads."""
        low, high = self.range()
        middle = (low + high) / 2
        if (at_middle := self.profit(middle, options, (high - low) / 2)) is None:
            return None
        return at_middle + self._retailer.case.step_hours * self.margin @ (
            self.least(self.margin) - middle
        ).sum(axis=0)


class _Serving:
    """The retailer's relaxed dispatch for given loads, and what one more MW of each would cost."""

    def __init__(self, retailer: Retailer) -> None:
        dr_mw = cp.Variable((len(retailer.aggregators), retailer.case.steps))
        own = retailer.supply(dr_mw)
        form = LinearForm.of(own.cost, own.constraints)
        self._program, self._given = LiveProgram.of(form, -form.cost), form.place(dr_mw).ravel()
        self._hours = retailer.case.step_hours

    def at(self, dr_mw: np.ndarray, price: np.ndarray) -> tuple[float, np.ndarray]:
        """The profit less a constant (minus infinity if the loads cannot be served), and its slopes."""
        self._program.set_bounds(self._given, dr_mw.ravel(), dr_mw.ravel())
        if (solution := self._program.solve()) is None:
            return -math.inf, np.zeros(dr_mw.shape)
        slope = solution.reduced_costs[self._given].reshape(dr_mw.shape) / self._hours
        return solution.value + self._hours * price @ dr_mw.sum(axis=0), price + slope


def pessimistic_ties(retailer: Retailer, price: np.ndarray, options: SolveOptions) -> PessimisticTies:
    """`price` is in the retailer's units, and the answer in the case's currency."""
    ties, serving = _Ties(retailer, price), _Serving(retailer)
    # Profit is concave in the loads, so follow its slope down from several starts: the plain margins,
    # and those with one step pushed as high or as low as it will go.
    push = (1 + np.abs(ties.margin).sum()) * np.eye(len(price))
    least_gain = 1e-9 * retailer.power
    lowest, worst = math.inf, ties.least(ties.margin)
    for weights in (ties.margin, *(ties.margin + push), *(ties.margin - push)):
        previous = math.inf
        while (found := serving.at(dr_mw := ties.least(weights), price))[0] < previous - least_gain:
            previous, weights = found
            if previous < lowest - least_gain:
                lowest, worst = previous, dr_mw
    profit, guaranteed = (
        None if value is None else float(value * retailer.unit)
        for value in (ties.profit(worst, options), ties.guaranteed(options))
    )
    return PessimisticTies(profit, guaranteed, worst)


def nudged_tariff(
    retailer: Retailer, price: np.ndarray, dr_mw: np.ndarray, profit: float, options: SolveOptions
) -> NudgedTariff:
    """Lower each step's price a little, in proportion to what the retailer makes on one more MWh there.

    The aggregators then prefer what it prefers. `profit` is that of `dr_mw`, in the case's currency.
    """
    if retailer.case.tariff == "flat":
        return NudgedTariff(reason="a flat tariff cannot move")
    ties, unit = _Ties(retailer, price), retailer.unit
    secured = -math.inf if (start := ties.guaranteed(options)) is None else float(start * unit)
    if secured >= profit - 1e-7 * max(abs(profit), unit * retailer.power):
        return NudgedTariff(price * unit, secured, 0.0)  # no tie matters
    best, largest = None, np.abs([retailer.cap, price - ties.margin]).max()
    for margin in (ties.margin, _Serving(retailer).at(dr_mw, price)[1].mean(axis=0)):
        # A price at the cap cannot rise, so also try lowering all the others instead.
        for direction, share in product((margin, margin - margin.min()), NUDGES):
            if options.seconds_left <= 0:
                return best or NudgedTariff(reason="time ran out before a nudged tariff was found")
            move = share * largest * direction / (np.abs(direction).max() or 1)
            nudged = (price - move).clip(retailer.floor, retailer.cap)
            sure = _Ties(retailer, nudged).guaranteed(options)
            if sure is not None and sure * unit > secured + 1e-6 * unit * retailer.power:
                secured = float(sure * unit)
                best = NudgedTariff(nudged * unit, secured, profit - secured)
    cause = "its ties rest on a price limit, or share a block to keep within an exchange or line limit"
    return best or NudgedTariff(reason=f"no nudge was found that is sure to earn more: {cause}")
