"""A day of a backtest: the fleets' best schedule at the actual prices, beside their baselines."""

from typing import Any

from flexbook.errors import Key
from flexbook.markets.market_day import METHOD, MarketDay, Played, Solve

INFLEXIBLE = "inflexible"
STRATEGIES = (METHOD, INFLEXIBLE)
SETTLES_AT = ()


def play(day: MarketDay, solve: Solve) -> dict[str, Played]:
    case = day.case.with_keys(
        day.actual.series | {("market", "day_ahead_price"): day.actual.prices["day_ahead_price"]}
    )
    passive: dict[Key, Any] = {key: False for key, _ in case.walk() if key[-1] == "flexible"}
    played = {}
    for name, result in ((METHOD, solve(case)), (INFLEXIBLE, solve(case.with_keys(passive)))):
        keys = (
            ("payment", "voltage_payment", "generation_cost"),
            ("system_load_mw", "max_dlmp", "min_voltage"),
        )
        played[name] = Played.of(result, *keys, cost="payment")
    return played
