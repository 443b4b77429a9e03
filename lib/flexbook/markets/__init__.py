"""Markets as components. Each both builds its part of a model and settles a schedule."""

from flexbook.markets.day_ahead import DayAhead
from flexbook.markets.dynamic_tariff import DynamicTariff
from flexbook.markets.retail import Retail
from flexbook.markets.two_settlement import TwoSettlement

__all__ = ["DayAhead", "DynamicTariff", "Retail", "TwoSettlement"]
