"""A day of a backtest: the best tariff at the actual prices, beside the flat one."""

from flexbook.markets.market_day import METHOD, MarketDay, Played, Solve

FLAT_TARIFF = "flat_tariff"
STRATEGIES = (METHOD, FLAT_TARIFF)
SETTLES_AT = ()


def play(day: MarketDay, solve: Solve) -> dict[str, Played]:
    known = day.actual.series | {("market", "day_ahead_price"): day.actual.prices["day_ahead_price"]}
    played = {}
    for name, tariff in ((METHOD, "dynamic"), (FLAT_TARIFF, "flat")):
        result = solve(day.case.with_keys(known | {("tariff",): tariff, ("tie_analysis",): False}))
        keys = (("profit", "payoff", "dr_mwh", "shed_mwh"), ("dr_price", "dr_mw", "exchange_mw"))
        played[name] = Played.of(result, *keys)
    return played
