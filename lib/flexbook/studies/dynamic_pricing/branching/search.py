"""Best-first search over boxes."""

import heapq
import math
from dataclasses import replace
from itertools import count

import numpy as np

from flexbook.solver import SolveOptions
from flexbook.solver.optimise import ABSOLUTE_GAP, OUT_OF_TIME
from flexbook.studies.dynamic_pricing.bounds import price_floor
from flexbook.studies.dynamic_pricing.branching.bound import Relaxation, Relaxed
from flexbook.studies.dynamic_pricing.branching.box import Box, Columns
from flexbook.studies.dynamic_pricing.branching.curves import Curves
from flexbook.studies.dynamic_pricing.branching.frame import Frame
from flexbook.studies.dynamic_pricing.branching.plans import Planner
from flexbook.studies.dynamic_pricing.plan import Plan, Search
from flexbook.studies.dynamic_pricing.retailer import Retailer

STALLED = "rounding errors stopped the search"


def solve_by_branching(retailer: Retailer, flat: Plan | None, options: SolveOptions) -> Search:
    curves = Curves.of(retailer)
    frame, most_mu = Frame(retailer, curves), curves.multipliers(retailer.cap)  # see `follower_bounds`
    binaries = np.vstack([frame.form.lower, frame.form.upper])[:, frame.form.integer]
    whole = Box(np.vstack([0 * most_mu, most_mu]), np.vstack([price_floor(retailer), retailer.cap]), binaries)
    planner = Planner(frame, whole, flat, options)
    planner.try_multipliers(most_mu)
    hopeless = frame.least_profit(whole.price[0]) if flat is None else -math.inf

    def level() -> float:
        """A box whose bound is no higher than this is of no interest."""
        if planner.best is None:
            return hopeless
        return planner.best.profit + max(0.999 * options.gap * abs(planner.best.profit), ABSOLUTE_GAP / 2)

    steps = np.arange(len(curves.load))
    start = Columns(steps, retailer.cap, curves.load[..., 0], np.tile(most_mu, (len(steps), 1)))
    order = count()
    heap = [(-math.inf, next(order), whole, start)]
    closed = -math.inf  # the highest bound of a box that was set aside
    while heap and -heap[0][0] > level() and options.seconds_left > 0:
        inherited, _, box, start = heapq.heappop(heap)
        relaxation = Relaxation(frame, box)
        if (relaxed := relaxation.solve(start, level(), options)) is None:
            closed = closed if relaxation.infeasible else max(closed, -inherited)
            continue
        bound = min(relaxed.bound, -inherited)
        if bound > level():
            _plan_from(relaxed, planner)
        children = _split(box, relaxed, curves) if bound > level() else []
        if not children:
            closed = max(closed, bound)
        for child in children:
            heapq.heappush(heap, (-bound, next(order), child, relaxed.columns))

    bound, best = max([closed, *(-entry[0] for entry in heap[:1])]), planner.best
    if bound <= level():
        return Search("infeasible") if best is None else Search("optimal", best, max(bound, best.profit))
    reason = OUT_OF_TIME if options.seconds_left <= 0 else STALLED
    return Search("time_limit" if best else "no_solution", best, bound if bound < math.inf else None, reason)


def _plan_from(relaxed: Relaxed, planner: Planner) -> None:
    columns = relaxed.columns
    planner.try_prices(relaxed.mean(columns.price))
    by_weight = np.argsort(relaxed.weights, kind="stable")
    heaviest = np.empty(columns.step.max() + 1)
    heaviest[columns.step[by_weight]] = columns.price[by_weight]  # the last to be written stays
    planner.try_prices(heaviest)


def _split(box: Box, relaxed: Relaxed, curves: Curves) -> list[Box]:
    """Split where the mix strays furthest from being one real tariff, weighed by the load that this moves."""
    columns, capacity = relaxed.columns, curves.load[..., -1]
    mu_spread = relaxed.mean(np.abs(columns.mu - relaxed.mu)) * capacity
    mean_price = relaxed.mean(columns.price)
    price_spread = 0.3 * relaxed.mean(np.abs(columns.price - mean_price[columns.step])) * capacity.sum(axis=1)
    fraction = np.abs(relaxed.binaries - relaxed.binaries.round())
    if max(mu_spread.sum(axis=0).max(), price_spread.max()) > 1e-7:
        if price_spread.max() > mu_spread.sum(axis=0).max():
            step = int(price_spread.argmax())
            return _halves(box, "price", step, mean_price[step], mean_price[step])
        group = int((mu_spread.sum(axis=0) * np.diff(box.mu, axis=0)[0]).argmax())
        cut = 0.8 * relaxed.mu[group] + 0.2 * box.mu[:, group].mean()
        return _halves(box, "mu", group, cut, cut)
    if fraction.max(initial=0) > 1e-7:
        return _halves(box, "binary", int(fraction.argmax()), 0, 1)
    return []


def _halves(box: Box, kind: str, entry: int, first_ends: float, second_starts: float) -> list[Box]:
    first, second = getattr(box, kind).copy(), getattr(box, kind).copy()
    first[1, entry], second[0, entry] = first_ends, second_starts
    return [replace(box, **{kind: first}), replace(box, **{kind: second})]
