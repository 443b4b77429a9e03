"""The robust bid, its worst cases, and what the network costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexbook import plots
from flexbook.model.solution import Solution
from flexbook.reformulations import RobustSolution
from flexbook.result import Result, stacked, step_table, tidy_table
from flexbook.schema.values import checked_series
from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.checks import check_bid
from flexbook.studies.robust_bidding.formulation import Utility
from flexbook.studies.robust_bidding.schedule import UtilityDay
from flexbook.studies.robust_bidding.settlement import SettledBid, actual_day, settle

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BID_STYLES: dict[str, dict[str, Any]] = {
    "day_ahead_mw": {"color": plots.BLUE, "label": "with network limits"},
    "unconstrained_day_ahead_mw": {
        "color": plots.VERMILION,
        "label": "without them",
        "linestyle": plots.DASHED,
    },
}


@dataclass(frozen=True, eq=False, kw_only=True)
class RobustBiddingResult(Result):
    case: RobustBiddingCase = field(repr=False)
    worst_cases: tuple[UtilityDay, ...] = field(default=(), repr=False)  # one a scenario
    unconstrained_worst_cases: tuple[UtilityDay, ...] = field(default=(), repr=False)
    violated: tuple[bool, ...] | None = field(default=None, repr=False)  # by scenario, as PQCVI counts it
    log: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        if not self.solved:
            return {}
        days, case = self.worst_cases, self.case
        units, loads = (
            {"name": [each.name for each in members]} for members in (case.renewables, case.deferrable_loads)
        )
        scenarios = {
            "scenario": [day.scenario for day in days],
            "probability": case.probabilities,
            "worst_cost": [day.cost for day in days],
            "violated": self.violated,
        }
        by_scenario = {
            "worst_cases": [day.series.reset_index() for day in days],
            "renewables": [tidy_table(units, shortfall=day.shortfall, mw=day.renewable_mw) for day in days],
            "deferrable_loads": [tidy_table(loads, mw=day.deferrable_mw) for day in days],
        }
        tables = {
            name: stacked("scenario", dict(enumerate(parts, start=1))) for name, parts in by_scenario.items()
        }
        return {"iterations": self.log.reset_index(), "scenarios": pd.DataFrame(scenarios), **tables}

    def settle(
        self,
        actual: Mapping[str, Any] | None = None,
        *,
        scenario: int | None = None,
        bid: Any = None,
        network_limits: bool = True,
    ) -> SettledBid:
        """Hold the bid fixed, and schedule one actual day as cheaply as it allows.

        `actual` sets keys as `with_values` does, such as `market.real_time_price`, `loads[town].mw`
        or `renewables[wind].mw`. Whatever it leaves out stays at its forecast or, if that differs
        between scenarios, at that of `scenario`. `bid` is a series to use in place of this result's.
        """
        if bid is None and not self.solved:
            raise self._no_answer()
        mw = checked_series(self.series["day_ahead_mw"] if bid is None else bid, self.case.steps, "bid")
        return settle(actual_day(self.case, actual or {}, scenario), mw, network_limits=network_limits)

    def plot(self) -> "Figure":
        """Prices, the two bids, and each scenario's real-time trade in its worst case."""
        if not self.solved:
            raise self._no_answer()
        hours = self.case.step_hours
        figure, (prices, bids, trades) = plots.figure(3, height=6.3, sharex=True)
        thin: dict[str, Any] = {"color": plots.REAL_TIME, "linewidth": 0.8, "label": "real time, by scenario"}
        for day in self.worst_cases:
            plots.stairs(prices, day.real_time_price, hours, **thin)
            plots.stairs(trades, day.real_time_mw, hours, **thin)
        plots.stairs(
            prices, self.worst_cases[0].utility.day_ahead_price, hours, color=plots.PRICE, label="day-ahead"
        )
        for key, style in BID_STYLES.items():
            plots.stairs(bids, self.series[key], hours, **style)
        plots.label_panels(figure, ["Price (per MWh)", "Bid (MW)", "Real-time purchase (MW)"])
        return figure


@dataclass(frozen=True, eq=False)
class Bid:
    """How a search ended and, if it found a bid, each scenario's worst case under it."""

    found: RobustSolution
    solution: Solution | None = None
    days: tuple[UtilityDay, ...] = ()


def report(utility: Utility, bid: Bid, free: Bid, violated: np.ndarray | None) -> RobustBiddingResult:
    """`free` is the bid without network limits."""
    assert bid.solution is not None
    case, constrained, days = utility.case, bid.found, bid.days
    free_days = free.days if free.found.status == "optimal" else ()
    cost, free_cost = constrained.cost, free.found.cost if free_days else None
    summary = {
        "cost": cost,
        "day_ahead_cost": days[0].day_ahead_cost,
        "real_time_cost": cost - days[0].day_ahead_cost,
        "unconstrained_cost": free_cost,
        "fcii": 100 * max(0.0, 1 - free_cost / cost)
        if free_cost is not None and cost > 1e-9 * utility.layout.units.money
        else None,
        "pqcvi": None if violated is None else round(100 * float(violated @ np.array(case.probabilities)), 9),
        "iterations": len(constrained.log),
        "lower_bound": constrained.lower_bound,
        "upper_bound": constrained.upper_bound,
    }
    series = {
        "day_ahead_mw": days[0].day_ahead_mw,
        "unconstrained_day_ahead_mw": free_days[0].day_ahead_mw if free_days else np.nan,
    }
    complete = bool(free_days) and violated is not None
    deviates, budget = utility.deviation_mw.any(), case.uncertainty.budget
    failed = not free.found.solved and not free.found.interrupted
    warnings = {
        "the comparison with the unconstrained bid did not finish in time": not complete and not failed,
        f"there is no unconstrained bid to compare with: {free.found.reason}": failed,
        "uncertainty.budget is 0, so no deviation_mw is guarded against": deviates and budget == 0,
        "uncertainty.budget has no effect, since no renewable has a deviation_mw": budget > 0
        and not deviates,
    }
    return RobustBiddingResult(
        case=case,
        status=constrained.status if complete or failed else "time_limit",
        gap=constrained.gap,
        summary=summary,
        series=step_table(series, case.steps),
        checks=check_bid(bid.solution, constrained, days),
        warnings=tuple(text for text, applies in warnings.items() if applies),
        worst_cases=days,
        unconstrained_worst_cases=free_days,
        violated=None if violated is None else tuple(map(bool, violated)),
        log=constrained.log,
    )
