"""A part of the search space, and the ways in which one step can turn out inside it."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from flexbook.studies.dynamic_pricing.branch_and_bound.curves import TIE, Curves


@dataclass(frozen=True, eq=False)
class Box:
    """Rows of lows and highs: for each group's mu, each step's price and each of the retailer's binaries."""

    mu: np.ndarray
    price: np.ndarray
    binary: np.ndarray


@dataclass(frozen=True, eq=False)
class Columns:
    """Outcomes of single steps: a price, and for each group a load and a mu at which it draws that."""

    step: np.ndarray
    price: np.ndarray
    load: np.ndarray
    mu: np.ndarray

    def __getitem__(self, which: np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def moved_into(self, box: Box, curves: Curves) -> Self:
        """The nearest columns that lie in a smaller box."""
        price, mu = self.price.clip(*box.price[:, self.step]), self.mu.clip(*box.mu)
        return type(self)(self.step, price, self.load.clip(*curves.load_range(self.step, price, mu, mu)), mu)


def candidate_prices(curves: Curves, box: Box) -> tuple[np.ndarray, np.ndarray]:
    """Steps by candidates: the prices at which some response can change, and which of them are distinct.

    Between two candidates everything is linear in the price, so no other price is needed.
    """
    steps, (low, high) = len(curves.load), box.price[:, :, None]
    ends = (curves.utility[..., None] + box.mu.T[:, None, :]).reshape(steps, -1)
    prices = np.sort(np.hstack([np.where(np.isfinite(ends), ends, np.inf).clip(low, high), high]), axis=1)
    distinct = np.diff(prices, append=np.inf, axis=1) > TIE
    order = np.argsort(~distinct, axis=1, kind="stable")[:, : distinct.sum(axis=1).max()]
    return np.take_along_axis(prices, order, axis=1), np.take_along_axis(distinct, order, axis=1)


class Menu:
    """Every extreme column of a box. Given a step's price, each group picks its own option from the menu."""

    def __init__(self, curves: Curves, box: Box) -> None:
        self.price, self._distinct = candidate_prices(curves, box)
        # An option is a level of load, with mu at either end of the range where it answers the price.
        price, (low, high) = self.price[:, :, None, None], box.mu[:, :, None]
        least = np.maximum(low, price - curves.last_utility[:, None])
        most = np.minimum(high, price - curves.next_utility[:, None])
        self._barred = np.tile(np.where(least <= most + TIE, 0.0, -np.inf), 2)
        self._mu = np.concatenate([least, most], axis=-1).clip(low, high)
        self._load = np.tile(curves.load, 2)[:, None]
        self._low = low

    def best(
        self,
        per_mw: np.ndarray,
        per_mu: np.ndarray,
        per_product: np.ndarray,
        base: np.ndarray,
        hours: float,
        count: int,
    ) -> tuple[Columns, np.ndarray]:
        """Each step's `count` best columns, and their gains (steps by `count`).

        A column gains its revenue, `base` for its price, and for each group `per_mw` times its load
        plus (`per_mu` + `per_product` times its load) times its mu above the box's lowest.
        """
        on_mu = per_mu[:, None, :, None] + per_product[:, None] * self._load
        on_load = hours * self.price[:, :, None, None] + per_mw[:, None, :, None]
        gains = on_load * self._load + on_mu * (self._mu - self._low) + self._barred
        total = np.where(self._distinct, gains.max(axis=-1).sum(axis=-1) + base, -np.inf)
        top = np.argsort(-total, axis=1)[:, :count]
        step, candidate = np.repeat(np.arange(len(top)), top.shape[1]), top.ravel()
        option = gains[step, candidate].argmax(axis=-1)[..., None]
        load, mu = (
            np.take_along_axis(t, option, axis=-1)[..., 0]
            for t in (self._load[step, 0], self._mu[step, candidate])
        )
        return Columns(step, self.price[step, candidate], load, mu), np.take_along_axis(total, top, axis=1)
