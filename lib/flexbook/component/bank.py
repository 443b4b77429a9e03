"""Components of one kind, built as one block so that a hundred cost little more than one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component.audit import Audit
from flexbook.component.block import Block
from flexbook.component.horizon import Horizon

SpecType = TypeVar("SpecType")
VariableValues = Mapping[str, np.ndarray]


class Bank(Generic[SpecType]):
    """Keeps the contract of `Component`, with a row for each member in each scenario, member by member."""

    kind: str  # the name of its table
    noun: str  # as in the check "battery limits"
    honours: ClassVar[tuple[str, ...]] = ()  # the fields of a spec that it acts on; any other is refused
    batched: ClassVar[bool] = True  # if not, each bank has one member
    on_network: ClassVar[bool] = True  # if not, it trades at the substation
    consumer: ClassVar[bool] = False  # a retail market bills it unless told otherwise
    # How a reason names each constraint. An empty word marks a law of physics, which nobody can relax.
    words: Mapping[str, str] = {}
    last_resort: Sequence[str] = ()  # constraints that a conflict names only if it must
    simple_bounds: Sequence[str] = ()  # constraints that each limit one variable, and so need no row
    first_stage: Sequence[str] = ()  # the variables that are the same in every scenario
    by_node: Sequence[str] = ()  # and those that are the same within each node
    uncertain: Sequence[str] = ()  # and those that an adversary sets
    borrowed: Sequence[cp.Variable] = ()  # the variables in its block that it did not make

    def __init__(self, specs: Sequence[SpecType], horizon: Horizon) -> None:
        self.specs, self.horizon, self.hours = list(specs), horizon, horizon.step_hours

    @classmethod
    def validate(cls, spec: SpecType, horizon: Horizon) -> None:
        """Refuse a spec that does not suit the horizon. Its series are known to have the right lengths."""

    def build(self) -> Block:
        raise NotImplementedError

    def audit(self, values: VariableValues) -> Audit:
        raise NotImplementedError

    def observe(self, block: Block) -> dict[str, np.ndarray]:
        """The values that `audit` will be given, from a solved block."""
        return {name: value_of(variable) for name, variable in block.variables.items()}

    def lazy_constraints(self, block: Block, *, everything: bool) -> Block | None:
        """Constraints that `build` left out: those that the solved block breaks, or else all of them."""
        return None

    def tie_cost(self, block: Block) -> cp.Expression | None:
        """MW, rows by steps. Of equally good answers, the one with the least in expectation is reported."""
        return None

    def injection_range(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The least and the most MW, rows by steps, if known. Network limits are screened with these."""
        return None

    @property
    def mvar_per_mw(self) -> np.ndarray:
        """By member: the Mvar that go with each MW of the injection, beside the block's own `mvar`."""
        return np.zeros(len(self.specs))

    def impossible(self, member: int) -> str:
        """Why this member alone has no schedule, where arithmetic can tell."""
        return ""

    def cautions(self) -> Iterator[str]:
        """What is allowed, but may not be meant."""
        return iter(())

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.specs) * self.horizon.scenarios, self.horizon.steps

    @property
    def by_row(self) -> list[SpecType]:
        return [spec for spec in self.specs for _ in range(self.horizon.scenarios)]

    def series(self, field: str, absent: float = 0.0) -> np.ndarray:
        """Rows by steps: a field of every member, or `absent` for one that does not have it."""
        values = np.empty((len(self.specs), *self.horizon.shape))
        for position, spec in enumerate(self.specs):
            given = getattr(spec, field, None)
            values[position] = absent if given is None else given
        return values.reshape(self.shape)

    def paid(self, price: np.ndarray, mw: cp.Expression) -> cp.Expression:
        """By row, a price per MWh on some power."""
        return self.hours * cp.sum(cp.multiply(price, mw), axis=1)

    def total(self, rows: Any, members: Sequence[int] | None = None) -> Any:
        """The sum over some or all of the members, which leaves a row a scenario."""
        if len(self.specs) == 1:
            return rows
        scenarios, chosen = (
            self.horizon.scenarios,
            np.asarray(range(len(self.specs)) if members is None else members),
        )
        columns = (np.arange(scenarios)[:, None] + scenarios * chosen).ravel()
        starts = len(chosen) * np.arange(scenarios + 1)
        return sp.csr_array((np.ones(len(columns)), columns, starts), shape=(scenarios, self.shape[0])) @ rows


def value_of(expression: cp.Expression) -> np.ndarray:
    """NaN for a variable that no constraint or cost mentions."""
    value = expression.value
    return np.full(expression.shape, np.nan) if value is None else np.asarray(value, dtype=float) + 0.0
