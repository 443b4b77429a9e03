"""The aggregators' demand curves, as staircases."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from flexbook.devices.block_utility import block_table
from flexbook.schema import per_step
from flexbook.studies.dynamic_pricing.formulation import Retailer

TIE = 1e-9  # prices this close are equal


@dataclass(frozen=True, eq=False)
class Curves:
    """Arrays of steps by groups by levels. A *group* is identical aggregators at one bus, added up.

    Loads are in the retailer's unit of power.

    Level j draws `load`: the minimum load and the best j blocks above it. It is a best response when
    the price less mu lies from `next_utility` up to `last_utility`.
    """

    load: np.ndarray
    last_utility: np.ndarray
    next_utility: np.ndarray
    energy: np.ndarray  # by group: the least sum of its load over the steps
    group_of: np.ndarray  # by aggregator

    @classmethod
    def of(cls, retailer: Retailer) -> Self:
        steps, specs = retailer.case.steps, retailer.aggregators
        terms = [
            (bus, spec.model_copy(update={"name": "", "bus": None}))
            for bus, spec in zip(retailer.aggregator_buses, specs, strict=True)
        ]
        groups = list(dict.fromkeys(terms))
        group_of = np.array([groups.index(each) for each in terms])
        copies = np.bincount(group_of)
        shape = (steps, len(groups), max(len(spec.blocks) for spec in specs))
        width, worth, least = np.zeros(shape), np.full(shape, -np.inf), np.zeros(shape[:2])
        for group, (_, spec) in enumerate(groups):
            size, utility = (table.T for table in block_table(spec, steps))
            least[:, group] = per_step(spec.min_mw, steps) / retailer.power
            size = size / retailer.power
            best_first = np.argsort(-utility, axis=1, kind="stable")
            size, utility = (np.take_along_axis(table, best_first, axis=1) for table in (size, utility))
            optional = (size.cumsum(axis=1) - least[:, group, None]).clip(
                0, size
            )  # min_mw fills the best blocks
            optional[optional < 1e-12] = 0
            empty_last = np.argsort(optional == 0, axis=1, kind="stable")
            blocks = slice(size.shape[1])
            width[:, group, blocks] = np.take_along_axis(optional, empty_last, axis=1)
            worth[:, group, blocks] = np.take_along_axis(
                np.where(optional > 0, utility, -np.inf), empty_last, axis=1
            )
        worth, edge = worth / retailer.unit, np.full((*shape[:2], 1), np.inf)
        min_mwh = np.array([spec.min_mwh for _, spec in groups])
        return cls(
            load=np.concatenate([least[..., None], width], axis=2).cumsum(axis=2) * copies[:, None],
            last_utility=np.concatenate([edge, worth], axis=2),
            next_utility=np.concatenate([worth, -edge], axis=2),
            energy=copies * min_mwh / retailer.case.step_hours / retailer.power,
            group_of=group_of,
        )

    @property
    def utility(self) -> np.ndarray:
        """Steps by groups by blocks; minus infinity where a group has no more blocks."""
        return self.last_utility[..., 1:]

    def spread(self, group_mw: np.ndarray) -> np.ndarray:
        """From steps by groups to aggregators by steps."""
        return (group_mw / np.bincount(self.group_of))[:, self.group_of].T

    def load_range(
        self, step: np.ndarray, price: np.ndarray, low_mu: np.ndarray, high_mu: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that each group (the last axis) may draw, for each step and price."""
        levels, margin = self.load[step], self.utility[step] - price[..., None, None]
        least, most = margin + low_mu[..., None] > TIE, margin + high_mu[..., None] >= -TIE
        width = np.diff(levels)
        return levels[..., 0] + (width * least).sum(axis=-1), levels[..., 0] + (width * most).sum(axis=-1)

    def multipliers(self, price: np.ndarray) -> np.ndarray:
        """The least mu at which each group draws its minimum energy."""
        mu = np.zeros(len(self.energy))
        for group, energy in enumerate(self.energy - self.load[..., 0].sum(axis=0)):
            loss, width = (
                (price[:, None] - self.utility[:, group]).ravel(),
                np.diff(self.load[:, group]).ravel(),
            )
            order = np.argsort(loss)[: np.isfinite(loss).sum()]
            if energy > TIE and order.size:
                last = np.searchsorted(width[order].cumsum(), energy - 1e-7)
                mu[group] = max(0.0, loss[order[min(last, len(order) - 1)]])
        return mu

    def highest_prices(self, group_mw: np.ndarray, cap: np.ndarray, most_mu: np.ndarray) -> np.ndarray:
        """The highest prices to which these loads (steps by groups) are still a best response.

        Every condition bounds a difference of a price and a mu, so lowering each to what the others
        allow reaches the greatest solution, as in Bellman and Ford's method.
        """
        drawn = group_mw[..., None]
        touched = np.where(drawn > self.load[..., :-1] + 1e-7, self.utility, np.inf).min(axis=2)
        unfilled = np.where(drawn < self.load[..., 1:] - 1e-7, self.utility, -np.inf).max(axis=2)
        mu = np.where(group_mw.sum(axis=0) > self.energy + 1e-6, 0.0, most_mu)
        for _ in range(len(mu) + 2):
            price = np.minimum(cap, (touched + mu).min(axis=1))
            mu = np.minimum(mu, (price[:, None] - unfilled).min(axis=0))
        return price
