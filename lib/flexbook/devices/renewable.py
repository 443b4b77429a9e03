"""Wind and sun."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import cvxpy as cp
import numpy as np

from flexbook.component.audit import Audit
from flexbook.component.bank import Bank, VariableValues
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon
from flexbook.schema import PaidRenewable, Renewable, UncertainRenewable, per_step
from flexbook.schema.values import mvar_per_mw, require_at_most


def uncertain_renewables(specs: Sequence[UncertainRenewable], steps: int) -> Block:
    """Build the block of renewables whose output an adversary sets, with a row for each.

    The output is `mw - shortfall * deviation_mw` and is never curtailed, after (11) of Sadeghi-Mobarakeh and
    others. This function ignores `bus` and `power_factor`, so the block has no Mvar; `flexbook.Model` honours
    both. Unlike a model, it does not check that `deviation_mw` is at most `mw`.

    Parameters
    ----------
    specs : list of UncertainRenewable
        The renewables.
    steps : int
        The number of steps.

    Returns
    -------
    Block
        Its variable `shortfall`, of shape (renewables, steps), has no constraints, because an uncertainty set
        such as a `BudgetSet` chooses it. Its injection is the output, and its cost is zero.
    """
    forecast = np.array([per_step(spec.mw, steps) for spec in specs])
    deviation = np.array([per_step(spec.deviation_mw, steps) for spec in specs])
    shortfall = cp.Variable(forecast.shape)
    return Block({"shortfall": shortfall}, {}, injection=forecast - cp.multiply(deviation, shortfall))


def take_or_pay_renewables(specs: Sequence[PaidRenewable], steps: int, step_hours: float) -> Block:
    """Build the block of renewables that may be curtailed but are paid for in full, with a row for each.

    It follows (7) of Nguyen, Nguyen and Le (2016). This function ignores `bus` and `power_factor`, so the
    block has no Mvar; `flexbook.Model` honours both.

    Parameters
    ----------
    specs : list of PaidRenewable
        The renewables.
    steps : int
        The number of steps.
    step_hours : float
        The length of a step, in hours.

    Returns
    -------
    Block
        Its variable `renewable_mw`, of shape (renewables, steps), is the output that is used, and is also its
        injection. Its cost is a constant scalar, the payment for all that is available.
    """
    available = np.array([per_step(spec.mw, steps) for spec in specs])
    price = np.array([per_step(spec.price, steps) for spec in specs])
    return _curtailable(available, cp.Constant(step_hours * (price * available).sum()))


def _curtailable(available_mw: np.ndarray, cost: cp.Expression) -> Block:
    used = cp.Variable(available_mw.shape, nonneg=True)
    return Block({"renewable_mw": used}, {"available renewables": used <= available_mw}, used, cost)


class Renewables(Bank[Renewable]):
    """Curtailment is free, and a `price` is paid on all that is available."""

    kind, noun = "renewables", "renewable"
    honours = tuple(PaidRenewable.model_fields)
    words, simple_bounds = {"available renewables": "mw"}, ("available renewables",)

    def build(self) -> Block:
        available = self.series("mw")
        block = _curtailable(available, self.paid(self.series("price"), cp.Constant(available)))
        return replace(block, variables={"mw": block.injection})

    @property
    def mvar_per_mw(self) -> np.ndarray:
        return np.array([mvar_per_mw(spec.power_factor) for spec in self.specs])

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(self.shape), self.series("mw")

    def audit(self, values: VariableValues) -> Audit:
        mw, available = values["mw"], self.series("mw")
        cost = self.hours * (self.series("price") * available).sum(axis=1)
        columns = {"mw": mw, "curtailed_mw": available - mw}
        return Audit({"mw": np.maximum(mw - available, -mw)}, mw, cost, columns=columns)


class UncertainRenewables(Renewables):
    """Never curtailed. An adversary sets each `shortfall`, as a share of `deviation_mw`."""

    kind = "uncertain_renewables"
    honours = tuple(UncertainRenewable.model_fields)
    uncertain = ("shortfall",)

    @classmethod
    def validate(cls, spec: Renewable, horizon: Horizon) -> None:
        require_at_most(spec, "deviation_mw", "mw", horizon.steps)

    def build(self) -> Block:
        block = uncertain_renewables(cast(list[UncertainRenewable], self.by_row), self.horizon.steps)
        return replace(block, variables=block.variables | {"mw": block.injection})

    def injection_range(self) -> tuple[np.ndarray, np.ndarray]:
        return self.series("mw") - self.series("deviation_mw"), self.series("mw")

    def audit(self, values: VariableValues) -> Audit:
        shortfall = values["shortfall"]
        mw = self.series("mw") - shortfall * self.series("deviation_mw")
        excess = {"deviation_mw": np.maximum(shortfall - 1, -shortfall)}
        return Audit(excess, mw, columns={"shortfall": shortfall, "mw": mw}, scale=1)
