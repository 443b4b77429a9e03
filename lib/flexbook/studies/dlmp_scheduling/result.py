"""The fleets' schedule, the prices that it sets, and how single devices follow it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from flexbook import plots
from flexbook.devices.fleets import HvacFleet
from flexbook.devices.population import Dispatch
from flexbook.network import ac_power_flow
from flexbook.result import Result, step_table
from flexbook.solver import Outcome
from flexbook.studies.dlmp_scheduling.checks import check_day
from flexbook.studies.dlmp_scheduling.formulation import System
from flexbook.studies.dlmp_scheduling.schedule import FleetDay, cleared_day, competitive_day

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOTABLE_ERROR_PERCENT = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class DlmpSchedulingResult(Result):
    day: FleetDay | None = field(default=None, repr=False)
    dispatch: dict[str, Dispatch] = field(default_factory=dict, repr=False)  # for each population

    def _day(self) -> FleetDay:
        if self.day is None:
            raise self._no_answer()
        return self.day

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {} if self.day is None else self.day.tables()

    def price_taker(self) -> FleetDay:
        """The day on which the flexible aggregators ignore their own effect on the DLMP."""
        day = self._day()
        return competitive_day(day.system) if day.system.leaders else day

    def ac_check(self) -> pd.DataFrame:
        """By step, the linear model's lowest and highest voltage and its losses, beside a full AC flow's."""
        day = self._day()
        linear, grid = day.clearing, day.system.market.grid
        ac = ac_power_flow(grid, linear.net_demand)
        columns, first = {}, min(1, len(ac.voltage) - 1)  # the band leaves out the root
        for prefix, flow in (("", linear), ("ac_", ac)):
            columns[f"{prefix}min_voltage"] = flow.voltage[first:].min(axis=0)
            columns[f"{prefix}max_voltage"] = flow.voltage[first:].max(axis=0)
            columns[f"{prefix}loss_mw"] = flow.losses.real
        return step_table(columns, self.case.steps)

    def plot(self) -> "Figure":
        """The range of the DLMPs, the aggregators' demand beside their baselines, and the lowest voltage."""
        day, hours = self._day(), self.case.step_hours
        market = day.system.market
        baseline = sum((fleet.baseline_mw for fleet in day.system.fleets), np.zeros(market.steps))
        figure, (prices, loads, voltages) = plots.figure(3, height=6.3, sharex=True)
        plots.stairs(prices, market.day_ahead_price, hours, color=plots.PRICE, label="day-ahead price")
        plots.stairs(prices, day.clearing.dlmp.max(axis=0), hours, color=plots.BLUE, label="highest DLMP")
        plots.stairs(loads, day.mw.sum(axis=0), hours, color=plots.BLUE, label="schedule")
        plots.stairs(loads, baseline, hours, color=plots.VERMILION, linestyle=plots.DASHED, label="baseline")
        plots.stairs(voltages, day.clearing.voltage.min(axis=0), hours, color=plots.BLUE)
        if market.grid.min_voltage is not None:
            voltages.axhline(market.grid.min_voltage, color=plots.BLACK, linestyle=":", label="voltage floor")
        plots.label_panels(figure, ["Price (per MWh)", "Aggregators (MW)", "Lowest voltage (pu)"], columns=5)
        return figure


def report(system: System, flexible_mw: np.ndarray, outcome: Outcome) -> DlmpSchedulingResult:
    day = cleared_day(system, flexible_mw)
    summary: dict[str, float | None] = {**day.summary}
    series = {"system_load_mw": day.system_load_mw, "exchange_mw": day.clearing.imported.real}
    series |= {"max_dlmp": day.clearing.dlmp.max(axis=0), "min_voltage": day.clearing.voltage.min(axis=0)}
    dispatch = {}
    for fleet, mw in zip(system.fleets, day.mw, strict=True):
        series[f"mw.{fleet.spec.name}"] = mw
        if followed := fleet.dispatch(mw):
            dispatch[fleet.spec.name] = followed
            comfort = "temperature_excess" if isinstance(fleet, HvacFleet) else "soc_excess"
            for key, value in (
                ("dispatch_error_percent", _worst_error(followed)),
                (comfort, followed.excess),
            ):
                summary[key] = max(summary.get(key) or 0.0, value)
    for name, followed in dispatch.items():
        series |= {
            f"dispatched_mw.{name}": followed.mw,
            f"dispatch_error_percent.{name}": followed.error_percent,
        }
    for key in ("dlmp", "voltage"):
        rows = zip(system.market.buses, getattr(day.clearing, key), strict=True)
        series |= {f"{key}.{bus}": values for bus, values in rows}
    return DlmpSchedulingResult(
        case=system.case,
        status=outcome.status,
        gap=outcome.gap,
        summary=summary,
        series=step_table(series, system.case.steps),
        checks=check_day(day, outcome),
        warnings=tuple(_cautions(system, dispatch)),
        day=day,
        dispatch=dispatch,
    )


def _worst_error(followed: Dispatch) -> float:
    return float(np.nanmax(np.abs(followed.error_percent), initial=0))


def _cautions(system: System, dispatch: dict[str, Dispatch]) -> Iterator[str]:
    yield from system.layout.cautions()
    for name, followed in dispatch.items():
        if (worst := _worst_error(followed)) > NOTABLE_ERROR_PERCENT:
            yield f"the devices of '{name}' miss its schedule by up to {worst:.0f}%"
        if np.isnan(followed.error_percent).any():
            yield f"some devices of '{name}' had to run in a step with nothing scheduled"
