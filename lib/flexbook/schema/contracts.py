"""The sections of a case for retail customers and for sellers of demand response (DR)."""

from itertools import pairwise
from typing import Self

from pydantic import model_validator

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegativeScenarioSeries,
    NonNegativeSeries,
    Number,
    ScenarioSeries,
    Series,
    Share,
)


class DrBlock(Spec):
    """A `share` of the seller's capacity, at a `price` or at `price_ratio` times the pool's."""

    share: Share
    price_ratio: Number | None = None
    price: ScenarioSeries | None = None

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.price is None and self.price_ratio is None:
            raise InputError("is required, unless the block has a `price_ratio`", "price")
        if self.price is not None and self.price_ratio is not None:
            raise InputError("cannot be given beside `price`", "price_ratio")
        return self


class DrOffer(Spec):
    """Blocks in the pool, and a bilateral contract for up to the whole capacity."""

    blocks: tuple[DrBlock, ...] = ()
    bilateral_price: Series | None = None

    @property
    def contracts(self) -> dict[str, DrBlock]:
        """Each way to buy, by name. The bilateral contract is one more block."""
        found = {f"block {number}": block for number, block in enumerate(self.blocks, start=1)}
        if self.bilateral_price is not None:
            found["bilateral"] = DrBlock(share=1, price=self.bilateral_price)
        return found


class DrProvider(DrOffer):
    """A seller outside the network."""

    name: Name
    capacity_mw: NonNegativeSeries


class CustomerDr(DrOffer):
    capacity_share: Share = 1.0


class QuotaLevel(Spec):
    price: Number
    share: Share


class QuotaCustomer(Spec):
    """A customer who takes a level's `share` of `mw` at that level's `price`, and may sell some back."""

    name: Name
    bus: Name | None = None
    mw: NonNegativeScenarioSeries
    quota: tuple[QuotaLevel, ...]
    dr: CustomerDr | None = None

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        if not self.quota:
            raise InputError("needs at least one level", "quota")
        for position, (low, high) in enumerate(pairwise(self.quota), start=1):
            if high.price <= low.price:
                cause = f"prices must rise from level to level, but {high.price:g} follows {low.price:g}"
                raise InputError(cause, "quota", position, "price")
            if high.share > low.share:
                cause = f"shares must fall as the price rises, but {high.share:g} follows {low.share:g}"
                raise InputError(cause, "quota", position, "share")
        return self
