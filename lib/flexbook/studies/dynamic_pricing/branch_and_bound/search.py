"""Best-first search over boxes."""

import heapq
import math
from dataclasses import replace
from itertools import count

import numpy as np

from flexbook.io.progress import report_gap
from flexbook.solver import Outcome, SolveOptions
from flexbook.solver.outcome import ABSOLUTE_GAP, OUT_OF_TIME, STALLED
from flexbook.studies.dynamic_pricing.bounds import price_floor
from flexbook.studies.dynamic_pricing.branch_and_bound.bound import BoxRelaxation, Relaxed
from flexbook.studies.dynamic_pricing.branch_and_bound.box import Box, Columns
from flexbook.studies.dynamic_pricing.branch_and_bound.curves import Curves
from flexbook.studies.dynamic_pricing.branch_and_bound.frame import Frame
from flexbook.studies.dynamic_pricing.branch_and_bound.plans import Planner
from flexbook.studies.dynamic_pricing.formulation import Retailer
from flexbook.studies.dynamic_pricing.schedule import Candidate, ended

PRICE_CUT = 0.3  # how far up the range of a mix its price is split


def solve_by_branching(
    retailer: Retailer, flat: Candidate | None, options: SolveOptions
) -> Outcome[Candidate]:
    """The search counts power in the retailer's unit of it."""
    power = retailer.power
    found = _search(retailer, _times(flat, 1 / power), options)
    return ended(found.status, _times(found.answer, power), found.bound and found.bound * power, found.reason)


def _times(plan: Candidate | None, factor: float) -> Candidate | None:
    return plan and replace(plan, profit=factor * plan.profit, dr_mw=factor * plan.dr_mw)


def _search(retailer: Retailer, flat: Candidate | None, options: SolveOptions) -> Outcome[Candidate]:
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
        report_gap("branching", planner.best.profit if planner.best else None, -inherited)
        relaxation = BoxRelaxation(frame, box, start)
        while (relaxed := relaxation.tighten(aim := level(), options)) and relaxed.bound > aim:
            planner.try_near(relaxed)
            if (relaxed.settled and level() == aim) or options.seconds_left <= 0:
                break
        if relaxed is None:
            closed = closed if relaxation.infeasible else max(closed, -inherited)
            continue
        bound = min(relaxed.bound, -inherited)
        children = _split(box, relaxed, curves, (bound - level()) / frame.hours) if bound > level() else []
        if not children:
            closed = max(closed, bound)
        for child in children:
            heapq.heappush(heap, (-bound, next(order), child, relaxed.columns))

    bound, best = max([closed, *(-entry[0] for entry in heap[:1])]), planner.best
    if bound <= level():
        return Outcome("infeasible") if best is None else ended("optimal", best, max(bound, best.profit))
    reason = OUT_OF_TIME if options.seconds_left <= 0 else STALLED
    return ended("time_limit" if best else "no_solution", best, bound if bound < math.inf else None, reason)


def _split(box: Box, relaxed: Relaxed, curves: Curves, excess: float) -> list[Box]:
    """Split where the mix strays furthest from being one real tariff, weighed by the load that this moves."""
    columns, capacity = relaxed.columns, curves.load[..., -1]
    mu_spread = relaxed.mean(np.abs(columns.mu - relaxed.mu)) * capacity
    mean_price = relaxed.mean(columns.price)
    price_spread = 0.3 * relaxed.mean(np.abs(columns.price - mean_price[columns.step])) * capacity.sum(axis=1)
    fraction = np.abs(relaxed.binaries - relaxed.binaries.round())
    by_group = mu_spread.sum(axis=0)
    # Spreads too small to explain the bound's `excess` leave the blame with the retailer's binaries.
    if fraction.max(initial=0) > 1e-7 and by_group.sum() + price_spread.sum() < excess:
        return _halves(box, "binary", int(fraction.argmax()), 0, 1)
    if price_spread.max() > max(by_group.max(), 1e-9):
        step = int(price_spread.argmax())
        # The mix's lowest price is the tie that lets load in, so cut close above it.
        mixed = columns.price[columns.step == step]
        cut = mixed.min() + PRICE_CUT * np.ptp(mixed)
        return _halves(box, "price", step, cut, cut)
    if by_group.max() > 1e-9:
        group = int((by_group * np.diff(box.mu, axis=0)[0]).argmax())
        cut = 0.8 * relaxed.mu[group] + 0.2 * box.mu[:, group].mean()
        return _halves(box, "mu", group, cut, cut)
    return []


def _halves(box: Box, kind: str, entry: int, first_ends: float, second_starts: float) -> list[Box]:
    first, second = getattr(box, kind).copy(), getattr(box, kind).copy()
    first[1, entry], second[0, entry] = first_ends, second_starts
    return [replace(box, **{kind: first}), replace(box, **{kind: second})]
