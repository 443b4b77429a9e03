"""What solving a model returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexbook import plots
from flexbook.markets.two_settlement import TwoSettlementMarket
from flexbook.model.parts import Part, View
from flexbook.model.solution import Solution
from flexbook.model.tables import all_tables
from flexbook.result import Result, step_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

VOLTAGE_MARGIN = 0.002
_COLOURS = (plots.BLUE, plots.GREEN, plots.ORANGE, plots.SKY, plots.VERMILION)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ModelResult(Result):
    """The `Result` of a `Model`. `result[name]` gives one component's numbers, as a `View`.

    `summary` has `objective`, which was maximised, and the expected `profit`. Under CVaR it has `cvar`,
    and under `Robust` it has `iterations`. `series` has expectations by step. `tables` has `components`,
    `scenarios`, one table for each kind of component, and `nodes` or `lines` with a network.

    Attributes
    ----------
    conflict : pandas.DataFrame
        If the model is infeasible, entries of constraints that cannot all hold: the `component`, the
        `constraint`, and the `scenario` and `step`, counted from 1. Other conflicts may exist too.
    """

    solution: Solution | None = None
    conflict: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _answer(self) -> Solution:
        if self.solution is None:
            raise self._no_answer()
        return self.solution

    def __getitem__(self, name: str) -> View:
        return self._answer()[name]

    def __repr__(self) -> str:
        if not self.solved:
            return f"<{self.status}: {self.reason}>"
        passed = f"{sum(check.passed for check in self.checks)} of {len(self.checks)} checks passed"
        return f"<{self.status}: objective {self.summary['objective']:,.2f}, {passed}>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy tables by name. An infeasible model has only `conflict`."""
        return dict(self._tables)

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        if self.solution is not None:
            return all_tables(self.solution)
        return {"conflict": self.conflict} if len(self.conflict) else {}

    def plot(self) -> "Figure":
        """Expected prices, the largest injections, the trade at the substation and the lowest voltage."""
        self._answer()
        series, hours = self.series, self.case.step_hours
        panels: dict[str, list[tuple[str, str, dict[str, Any]]]] = {
            "Price (per MWh)": [
                ("day_ahead_price", "day-ahead price", {"color": plots.PRICE}),
                ("tariff_price", "tariff", {"color": plots.BLACK, "linestyle": plots.DASHED}),
            ],
            "Injection (MW)": [],
            "Export (MW)": [
                ("export_mw", "expected export", {"color": plots.BLACK}),
                (
                    "day_ahead_sale_mw",
                    "day-ahead sale",
                    {"color": plots.VERMILION, "linestyle": plots.DASHED},
                ),
            ],
            "Lowest voltage (pu)": [("min_voltage", "lowest voltage", {"color": plots.BLUE})],
        }
        shown = {
            label: lines
            for label, lines in panels.items()
            if not lines or any(n in series for n, _, _ in lines)
        }
        figure, axes = plots.figure(len(shown), height=1.9 * len(shown) + 0.6, sharex=True, squeeze=False)
        for panel, (label, lines) in zip(axes[:, 0], shown.items(), strict=True):
            for name, words, style in lines:
                if name in series:
                    plots.stairs(panel, series[name], hours, label=words, **style)
            if not lines:
                self._draw_injections(panel)
            floor = getattr(self._answer().layout.connection.grid, "min_voltage", None)
            if "voltage" in label:
                if floor is not None:
                    panel.axhline(floor, color=plots.BLACK, linestyle=":", label="voltage floor")
                low, high = panel.get_ylim()  # a floor that always binds would leave only rounding to show
                panel.set_ylim(low - VOLTAGE_MARGIN, high + VOLTAGE_MARGIN)
            panel.set_ylabel(label)
            panel.legend(loc="center left", bbox_to_anchor=(1, 0.5))
            panel.label_outer()
        return figure

    def _draw_injections(self, axes: "Axes") -> None:
        hours, powers = self.case.step_hours, self.series.filter(like="injection_mw.")
        largest = powers.abs().sum().nlargest(len(_COLOURS)).index
        for name, colour in zip([name for name in powers if name in largest], _COLOURS, strict=False):
            label = name.removeprefix("injection_mw.").replace("$", r"\$").lstrip("_")
            plots.stairs(axes, powers[name], hours, color=colour, label=label)
        if len(largest) < powers.shape[1]:
            plots.stairs(
                axes, powers.drop(columns=largest).sum(axis=1), hours, color=plots.PURPLE, label="others"
            )
        if "load_mw" in self.series or powers.empty:
            load_mw = self.series.get("load_mw", np.zeros(len(self.series)))
            plots.stairs(axes, -load_mw, hours, color=plots.GREY, label="fixed loads")


def _day_ahead_sale(solution: Solution, market: Part) -> np.ndarray:
    arrays = solution.arrays(market)
    if isinstance(market.bank, TwoSettlementMarket):
        return market.bank.sign * arrays["day_ahead_mw"]
    return -arrays["purchase_mw"]


def expected_series(solution: Solution) -> pd.DataFrame:
    layout, columns = solution.layout, {}
    chance = layout.horizon.probabilities
    if markets := [part for part in layout.parts if part.bank in layout.markets]:
        columns["day_ahead_price"] = chance @ layout.markets[0].price
        columns["day_ahead_sale_mw"] = sum(chance @ _day_ahead_sale(solution, part) for part in markets)
        columns["export_mw"] = -chance @ solution.injections(markets).sum(axis=0)
    if layout.of_kind("tariff"):
        columns["tariff_price"] = solution.of("tariff", "price")[0, 0]
    if layout.of_kind("loads"):
        columns["load_mw"] = chance @ solution.of("loads", "mw").sum(axis=0)
    if (flow := solution.flow.power_flow) is not None:
        columns["min_voltage"] = flow.limited_voltage.min(axis=0).reshape(layout.horizon.shape).min(axis=0)
    devices = [
        part
        for part in layout.parts
        if part not in markets and part.bank.kind not in ("loads", "retail", "tariff")
    ]
    members = [member for part in devices for member in part.members]
    distinct = len({member.spec.name for member in members}) == len(members)
    for member, mw in zip(members, solution.injections(devices), strict=True):
        columns[f"injection_mw.{member.spec.name if distinct else member.label}"] = chance @ mw
    return step_table({name: values + 0.0 for name, values in columns.items()}, layout.horizon.steps)
