"""The bid, and what it leads to in each scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexbook import plots
from flexbook.model.solution import Solution
from flexbook.result import Result
from flexbook.schema.values import checked_series
from flexbook.solver import SolveOptions
from flexbook.studies.vpp_bidding.case import VppBiddingCase
from flexbook.studies.vpp_bidding.schedule import Plan
from flexbook.studies.vpp_bidding.settlement import SettledDay, actual_day, settle
from flexbook.studies.vpp_bidding.value import InformationValue, information_value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LINES_DRAWN = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class VppBiddingResult(Result):
    case: VppBiddingCase = field(repr=False)
    plan: Plan | None = field(default=None, repr=False)

    def _plan(self) -> Plan:
        if self.plan is None:
            raise self._no_answer()
        return self.plan

    @property
    def solution(self) -> Solution:
        return self._plan().solution

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {} if self.plan is None else self.plan.tables()

    def information_value(self) -> InformationValue:
        """The value of the stochastic solution and of perfect information. Solves each scenario alone."""
        return information_value(self._plan().plant, SolveOptions(gap=1e-6))

    def settle(
        self, actual: Mapping[str, Any] | None = None, *, scenario: int | None = None, bid: Any = None
    ) -> SettledDay:
        """Hold the bid, the retail prices and the commitment fixed, and play out one actual day.

        `actual` sets keys as `with_values` does, such as `market.day_ahead_price` or `renewables[wind].mw`.
        Whatever it leaves out stays at its forecast or, if that differs between scenarios, at that of
        `scenario`. `bid` is a series to use in place of this result's.
        """
        plan = self._plan()
        first = (
            plan.first
            if bid is None
            else replace(plan.first, bid_mw=checked_series(bid, self.case.steps, "bid"))
        )
        source = self.case if scenario is None else plan.plant.case
        return settle(plan.plant, first, actual_day(source, actual or {}, scenario))

    def plot(self) -> "Figure":
        """Prices, the bid among the scenarios' sales, and the DR bought."""
        plan, hours = self._plan(), self.case.step_hours
        figure, panels = plots.figure(3, height=6.3, sharex=True)
        bought = plan.provider_dr_mw.sum(axis=0) + plan.customer_dr_mw.sum(axis=0)
        sales = -plan.solution["market"].injection
        for axes, values in zip(panels, (plan.plant.price, sales, bought), strict=True):
            for row in values[:MOST_LINES_DRAWN]:
                plots.stairs(axes, row, hours, color=plots.GREY, linewidth=0.5, label="by scenario")
            color, label = (plots.PRICE, "expected price") if axes is panels[0] else (plots.BLACK, "expected")
            plots.stairs(
                axes, np.array(plan.plant.case.probabilities) @ values, hours, color=color, label=label
            )
        plots.stairs(panels[1], plan.first.bid_mw, hours, color=plots.BLUE, label="day-ahead bid")
        plots.label_panels(figure, ["Price (per MWh)", "Sales (MW)", "DR bought (MW)"])
        return figure
