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
    """A seller of demand response outside the network.

    It offers blocks in a pool, and perhaps a bilateral contract. In a `flexbook.Model`, what is bought from
    it counts as an injection at the substation, and is the same in all scenarios of a node
    (non-anticipativity). `model[name]` gives the total as `mw`, and the MW under each contract as
    `model[name]["block 1"]`, `model[name]["block 2"]` and so on, and as `bilateral`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    capacity_mw : float or array_like of shape (steps,)
        The most that it sells under the blocks and the bilateral contract together, in MW.
    blocks : list of dict, optional
        Each has a `share`, which is its width as a share of the capacity. It also has either a `price` per
        MWh, which may differ by step and scenario, or a `price_ratio`, which multiplies the pool price of the
        model's wholesale market.
    bilateral_price : float or array_like of shape (steps,), optional
        The price per MWh of a contract for up to the full capacity. Left out, there is no contract.
    """

    name: Name
    capacity_mw: NonNegativeSeries


class CustomerDr(DrOffer):
    capacity_share: Share = 1.0


class QuotaLevel(Spec):
    price: Number
    share: Share


class QuotaCustomer(Spec):
    """A retail customer with a price-quota curve, who may also sell demand response.

    A `flexbook.Model` chooses one level of the curve for all steps and scenarios. The customer then takes
    that level's `share` of `mw`, less any demand response, and pays that level's `price` for it. Demand
    response is the same in all scenarios of a node (non-anticipativity). The cost is the payment for demand
    response less the retail revenue.

    `model[name]` gives `mw`, which is what the customer draws, `retail_price`, and the MW under each
    contract, named as for a `DrProvider`. It also gives `level`, which is 1 at the chosen level, and
    `reached`, which is 1 up to and including it, both of shape (levels,), and the scalars `share` and
    `price_times_share`.

    Parameters
    ----------
    name : str
        Unique within a model, or within its list in a case.
    bus : str or int, optional
        Required with a network, and ignored without one.
    mw : float, or array_like of shape (steps,) or (scenarios, steps)
        The demand at a share of 1, in MW.
    quota : list of dict
        At least one level, each with a `price` per MWh and the `share` of the demand that is taken at that
        price. From level to level the prices must rise, and the shares must not.
    dr : dict, optional
        The customer's offer of demand response: `blocks` and `bilateral_price` as for a `DrProvider`, and
        `capacity_share`, the share of what it takes that it can sell, which is 1 by default. Left out, it
        sells none.
    """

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
