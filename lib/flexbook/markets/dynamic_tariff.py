"""A price that the retailer chooses, to which its customers give their best response."""

from collections.abc import Sequence
from dataclasses import replace

import cvxpy as cp
import numpy as np

from flexbook.component.audit import Audit
from flexbook.component.bank import VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.errors import InputError, within
from flexbook.markets.retail import Account, Names, Tariff
from flexbook.reformulations import Follower, ProvenBounds, prove_bounds
from flexbook.reformulations.bilevel.bounds import largest
from flexbook.reformulations.conflict import proven_infeasible
from flexbook.schema.spec import Spec
from flexbook.schema.values import Name, Series, require_at_most
from flexbook.solver import SolveOptions, optimise
from flexbook.solver.linear_form import LinearForm
from flexbook.solver.scaling import money_unit


class DynamicTariff(Spec):
    """The model's owner sets a price for each step, and each customer then picks its own schedule.

    This is a Stackelberg game, in which the owner leads and the customers follow. Each customer
    minimises its own cost plus its bill, and that cost is no longer the owner's. Its KKT conditions
    join the model, with every big-M proven by `prove_bounds`. The solution is the optimistic one: a
    customer with several best responses takes the one that the owner prefers. A constraint that you
    add to the model binds the owner, and the customers do not see it. Nor do they see the network.

    The variables are `price`, and `mw`, the customers' total consumption. The checks solve each
    customer's problem again at that price. The model must have one scenario.

    Parameters
    ----------
    customers : list of str
        The names of linear components that were added before it. A fixed `Load` just pays.
    min_price, max_price : float or array_like of shape (steps,)
        Per MWh. The proof of the bounds needs both.
    name : str, default "tariff"

    Examples
    --------
    The plant pays at most 50 for its one MW, so that is the price while energy costs less.

    >>> import flexbook
    >>> from flexbook.markets import DayAhead, DynamicTariff
    >>> from flexbook.schema import Aggregator
    >>> model = flexbook.Model(steps=1)
    >>> model.add(Aggregator(name="plant", blocks=[{"mw": 1, "utility": 50}]), DayAhead(day_ahead_price=20))
    >>> model.add(DynamicTariff(customers=["plant"], min_price=0, max_price=90))
    >>> model.solve()["tariff"].price.round(6)
    array([[50.]])
    """

    customers: Names
    min_price: Series
    max_price: Series
    name: Name = "tariff"


def _chooses(block: Block) -> bool:
    return not block.injection.is_constant()


