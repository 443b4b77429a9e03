"""Real tariffs, from guesses of the mu's."""

import math

import numpy as np

from flexbook.solver import SolveOptions
from flexbook.studies.dynamic_pricing.branch_and_bound.bound import Relaxed
from flexbook.studies.dynamic_pricing.branch_and_bound.box import Box, candidate_prices
from flexbook.studies.dynamic_pricing.branch_and_bound.frame import Frame, sparse_columns
from flexbook.studies.dynamic_pricing.schedule import Candidate

MOST_NODES = 50  # a plan need only be good; the search proves what is best


class Planner:
    """Keeps the best plan so far."""

    def __init__(self, frame: Frame, whole: Box, start: Candidate | None, options: SolveOptions) -> None:
        self._frame, self._whole, self._options = frame, whole, options
        self._tried: set[bytes] = set()
        self._failures = self._waited = 0
        self.best = start

    def try_near(self, relaxed: Relaxed) -> None:
        """Try the mu's that answer a mix's mean prices, and its heaviest.

        Searches that find nothing make the next wait longer, unless the mix is itself close to a tariff.
        """
        columns, mean_price = relaxed.columns, relaxed.mean(relaxed.columns.price)
        by_weight, heaviest = np.argsort(relaxed.weights, kind="stable"), mean_price.copy()
        heaviest[columns.step[by_weight]] = columns.price[by_weight]  # the last to be written stays
        self._waited += 1
        if self._waited >= self._failures or np.allclose(mean_price, heaviest, rtol=0, atol=1e-6):
            for price in (mean_price, heaviest):
                self.try_multipliers(self._frame.curves.multipliers(price))

    def try_multipliers(self, mu: np.ndarray) -> None:
        """Find the best tariff with these mu's, raise it as far as its loads allow, and go on from there."""
        while (key := mu.round(8).tobytes()) not in self._tried and self._options.seconds_left > 0:
            self._tried.add(key)
            if (plan := self._plan(mu)) is None:
                return
            if self.best is None or plan.profit > self.best.profit:
                self.best, self._failures = plan, 0
            mu = self._frame.curves.multipliers(plan.price)

    def _plan(self, mu: np.ndarray) -> Candidate | None:
        """With mu fixed, each step picks one candidate price, and a share of each block tied at it."""
        frame, curves, rows = self._frame, self._frame.curves, self._frame.rows
        prices, distinct = candidate_prices(
            curves, Box(np.vstack([mu, mu]), self._whole.price, self._whole.binary)
        )
        step, price = np.nonzero(distinct)[0], prices[distinct]
        least, most = curves.load_range(step, price, mu, mu)
        owner, group = np.nonzero(most > least)  # the candidate and the group of each tie
        tie_rows, height = rows.count + np.arange(len(owner)), rows.count + len(owner)
        program = frame.program(mu > 0, np.full(len(owner), -np.inf), np.zeros(len(owner)))

        tied = np.zeros(least.shape, dtype=int)
        tied[owner, group] = tie_rows
        shed, curtailed = frame.forced(step, least, most)
        matrix = sparse_columns(
            height,
            (rows.choice[step], 1.0),
            (rows.load[step], least),
            (rows.energy, least),
            (rows.shed[step], -shed),
            (rows.curtailed[step], -curtailed),
            (tied, least - most),
        )
        picks = program.add_columns(
            frame.hours * price * least.sum(axis=1), np.zeros(len(step)), np.ones(len(step)), matrix
        )
        matrix = sparse_columns(
            height, (rows.load[step[owner], group], 1.0), (rows.energy[group], 1.0), (tie_rows, 1.0)
        )
        ties = program.add_columns(
            frame.hours * price[owner], np.zeros(len(owner)), (most - least)[owner, group], matrix
        )

        relaxed = program.solve(self._options.seconds_left)
        best = -math.inf if self.best is None else self.best.profit
        if relaxed is None or relaxed.value - frame.form.constant <= best + self._slack(relaxed.value):
            return None
        # A candidate that costs the relaxation more than its lead over the best plan is in no better one.
        lead = relaxed.value - frame.form.constant - best
        hopeless = picks[relaxed.reduced_costs[picks] < -lead]
        program.set_bounds(hopeless, np.zeros(len(hopeless)), np.zeros(len(hopeless)))
        self._failures, self._waited = self._failures + 2, 0
        integer, seconds = np.append(picks, frame.form.integer), self._options.seconds_left
        found = program.search(
            integer, absolute_gap=self._slack(relaxed.value), most_nodes=MOST_NODES, seconds=seconds
        )
        if found is None:
            return None
        load = least[found.x[picks] > 0.5]
        np.add.at(load, (step[owner], group), found.x[ties])
        raised = curves.highest_prices(load, self._whole.price[1], self._whole.mu[1])
        own = found.x[: len(frame.form.cost)]
        profit = frame.hours * raised @ load.sum(axis=1) - frame.form.cost @ own - frame.form.constant
        return Candidate(float(profit), raised, curves.spread(load), frame.decisions(own))

    def _slack(self, value: float) -> float:
        """An improvement too small to chase."""
        return max(self._options.gap * abs(value - self._frame.form.constant), 1e-6) / 4
