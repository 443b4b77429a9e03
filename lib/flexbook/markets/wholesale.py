"""What the markets at the substation share."""

from typing import Any

import numpy as np

from flexbook.component.bank import Bank, SpecType
from flexbook.errors import InputError


class Wholesale(Bank[SpecType]):
    noun, batched, on_network = "market", False, False
    closing_variable: str  # takes up whatever the balance leaves over

    @property
    def market(self) -> SpecType:
        return self.specs[0]

    @property
    def price(self) -> np.ndarray:
        return self.series("day_ahead_price")

    @property
    def pool_price(self) -> np.ndarray:
        return self.price

    @property
    def typical_price(self) -> float:
        return float(np.abs(self.price).mean())

    def given(self, *limits: str) -> dict[str, np.ndarray]:
        """Those of these limits that the market has, as scenarios by steps."""
        return {key: self.series(key) for key in limits if getattr(self.market, key) is not None}

    def unbounded(self) -> str:
        """How the market alone pays without limit, if it does."""
        return ""


def fitting_arrays(**named: Any) -> list[np.ndarray]:
    """The arguments and prices of a settlement, all in one shape."""
    arrays = {name: np.atleast_1d(np.asarray(values, dtype=float)) for name, values in named.items()}
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {values.shape}" for name, values in arrays.items())
        raise InputError(f"the shapes do not fit together: {shapes}") from None
