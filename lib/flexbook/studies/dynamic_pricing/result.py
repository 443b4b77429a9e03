"""The tariff, and the day that it leads to."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from flexbook import plots
from flexbook.errors import InputError
from flexbook.result import Result, step_table
from flexbook.schema.values import checked_series
from flexbook.solver import Outcome, SolveOptions
from flexbook.studies.dynamic_pricing.checks import cautions, check_day
from flexbook.studies.dynamic_pricing.formulation import Retailer
from flexbook.studies.dynamic_pricing.schedule import Candidate, TariffDay
from flexbook.studies.dynamic_pricing.ties import (
    NudgedTariff,
    PessimisticTies,
    nudged_tariff,
    pessimistic_ties,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TARIFF_STYLES: dict[str, dict[str, Any]] = {
    "dynamic": {"color": plots.BLUE, "label": "dynamic tariff"},
    "flat": {"color": plots.VERMILION, "label": "flat tariff", "linestyle": plots.DASHED},
}
_TIGHT = SolveOptions(gap=1e-7)


@dataclass(frozen=True, eq=False, kw_only=True)
class DynamicPricingResult(Result):
    day: TariffDay | None = field(default=None, repr=False)
    flat_day: TariffDay | None = field(default=None, repr=False)  # None if the flat tariff cannot be served

    def _day(self, *, with_aggregators: bool = False) -> TariffDay:
        if self.day is None:
            raise self._no_answer()
        if with_aggregators and not len(self.day.dr_mw):
            raise InputError("a case with no aggregator has no ties")
        return self.day

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {} if self.day is None else self.day.tables()

    def pessimistic(self, dr_price: Any = None) -> PessimisticTies:
        """What this tariff, or another series of prices, earns if every tie goes against the retailer."""
        day = self._day(with_aggregators=True)
        price = day.dr_price if dr_price is None else checked_series(dr_price, self.case.steps, "dr_price")
        return pessimistic_ties(day.retailer, price / day.retailer.unit, _TIGHT)

    hostile = pessimistic

    def nudged(self) -> NudgedTariff:
        """A nearby tariff that is sure to earn more than this one is, however the ties fall."""
        day = self._day(with_aggregators=True)
        return nudged_tariff(day.retailer, day.dr_price / day.retailer.unit, day.dr_mw, day.profit, _TIGHT)

    def plot(self) -> "Figure":
        """The price, the aggregators' load and the exchange, beside those of the flat tariff."""
        day, hours = self._day(), self.case.step_hours
        days = {"flat": self.flat_day, day.retailer.case.tariff: day}
        figure, (prices, loads, trades) = plots.figure(3, height=6.3, sharex=True)
        plots.stairs(
            prices, day.retailer.series("day_ahead_price"), hours, color=plots.PRICE, label="day-ahead price"
        )
        for tariff, each in days.items():
            if each is not None:
                for axes, values in (
                    (prices, each.dr_price),
                    (loads, each.dr_mw.sum(axis=0)),
                    (trades, each.exchange_mw),
                ):
                    plots.stairs(axes, values, hours, **TARIFF_STYLES[tariff])
        plots.label_panels(figure, ["Price (per MWh)", "Aggregators' load (MW)", "Import (MW)"])
        return figure


def report(
    retailer: Retailer, search: Outcome[Candidate], flat: Candidate | None, options: SolveOptions
) -> DynamicPricingResult:
    assert search.answer is not None
    case, plan = retailer.case, search.answer
    day, flat_day = TariffDay.of(retailer, plan), TariffDay.of(retailer, flat) if flat else None
    totals = {
        key: getattr(day, key).sum(axis=0) for key in ("dr_mw", "shed_mw", "curtailed_mw", "generation_mw")
    }
    series = {"dr_price": day.dr_price, "exchange_mw": day.exchange_mw, **totals}
    summary: dict[str, float | None] = {"profit": day.profit, "payoff": float(day.payoffs.sum())}
    summary |= {
        f"{key}h": float(case.step_hours * totals[key].sum()) for key in ("dr_mw", "shed_mw", "curtailed_mw")
    }
    summary["flat_profit"] = flat_day.profit if flat_day else None
    warnings = list(cautions(retailer, search, flat))
    if case.tie_analysis and case.aggregators:
        options = replace(options, gap=min(options.gap, _TIGHT.gap))
        nudged = nudged_tariff(retailer, plan.price, day.dr_mw, day.profit, options.with_share_of_time(0.6))
        hostile = pessimistic_ties(retailer, plan.price, options)
        summary |= {"hostile_profit": hostile.profit, "guaranteed_profit": hostile.guaranteed}
        summary["nudged_profit"] = nudged.guaranteed
        series["nudged_dr_price"] = (
            np.full(case.steps, np.nan) if nudged.dr_price is None else nudged.dr_price
        )
        warnings += filter(None, [nudged.reason])
    return DynamicPricingResult(
        case=case,
        status=search.status,
        gap=search.gap,
        summary=summary,
        series=step_table(series, case.steps),
        checks=check_day(day, plan.profit * retailer.unit, flat_day),
        warnings=tuple(warnings),
        day=day,
        flat_day=flat_day,
    )
