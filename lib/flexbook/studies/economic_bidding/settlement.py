"""Clear a bid at given prices by (13), one step at a time as a market does."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from flexbook.result import TOLERANCE, step_table
from flexbook.schema.values import checked_series
from flexbook.studies.economic_bidding.schedule import Schedule


@dataclass(frozen=True, eq=False)
class ClearedBid:
    """What the market hands back, if every device follows its own share of the bid.

    `broken_limits` has a row for each device, limit and step at which that cannot be delivered.
    `profit` is on paper: it puts no price on correcting those. Limits within one step survive a blend of two
    schedules, so what breaks is always energy.
    """

    profit: float
    purchase_cost: float
    series: pd.DataFrame = field(repr=False)
    broken_limits: pd.DataFrame = field(repr=False)
    schedule: Schedule = field(repr=False)


def clear(low: Schedule, high: Schedule, prices: Any) -> ClearedBid:
    """`low` and `high` are the schedules at the lowest and at the highest prices."""
    case = low.portfolio.case
    price = checked_series(prices, case.steps, "prices")
    floor, ceiling = case.price("min_price"), case.price("max_price")
    # Where the two prices are equal the bid is a vertical step, and (13) gives a tie to the cheap end.
    toward_high = np.divide(price - floor, ceiling - floor, out=1.0 * (price > floor), where=ceiling > floor)
    toward_high = toward_high.clip(0, 1)

    def between(key: str) -> np.ndarray:
        return (1 - toward_high) * getattr(low, key) + toward_high * getattr(high, key)

    schedule = Schedule(low.portfolio, *map(between, ("purchase_mw", "cut_mw", "charge_mw", "discharge_mw")))
    series = step_table({"price": price, "purchase_mw": schedule.purchase_mw}, case.steps)
    return ClearedBid(
        schedule.profit(price),
        schedule.purchase_cost(price),
        series,
        schedule.broken_limits(TOLERANCE * schedule.solution.layout.units.fine),
        schedule,
    )