class DynamicTariffMarket(Tariff[DynamicTariff]):
    """Inside, money is counted in `unit`s, so that tolerances mean the same in any currency."""

    kind, noun = "tariff", "price"
    honours = tuple(DynamicTariff.model_fields)

    def __init__(
        self, specs: Sequence[DynamicTariff], horizon: Horizon, *, unit: float | None = None
    ) -> None:
        super().__init__(specs, horizon)
        low, high = self.series("min_price")[0], self.series("max_price")[0]
        self.unit = unit or money_unit(np.abs([low, high]).max())
        self.floor, self.cap = low / self.unit, high / self.unit
        self._block: Block | None = None

    @classmethod
    def validate(cls, spec: DynamicTariff, horizon: Horizon) -> None:
        require_at_most(spec, "min_price", "max_price", horizon.steps)
        if horizon.scenarios > 1:
            raise InputError(f"needs a model with one scenario, and this one has {horizon.scenarios}")
        if not spec.customers:
            raise InputError("needs at least one name", "customers")

    def bill(self, customers: Sequence[Account[Block]]) -> Block:
        if self._block is None:
            self._block = self._build(customers)
        return self._block

    def _build(self, customers: Sequence[Account[Block]]) -> Block:
        price = cp.Variable(self.horizon.steps)
        limits = {"min_price": price >= self.floor, "max_price": price <= self.cap}
        constraints, bills = dict(limits), []
        words: dict[str, str] = {}
        for number, customer in enumerate(customers):
            if not _chooses(customer.content):
                bills.append(self.hours * cp.sum(customer.consumption @ price))
                continue
            with within(customer.name):
                follower = Follower.from_block(
                    self._own_problem(customer), price=price, step_hours=self.hours
                )
                conditions = self.conditions(number, follower, price, limits)
            named = {f"{customer.name}: {name}": rule for name, rule in conditions.items()}
            constraints |= named
            words |= dict.fromkeys(named, f"the best response of {customer.name}")
            bills.append(follower.bill)
        self.words = words
        variables = {"price": self.unit * price[None, :], "mw": sum(each.consumption for each in customers)}
        revenue = self.unit * sum(bills) * np.ones(1)
        return Block(variables, constraints, cp.Constant(np.zeros(self.shape)), -revenue)

    def _own_problem(self, customer: Account[Block]) -> Block:
        if len(customer.members) < len(customer.bank.specs):
            raise InputError(
                "was built together with other components; add the tariff before you use `model[...]`"
            )
        if customer.bank.lazy_constraints(customer.content, everything=True) is not None:
            raise InputError("is not linear, so it cannot follow a price; set battery_model='relaxed'")
        if customer.bank.borrowed:
            cause = f"uses {customer.bank.borrowed[0].name()}, a variable that its `build` did not make"
            raise InputError(
                f"{cause}; under a tariff the leader sets only the price, so see Model.as_follower"
            )
        return replace(customer.content, cost=customer.content.cost / self.unit)

    def conditions(
        self, number: int, follower: Follower, price: cp.Variable, limits: dict[str, cp.Constraint]
    ) -> dict[str, cp.Constraint]:
        """One follower's KKT conditions, less its own constraints, which the model already has."""
        assert follower.quantity is not None
        if proven_infeasible(LinearForm.of(cp.Constant(0), follower.constraints), SolveOptions()):
            return {}  # the model is then infeasible as it stands, and will say why
        bounds = self.bounds(number, follower, limits)
        if bounds.unbounded:
            raise InputError(
                f"no bound could be proven for {', '.join(bounds.unbounded)}; limit its variables"
            )
        kkt = follower.optimality(slack_max=bounds.slack_max, dual_max=bounds.dual_max)
        conditions = {name: rule for name, rule in kkt.items() if name not in follower.constraints}
        # Price times energy lies below both planes. They cut off no solution, but much of the relaxation.
        mwh = follower.quantity
        least, most = largest([-mwh, mwh], list(follower.constraints.values()))
        if np.isfinite([least, most]).all():
            paid = cp.Variable(mwh.shape)
            for name, corner_price, corner_mwh in (("cap", self.cap, -least), ("floor", self.floor, most)):
                plane = cp.multiply(corner_price, mwh) + cp.multiply(corner_mwh, price - corner_price)
                conditions[f"payment below its plane at the {name}"] = paid <= plane
            conditions["bill within the payments"] = follower.bill <= cp.sum(paid)
        return conditions

    def bounds(self, number: int, follower: Follower, limits: dict[str, cp.Constraint]) -> ProvenBounds:
        return prove_bounds(follower, limits)

    def audit_bill(self, values: VariableValues, customers: Sequence[Account[Audit]]) -> Audit:
        price = values["price"]
        mw = np.sum([customer.consumption for customer in customers], axis=0)
        excess = {
            "min_price": self.series("min_price") - price,
            "max_price": price - self.series("max_price"),
        }
        columns = {"price": price, "mw": mw}
        return Audit(
            excess, 0.0, -self.hours * (price * mw).sum(), columns=columns, scale=np.abs(price).max()
        )

    def regret(self, values: VariableValues, customers: Sequence[Account[Audit]]) -> np.ndarray:
        """What each customer would save by its own linear program at the posted price."""
        price = values["price"][0]
        choosers = [(each, block) for each in customers if _chooses(block := each.bank.build())]
        if not choosers:
            return np.zeros(0)
        customers, blocks = zip(*choosers, strict=True)
        paid = [cp.sum(block.cost) - self.hours * cp.sum(block.injection @ price) for block in blocks]
        rules = [rule for block in blocks for rule in block.constraints.values()]
        optimise(cp.Minimize(sum(paid) / self.unit), rules)
        reported = [
            np.sum(each.content.cost) + self.hours * np.sum(each.consumption @ price) for each in customers
        ]
        return reported - np.array([each.value for each in paid], dtype=float)
