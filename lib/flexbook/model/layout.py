"""A model as it stands at one moment. Programs and solutions keep it, whatever is added later."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import cvxpy as cp
import numpy as np

from flexbook.component import Block, Horizon
from flexbook.errors import within
from flexbook.markets.dynamic_tariff import DynamicTariffMarket
from flexbook.markets.retail import Account, Content, Tariff
from flexbook.markets.wholesale import Wholesale
from flexbook.model.parts import Directory, Part
from flexbook.model.settings import Settings
from flexbook.network.connection import Connection
from flexbook.solver import SolveOptions
from flexbook.solver.scaling import Units, money_unit


@dataclass(frozen=True, eq=False)
class Layout:
    settings: Settings
    horizon: Horizon
    connection: Connection
    parts: tuple[Part, ...]
    rules: Mapping[str, cp.Constraint]  # the user's own

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.parts)

    def of_kind(self, kind: str) -> list[Part]:
        return [part for part in self.parts if part.bank.kind == kind]

    @property
    def placed(self) -> list[Part]:
        """The parts that are at a bus."""
        return [part for part in self.parts if part.bank.on_network]

    @property
    def markets(self) -> list[Wholesale]:
        return [part.bank for part in self.parts if isinstance(part.bank, Wholesale)]

    @cached_property
    def typical_price(self) -> float:
        return max((market.typical_price for market in self.markets), default=0.0)

    @property
    def money_unit(self) -> float:
        return money_unit(self.typical_price) if self.typical_price else self.units.price

    @cached_property
    def units(self) -> Units:
        prices = [market.price for market in self.markets if market.price.any()]
        prices = prices or [each for part in self.parts for each in _fields(part, ("price", "_cost"))]
        sizes = [mw for part in self.placed for mw in _sizes_mw(part)]
        return Units.of(sizes, np.concatenate([[], *map(np.ravel, prices)]))

    def solving(self, options: SolveOptions) -> SolveOptions:
        """The options for a program of this layout, whose objective is in `money_unit`s."""
        return replace(options, units=Units(self.units.power))

    def block(self, part: Part) -> Block:
        if not isinstance(part.bank, Tariff):
            return part.block
        with within(*part.members[0].key):
            return part.bank.bill(self.customers(part, lambda each: each.block))

    def customers(self, tariff: Part, content: Callable[[Part], Content]) -> list[Account[Content]]:
        return [
            Account(part.owner, part.bank, members, content(part))
            for part, members in self._billed[tariff].items()
        ]

    @cached_property
    def followers(self) -> set[Part]:
        """The parts that bear their own costs, since they follow a price."""
        tariffs = [part for part in self.parts if isinstance(part.bank, DynamicTariffMarket)]
        return {part for tariff in tariffs for part in self._billed[tariff]}

    @cached_property
    def _billed(self) -> dict[Part, dict[Part, list[int]]]:
        """For each retail market, the positions of its customers in each part."""
        tariffs = [part for part in self.parts if isinstance(part.bank, Tariff)]
        named = {
            tariff: [self.directory.find(name) for name in tariff.members[0].spec.customers or ()]
            for tariff in tariffs
        }
        taken = {each for customers in named.values() for each in customers}
        consumers = [(part, n) for part in self.parts if part.bank.consumer for n in range(len(part.members))]
        billed: dict[Part, dict[Part, list[int]]] = {tariff: {} for tariff in tariffs}
        for tariff, customers in named.items():
            if tariff.members[0].spec.customers is None:
                customers = [each for each in consumers if each not in taken]
            for part, position in customers:
                billed[tariff].setdefault(part, []).append(position)
        return billed

    def variables_of(self, role: str) -> list[cp.Variable]:
        """The cvxpy variables behind the names that each bank lists as `first_stage` or as `uncertain`."""
        leaves = {
            leaf.id: leaf
            for part in self.parts
            for name in getattr(part.bank, role)
            for leaf in part.block.variables[name].variables()
        }
        return list(leaves.values())

    def cautions(self) -> list[str]:
        return [text for part in self.parts for text in part.bank.cautions()]


def _fields(part: Part, endings: tuple[str, ...]) -> list[np.ndarray]:
    """The numbers that the members have under names with these endings."""
    named = (
        value for spec in part.bank.specs for name, value in vars(spec).items() if name.endswith(endings)
    )
    arrays = (np.asarray(value) for value in named)
    return [array for array in arrays if array.dtype.kind in "if" and array.size]


def _sizes_mw(part: Part) -> np.ndarray:
    """The most that each member draws or injects or, where that is not known, its fields in MW."""
    if (reach := part.bank.injection_range()) is None:
        return np.array([np.abs(each).max() for each in _fields(part, ("mw",))])
    return np.abs(reach).reshape(2, len(part.members), -1).max(axis=(0, 2))
