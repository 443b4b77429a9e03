"""A case's customers and contracts, and the retailer's model (14)-(19) on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np

from flexbook.errors import InputError, suggestion
from flexbook.markets import DayAhead, Retail
from flexbook.model import Model
from flexbook.model.cases import empty_model
from flexbook.model.layout import Layout
from flexbook.network import Grid, build_grid
from flexbook.network.build import source_loads
from flexbook.network.connection import connection_to
from flexbook.schema import Battery, CurtailableLoad, Curtailment, Load, Storage, per_step
from flexbook.schema.feeder import Site
from flexbook.studies.economic_bidding.case import DAYS, Contract, EconomicBiddingCase

Terms = TypeVar("Terms", Curtailment, Storage)


@dataclass(frozen=True, eq=False)
class Customer:
    name: str
    site: Site
    mva: np.ndarray  # rated demand, MW + j Mvar, in each step


@dataclass(frozen=True, eq=False)
class Resource(Generic[Terms]):
    """A cut or a battery that the retailer may call on, paying `incentive` for each MWh delivered."""

    name: str
    site: Site
    incentive: float
    terms: Terms
    customer: Customer | None = None


@dataclass(frozen=True, eq=False)
class Portfolio:
    case: EconomicBiddingCase
    grid: Grid | None
    customers: list[Customer]
    cuts: list[Resource[Curtailment]]
    batteries: list[Resource[Storage]]

    @cached_property
    def rated_mva(self) -> np.ndarray:
        """Customers by steps."""
        return np.array([customer.mva for customer in self.customers]).reshape(-1, self.case.steps)

    @property
    def rated_mw(self) -> np.ndarray:
        """Total demand in each step with no demand response."""
        return self.rated_mva.real.sum(axis=0)

    @property
    def cuttable_mw(self) -> np.ndarray:
        """Cuts by steps: the demand of the customer behind each."""
        return np.array([cut.customer.mva.real for cut in self.cuts if cut.customer]).reshape(
            -1, self.case.steps
        )

    @property
    def resources(self) -> list[Resource]:
        """The cuts, then the batteries: the order of the rows of an injection."""
        return [*self.cuts, *self.batteries]

    def model(self, prices: Sequence[np.ndarray], *, may_export: bool = False, **settings: Any) -> Model:
        """A day for each of these day-ahead prices, as equally likely scenarios that each buy alone."""
        model = empty_model(self.case, self.grid, probabilities=[1 / len(prices)] * len(prices), **settings)
        place, cuts = model.parts.place, {cut.customer: cut for cut in self.cuts}
        for customer in self.customers:
            keys: dict[str, Any] = {"name": customer.name, "mw": customer.mva.real, "mvar": customer.mva.imag}
            if (cut := cuts.get(customer)) is not None:
                keys |= {"curtail": cut.terms, "incentive": cut.incentive}
            load = (CurtailableLoad if cut else Load).model_construct(**keys)
            place(load, label=f"loads[{load.name}]", site=customer.site)
        for each in self.batteries:
            keys = {key: getattr(each.terms, key) for key in Storage.model_fields}
            battery = _PaidBattery.model_construct(name=each.name, incentive=each.incentive, **keys)
            place(battery, label=f"batteries[{each.name}]", site=each.site)
        # The paper prints (15) as an inequality, which would let the retailer bill for energy nobody uses.
        billed = [member.label for part in model.parts.parts for member in part.members]
        model.add(
            Retail(retail_price=self.case.market.retail_price, customers=billed),
            DayAhead(day_ahead_price=prices, price_sensitive=True, max_export_mw=None if may_export else 0),
        )
        if len(prices) == len(DAYS) and self.case.market.falling_bid:
            purchase = model["market"].purchase_mw
            model.constrain("falling_bid", purchase[0] >= purchase[1])
        return model

    @cached_property
    def free_day(self) -> Layout:
        """Schedules are audited against this."""
        return self.model([np.zeros(self.case.steps)]).layout


class _PaidBattery(Battery):
    incentive: float


def build_model(case: EconomicBiddingCase) -> Model:
    """The retailer's day at the lowest and at the highest prices, as two equally likely scenarios.

    Parameters
    ----------
    case : Case
        Of the study `economic-bidding`.

    Returns
    -------
    Model
    """
    return gather_portfolio(case).model([case.price(day) for day in DAYS])


def gather_portfolio(case: EconomicBiddingCase) -> Portfolio:
    """Read a case's network, and place every customer, cut and battery on it.

    Parameters
    ----------
    case : Case
        Of the study `economic-bidding`.

    Returns
    -------
    Portfolio
        The retailer's customers and resources, with these attributes:

        - `case` is the case, and `grid` is its `Grid`, or None without a network.
        - `customers` lists the source's own loads, if there is a `load_scale`, and then the case's `loads`.
          Each has a `name`, a `site`, and its rated demand `mva`, in MW + j Mvar, of shape (steps,).
        - `cuts` and `batteries` list what the retailer may call on. Each has a `name`, a `site`, an
          `incentive` per MWh delivered, its `terms` (a `Curtailment` or a `Storage`) and its `customer`,
          which is None for a battery that stands alone.
        - `resources` lists the cuts and then the batteries.
        - `rated_mva` is the customers' demand, in MW + j Mvar, of shape (customers, steps).
        - `rated_mw` is their total demand without demand response, in MW, of shape (steps,).
        - `cuttable_mw` is the demand of the customer behind each cut, in MW, of shape (cuts, steps).
    """
    grid = None if case.network is None else build_grid(case.network, case.folder)
    portfolio = Portfolio(case, grid, customers=[], cuts=[], batteries=[])
    _add_source_customers(portfolio)
    _add_listed(portfolio)
    if not portfolio.customers and not portfolio.batteries:
        hint = "add `loads`, or a `load_scale` to take the loads of the network's source"
        raise InputError(f"the case has no demand to bid for; {hint}", "loads")
    return portfolio


def _add_listed(portfolio: Portfolio) -> None:
    case, connection, listed = portfolio.case, connection_to(portfolio.grid), {}
    for position, load in enumerate(case.loads):
        site = connection.site(load.bus, load.phase, ("loads", position))
        customer = Customer(
            load.name, site, per_step(load.mw, case.steps) + 1j * per_step(load.mvar, case.steps)
        )
        portfolio.customers.append(customer)
        listed[load.name] = customer, load.incentive
        if load.curtail is not None:
            portfolio.cuts.append(Resource(load.name, site, load.incentive, load.curtail, customer))
    for position, battery in enumerate(case.batteries):
        if battery.load is None:
            owner, usual = None, 0.0
            site = connection.site(battery.bus, battery.phase, ("batteries", position))
        elif battery.load in listed:
            owner, usual = listed[battery.load]
            site = owner.site
        else:
            cause = f"no entry of `loads` is named '{battery.load}'; {suggestion(battery.load, list(listed))}"
            raise InputError(cause, "batteries", position, "load")
        incentive = usual if battery.incentive is None else battery.incentive
        portfolio.batteries.append(Resource(battery.name, site, incentive, battery, owner))


def _add_source_customers(portfolio: Portfolio) -> None:
    case, grid, network = portfolio.case, portfolio.grid, portfolio.case.network
    if grid is None or network is None or network.load_scale is None:
        if case.contracts:
            cause = "are for a source's own loads, so the network needs a `source` and a `load_scale`"
            raise InputError(cause, "contracts")
        return
    contracts = _contract_of_each(case.contracts, len(grid.feeder.loads))
    demand = np.outer(source_loads(grid.loads, network), per_step(network.load_scale, case.steps))
    for number, (load, mva) in enumerate(zip(grid.feeder.loads, demand, strict=True), start=1):
        customer = Customer(f"{number}:{load.name}", load.site, mva)
        portfolio.customers.append(customer)
        if (contract := contracts.get(number)) is None:
            continue
        if contract.curtail is not None:
            portfolio.cuts.append(
                Resource(customer.name, load.site, contract.incentive, contract.curtail, customer)
            )
        if (battery := contract.battery) is not None:
            incentive = contract.incentive if battery.incentive is None else battery.incentive
            portfolio.batteries.append(Resource(customer.name, load.site, incentive, battery, customer))


def _contract_of_each(contracts: tuple[Contract, ...], customers: int) -> dict[int, Contract]:
    held: dict[int, Contract] = {}
    for position, contract in enumerate(contracts):
        first, last = contract.customers
        key = ("contracts", position, "customers")
        if last > customers:
            raise InputError(f"runs to {last}, but the source has {customers} customers", *key)
        for number in range(first, last + 1):
            if number in held:
                raise InputError(
                    f"customer {number} already has the contract for {[*held[number].customers]}", *key
                )
            held[number] = contract
    return held
