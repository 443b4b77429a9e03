"""The units in which a model is handed to a solver."""

_TYPICAL_PRICE = 64.0


def money_unit(price: float) -> float:
    """Counted in this unit, a price of this size is an ordinary number, whatever the currency."""
    return float(price) / _TYPICAL_PRICE or 1.0
