"""One day of a backtest, as a study is given it, and what a strategy made of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from flexbook.devices.deferrable import most_mw
from flexbook.errors import Key
from flexbook.result import Result, what_went_wrong
from flexbook.schema import Case, DeferrableLoad
from flexbook.schema.values import mvar_per_mw

METHOD, NO_FLEXIBILITY, POINT_FORECAST, FORESIGHT = (
    "method",
    "no_flexibility",
    "point_forecast",
    "perfect_foresight",
)
BIDDING_STRATEGIES = (METHOD, NO_FLEXIBILITY, POINT_FORECAST, FORESIGHT)
ONE_PRICE, TWO_PRICES = ("real_time_price",), ("surplus_price", "shortage_price")
BROKEN_MW = 1e-5
TIGHT_GAP = 1e-7  # for perfect foresight, which must bound the others

AnyCase = TypeVar("AnyCase", bound=Case)
Solve = Callable[..., Result]
"""Takes a case and, if it must be tighter than the run's, a `gap`. Other keys go to the study's `solve`."""


@dataclass(frozen=True, eq=False)
class Values:
    """The market's prices by name, and the case's other dated series by key."""

    prices: dict[str, np.ndarray]
    series: dict[Key, np.ndarray]

    def mean(self) -> "Values":
        """Of an outlook, whose arrays have a row for each day of history."""
        prices = {name: rows.mean(axis=0) for name, rows in self.prices.items()}
        return Values(prices, {key: rows.mean(axis=0) for key, rows in self.series.items()})

    def imbalance_price(self, side: str) -> np.ndarray:
        """Of a `surplus` or a `shortage`."""
        return self.prices["real_time_price" if "real_time_price" in self.prices else f"{side}_price"]


@dataclass(frozen=True, eq=False)
class MarketDay:
    """A bid may use only `case` and `outlook`, the day's possible outcomes as seen at gate closure."""

    case: Case  # with its daily lists and windows on this day's clock
    outlook: Values
    actual: Values


def is_power(key: Key) -> bool:
    """Whether a series is one of the demands or outputs that may differ between scenarios."""
    return key[-1] == "load_scale" or (
        key[0] in ("loads", "renewables", "customers") and key[2:] in (("mw",), ("mvar",))
    )


def with_even_deferrable_loads(case: AnyCase, deferrable: Sequence[DeferrableLoad]) -> AnyCase:
    """Each becomes a fixed load, spread over its window evenly or in proportion to its limit."""
    loads = case.to_dict().get("loads", [])
    for load, most in zip(deferrable, most_mw(deferrable, case.steps), strict=True):
        shape = most > 0 if load.max_mw is None else most
        mw = load.mwh / case.step_hours * shape / (shape.sum() or 1)
        mvar = mw * mvar_per_mw(load.power_factor)
        loads.append({"name": f"deferrable {load.name}", "bus": load.bus, "mw": mw, "mvar": mvar})
    return case.with_keys({("loads",): loads, ("deferrable_loads",): []})


@dataclass(frozen=True, eq=False)
class Played:
    """How one strategy's day went. With no plan, it has only its status and reason."""

    status: str
    gap: float | None = None
    numbers: dict[str, float] = field(default_factory=dict)  # `profit` first
    series: dict[str, Any] = field(default_factory=dict)
    reason: str = ""

    @classmethod
    def failed(cls, result: Result) -> "Played":
        return cls("check_failed" if result.solved else result.status, reason=what_went_wrong(result))

    @classmethod
    def of(cls, result: Result, summary: Sequence[str], series: Sequence[str], cost: str = "") -> "Played":
        """From a result that needs no settling. If it has a `cost` in place of a profit, that is negated."""
        if not result.ok:
            return cls.failed(result)
        numbers = {key: result.summary[key] or 0.0 for key in summary}
        profit = {"profit": -numbers[cost]} if cost else {}
        return cls(result.status, result.gap, profit | numbers, {key: result.series[key] for key in series})

    @classmethod
    def settled(
        cls,
        result: Result | None,
        profit: float,
        ahead_mw: Any,
        imbalance_mw: Any,
        broken: Any,
        hours: float,
        **bid: Any,
    ) -> "Played":
        """`broken` marks the steps in which a limit was broken. A plan that took no solve has no `result`."""
        numbers = {"profit": float(profit), "imbalance_mwh": float(hours * np.abs(imbalance_mw).sum())}
        numbers["broken_steps"] = int(np.sum(broken))
        series = {**bid, "day_ahead_mw": ahead_mw, "imbalance_mw": imbalance_mw}
        return cls(result.status if result else "optimal", result.gap if result else 0.0, numbers, series)
