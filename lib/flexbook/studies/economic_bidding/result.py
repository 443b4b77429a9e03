"""The bid, with the two schedules behind it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexbook import plots
from flexbook.errors import FlexbookError, InputError
from flexbook.network import opendss_power_flow
from flexbook.network.accuracy import accuracy
from flexbook.result import TOLERANCE, Result, stacked, step_table
from flexbook.schema.values import listed_steps
from flexbook.solver import Outcome
from flexbook.studies.economic_bidding.case import DAYS
from flexbook.studies.economic_bidding.checks import check_schedules
from flexbook.studies.economic_bidding.formulation import Portfolio
from flexbook.studies.economic_bidding.schedule import Schedule
from flexbook.studies.economic_bidding.settlement import ClearedBid, clear

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DAY_STYLES: dict[str, dict[str, Any]] = {
    "min_price": {"color": plots.BLUE, "label": "low-price day"},
    "max_price": {"color": plots.VERMILION, "label": "high-price day", "linestyle": plots.DASHED},
}


@dataclass(frozen=True, eq=False, kw_only=True)
class EconomicBiddingResult(Result):
    schedules: dict[str, Schedule] = field(default_factory=dict, repr=False)  # "min_price" and "max_price"

    def _days(self) -> dict[str, Schedule]:
        if not self.solved:
            raise self._no_answer()
        return self.schedules

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        by_day = {day: schedule.tables() for day, schedule in self.schedules.items()}
        return {
            name: stacked("day", {day: tables[name] for day, tables in by_day.items()})
            for name in by_day.get("min_price", ())
        }

    def clear(self, prices: Any) -> ClearedBid:
        """Clear the bid at a series of day-ahead prices, and report the limits that this breaks."""
        return clear(self._days()["min_price"], self._days()["max_price"], prices)

    def replay(self) -> pd.DataFrame:
        """Both schedules in OpenDSS's AC power flow, beside the linear model, by day and step."""
        frames = {}
        for day, schedule in self._days().items():
            if (linear := schedule.power_flow) is None:
                raise InputError("a replay needs a case with a network")
            ac = opendss_power_flow(linear.grid, *schedule.drawn())
            limited = ac.voltage[-len(linear.limited_voltage) :]
            columns = {
                "linear_min_voltage": linear.limited_voltage.min(axis=0),
                "ac_min_voltage": limited.min(axis=0),
                "linear_max_voltage": linear.limited_voltage.max(axis=0),
                "ac_max_voltage": limited.max(axis=0),
                "largest_error": np.abs(limited - linear.limited_voltage).max(axis=0),
                "losses_mw": ac.losses_mw,
            }
            frames[day] = step_table(columns, self.case.steps)
        return pd.concat(frames, names=["day"])

    def plot(self) -> "Figure":
        """Prices, purchases and, with a network, the lowest voltage."""
        days, hours = self._days(), self.case.step_hours
        portfolio = days["min_price"].portfolio
        panels = 2 if portfolio.grid is None else 3
        figure, axes = plots.figure(panels, height=2.1 * panels, sharex=True)
        plots.stairs(
            axes[0], portfolio.case.price("retail_price"), hours, color=plots.GREY, label="retail price"
        )
        plots.stairs(axes[1], portfolio.rated_mw, hours, color=plots.LOAD, label="no demand response")
        for day, schedule in days.items():
            plots.stairs(axes[0], portfolio.case.price(day), hours, **DAY_STYLES[day])
            plots.stairs(axes[1], schedule.purchase_mw, hours, **DAY_STYLES[day])
            if portfolio.grid is not None:
                plots.stairs(axes[2], self.series[f"min_voltage_at_{day}"], hours, **DAY_STYLES[day])
        if portfolio.grid is not None and portfolio.grid.min_voltage is not None:
            axes[2].axhline(
                portfolio.grid.min_voltage, color=plots.BLACK, linestyle=":", label="voltage limit"
            )
        plots.label_panels(figure, ["Price (per MWh)", "Purchase (MW)", "Lowest voltage (pu)"], columns=5)
        return figure


def report(
    portfolio: Portfolio, schedules: dict[str, Schedule], outcomes: dict[tuple[str, ...], Outcome]
) -> EconomicBiddingResult:
    case = portfolio.case
    low, high = (schedules[day] for day in DAYS)
    summary: dict[str, float | None] = {}
    series = {"max_demand_mw": low.purchase_mw, "min_demand_mw": high.purchase_mw}
    series["rated_demand_mw"] = portfolio.rated_mw
    for day, schedule in schedules.items():
        price = case.price(day)
        summary[f"profit_at_{day}"] = schedule.profit(price)
        summary[f"purchase_cost_at_{day}"] = schedule.purchase_cost(price)
        summary[f"fixed_cost_at_{day}"] = float(case.step_hours * price @ portfolio.rated_mw)
        summary[f"curtailed_mwh_at_{day}"] = schedule.curtailed_mwh
        if schedule.power_flow is not None:
            series[f"min_voltage_at_{day}"] = schedule.power_flow.limited_voltage.min(axis=0)

    rise_mw = high.purchase_mw - low.purchase_mw
    unit_mw = portfolio.free_day.units.fine
    rising = np.flatnonzero(rise_mw > TOLERANCE * max(unit_mw, np.abs(portfolio.rated_mw).max())) + 1
    overlap_mwh = low.overlap_mwh + high.overlap_mwh
    summary["mean_profit"] = sum(schedules[day].profit(case.price(day)) for day in DAYS) / 2
    summary["rising_steps"] = len(rising)
    summary["overlap_mwh"] = overlap_mwh
    warnings = []
    if len(rising):
        warnings.append(
            f"the bid rises with price in {listed_steps(rising)}; `falling_bid: true` prevents that"
        )
    if overlap_mwh > TOLERANCE * unit_mw and case.battery_model == "relaxed":
        overlap = f"{overlap_mwh:.4g} MWh is charged and discharged at once"
        warnings.append(f"{overlap}; `battery_model: exact` prevents that")
    warnings += dict.fromkeys(text for day in (low, high) for text in day.solution.flow_cautions())

    if (grid := portfolio.grid) is not None and grid.feeder.script:
        sites, mva = low.drawn()
        try:
            heaviest = mva[:, [mva.real.sum(axis=0).argmax()]]
            summary["opendss_voltage_error"] = accuracy(grid, sites, heaviest).largest_error
        except FlexbookError:
            summary["opendss_voltage_error"] = None
            warnings.append("OpenDSS finds no power flow at the peak; the feeder may be overloaded")

    gaps = [outcome.gap for outcome in outcomes.values() if outcome.gap is not None]
    return EconomicBiddingResult(
        case=case,
        status="optimal"
        if all(outcome.status == "optimal" for outcome in outcomes.values())
        else "time_limit",
        gap=max(gaps) if len(gaps) == len(outcomes) else None,
        summary=summary,
        series=step_table(series, case.steps),
        checks=check_schedules(portfolio, schedules, outcomes),
        warnings=tuple(warnings),
        schedules=schedules,
    )
