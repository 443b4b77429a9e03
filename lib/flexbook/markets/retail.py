"""Selling to customers at a given price."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, SpecType, VariableValues
from flexbook.component.block import Block
from flexbook.markets.wholesale import fitting_arrays
from flexbook.schema.spec import Spec
from flexbook.schema.values import Name, ScenarioSeries

Content = TypeVar("Content", Block, Audit)
Names = Annotated[
    tuple[Name, ...], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)
]


@dataclass(frozen=True, eq=False)
class Account(Generic[Content]):
    """Some members of a bank, with the bank's block or its audit."""

    name: str
    bank: Bank
    members: list[int]
    content: Content

    @property
    def consumption(self) -> Any:
        """MW, scenarios by steps."""
        return -self.bank.total(self.content.injection, self.members)


class Tariff(Bank[SpecType]):
    """A market that bills other components, and so is built and audited after them."""

    batched, on_network = False, False

    def bill(self, customers: Sequence[Account[Block]]) -> Block:
        raise NotImplementedError

    def audit_bill(self, values: VariableValues, customers: Sequence[Account[Audit]]) -> Audit:
        raise NotImplementedError


class Retail(Spec):
    """The model's owner is a retailer, and its customers pay it a given price for what they consume.

    The owner still schedules them, so a cut or a shed load loses the sale. Its variable is `mw`, their
    total consumption.

    Parameters
    ----------
    retail_price : float, or array_like of shape (steps,) or (scenarios, steps)
        Per MWh.
    customers : list of str, optional
        The names of components that were added before it. Left out, they are all the loads, fleets
        and aggregators that no other retail market names.
    name : str, default "retail"

    Examples
    --------
    >>> import flexbook
    >>> from flexbook.markets import DayAhead, Retail
    >>> from flexbook.schema import Load
    >>> model = flexbook.Model(steps=2)
    >>> model.add(Load(name="town", mw=[1, 2]), Retail(retail_price=60), DayAhead(day_ahead_price=[20, 50]))
    >>> model.solve().summary["profit"]
    60.0
    """

    retail_price: ScenarioSeries
    customers: Names | None = None
    name: Name = "retail"

    def settle(self, consumed_mw: ArrayLike, step_hours: float = 1.0) -> np.ndarray:
        """What the customers pay.

        Parameters
        ----------
        consumed_mw : array_like, shape (steps,) or (scenarios, steps)
        step_hours : float, default 1

        Returns
        -------
        numpy.ndarray, shape () or (scenarios,)
            In the currency of the price.
        """
        price, mw = fitting_arrays(retail_price=self.retail_price, consumed_mw=consumed_mw)
        return step_hours * (price * mw).sum(axis=-1)


class RetailMarket(Tariff[Retail]):
    kind, noun = "retail", "retail"
    honours = tuple(Retail.model_fields)

    def bill(self, customers: Sequence[Account[Block]]) -> Block:
        nothing = cp.Constant(np.zeros(self.shape))
        mw = sum((customer.consumption for customer in customers), nothing)
        return Block({"mw": mw}, {}, nothing, -self.paid(self.series("retail_price"), mw))

    def audit_bill(self, values: VariableValues, customers: Sequence[Account[Audit]]) -> Audit:
        mw = sum((customer.consumption for customer in customers), np.zeros(self.shape))
        columns = {"retail_price": self.series("retail_price"), "mw": mw}
        return Audit({}, 0.0, -self.specs[0].settle(mw, self.hours), columns=columns)
