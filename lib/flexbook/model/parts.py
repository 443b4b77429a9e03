"""A model's components, placed on its network and grouped into the banks that build them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flexbook.component import Bank, Block, Horizon
from flexbook.component.custom import Custom
from flexbook.devices.battery import Batteries
from flexbook.devices.dr_seller import DrSeller
from flexbook.errors import InputError, Key, suggestion, within
from flexbook.markets.dynamic_tariff import DynamicTariffMarket
from flexbook.markets.retail import Tariff
from flexbook.markets.wholesale import Wholesale
from flexbook.model.kinds import TABLES, bank_for, require_fit
from flexbook.network.connection import Connection
from flexbook.schema.feeder import Site

RESERVED = ("network", "model")  # the owners of constraints that are no component's


@dataclass(frozen=True, eq=False)
class Member:
    """One component. Its `label` is its name or, where it came from a case, `section[name]`."""

    spec: Any
    label: str
    key: Key  # where errors point
    site: Site | None


@dataclass(eq=False)
class Part:
    """Members that one bank builds together. More may join until the bank is first needed."""

    bank_type: type[Bank]
    settings: dict[str, Any]
    horizon: Horizon
    members: list[Member]
    is_open: bool
    added: list[Block] = field(default_factory=list)  # its lazy constraints so far

    @cached_property
    def bank(self) -> Bank:
        self.is_open = False
        with within(*self.members[0].key):
            return self.bank_type([member.spec for member in self.members], self.horizon, **self.settings)

    @cached_property
    def block(self) -> Block:
        bank = self.bank
        with within(*self.members[0].key):
            return bank.build()

    @property
    def owner(self) -> str:
        first, more = self.members[0].label, len(self.members) - 1
        return f"{first} and {more} more" if more else first

    def rows_of(self, position: int, array: Any) -> Any:
        """One member's rows of an array or an expression of the bank's."""
        scenarios = self.horizon.scenarios
        return array if len(self.members) == 1 else array[position * scenarios : (position + 1) * scenarios]


class View:
    """One component's arrays as attributes, nearly all of them scenarios by steps.

    `model[name]` gives cvxpy expressions, and `result[name]` gives numbers. It has the component's own
    variables and the two below. A name may also be given in brackets, as in `view["block 1"]`.

    Attributes
    ----------
    injection : shape (scenarios, steps)
        MW into the component's bus.
    cost : shape (scenarios,)
        Over the horizon, in the currency of the prices.
    """

    _part: Part
    _position: int
    _arrays: Mapping[str, Any]

    def __init__(self, part: Part, position: int, arrays: Mapping[str, Any]) -> None:
        vars(self).update(_part=part, _position=position, _arrays=arrays)

    def __getitem__(self, name: str) -> Any:
        if name not in self._arrays:
            label = self._part.members[self._position].label
            raise _Missing(f"has no '{name}'; {suggestion(name, list(self._arrays))}", label)
        return self._part.rows_of(self._position, self._arrays[name])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return self[name]

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError("a component cannot be changed once it is added; build the model again", name)

    def __dir__(self) -> list[str]:
        return list(self._arrays)

    def __repr__(self) -> str:
        return f"<{self._part.members[self._position].label}: {', '.join(self._arrays)}>"


class _Missing(InputError, AttributeError):
    """Also an AttributeError, so that `hasattr` works on a view."""


class Parts:
    def __init__(self, horizon: Horizon, connection: Connection, battery_model: str) -> None:
        self.horizon, self.connection = horizon, connection
        self.parts: list[Part] = []
        self._settings: dict[type, dict[str, Any]] = {
            Batteries: {"exact": battery_model == "exact"},
            Custom: {"taken": TABLES},
        }
        self._labels: set[str] = set()

    def place(
        self,
        spec: Any,
        key: Key = (),
        label: str = "",
        *,
        site: Site | None = None,
        bank: type[Bank] | None = None,
        **settings: Any,
    ) -> None:
        """Add one component. A study may name its `site`, or a `bank` of its own with `settings`."""
        bank = bank or bank_for(spec)
        if not isinstance(name := getattr(spec, "name", None), str) or not name:
            raise InputError(f"a {type(spec).__name__} needs a `name`, as text")
        key, label = key or (name,), label or name
        if label in self._labels or label in RESERVED:
            raise InputError("this name is already taken; give the component another", *key)
        with within(*key):
            require_fit(spec, bank, self.horizon)
        if site is None and bank.on_network:
            site = self.connection.site(getattr(spec, "bus", None), getattr(spec, "phase", None), key)
        settings = self._settings.get(bank, {}) | settings
        member = Member(spec, label, key, site)
        self._labels.add(label)
        for part in self.parts:
            if part.is_open and part.bank_type is bank and part.settings == settings:
                part.members.append(member)
                return
        self._start(Part(bank, settings, self.horizon, [member], bank.batched))

    def _start(self, part: Part) -> None:
        """Whatever can be wrong with a component should show when it is added."""
        if issubclass(part.bank_type, Tariff):
            self._enrol(part)
        self.parts.append(part)
        if part.bank_type is Custom:
            _ = part.block
        if (
            not part.bank_type.batched
            and isinstance(part.bank, Wholesale)
            and self.horizon.pool_price is None
        ):
            self.horizon.pool_price = part.bank.pool_price

    def _enrol(self, tariff: Part) -> None:
        """Check a retail market's customers. Each that will be a follower needs a block of its own."""
        member = tariff.members[0]
        tariffs = [part.members[0].spec for part in self.parts if issubclass(part.bank_type, Tariff)]
        if member.spec.customers is None and any(other.customers is None for other in tariffs):
            raise InputError(
                "is required, since another retail market bills all the rest", *member.key, "customers"
            )
        billed = [name for other in tariffs for name in other.customers or ()]
        directory = Directory(self.parts)
        for name in member.spec.customers or ():
            with within(*member.key, "customers"):
                part, position = directory.find(name)
                if name in billed or issubclass(part.bank_type, DrSeller):
                    raise InputError(f"'{name}' would be billed twice")
                if not part.bank_type.on_network:
                    raise InputError(f"'{name}' is a market, and not a customer")
            billed.append(name)
            if issubclass(tariff.bank_type, DynamicTariffMarket) and part.is_open:
                self.parts.append(
                    Part(part.bank_type, part.settings, self.horizon, [part.members[position]], False)
                )
                part.members = part.members[:position] + part.members[position + 1 :]
                self.parts = [each for each in self.parts if each.members]
                directory = Directory(self.parts)

    @contextmanager
    def all_or_nothing(self) -> Iterator[None]:
        """If anything fails, nothing was added, so a notebook cell can be corrected and run again."""
        before = [(part, list(part.members)) for part in self.parts]
        labels, pool_price = set(self._labels), self.horizon.pool_price
        try:
            yield
        except BaseException:
            self.parts, self._labels, self.horizon.pool_price = (
                [part for part, _ in before],
                labels,
                pool_price,
            )
            for part, members in before:
                part.members = members
            raise


class Directory:
    """Finds a component by its label or, if no other has it, by its name."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self._by_label = {
            member.label: (part, position) for part in parts for position, member in enumerate(part.members)
        }

    def find(self, name: str) -> tuple[Part, int]:
        """Its part, and its position there."""
        name, known = str(name), self._by_label
        if name in known:
            return known[name]
        labels = [
            label for label, (part, position) in known.items() if part.members[position].spec.name == name
        ]
        if len(labels) > 1:
            raise InputError(f"'{name}' may be {' or '.join(labels)}")
        if not labels:
            raise InputError(f"no component is named '{name}'; {suggestion(name, list(known))}")
        return known[labels[0]]
