"""The piece that models are assembled from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp

from flexbook.errors import InputError


class Constraints(dict[str, cp.Constraint]):
    """A block's constraints by name. Where two blocks share a name, `|` keeps both and numbers the second."""

    def __or__(self, other: Any) -> "Constraints":  # type: ignore[override]
        joined = Constraints(self)
        joined |= other
        return joined

    def __ror__(self, other: Any) -> "Constraints":  # type: ignore[override]
        return Constraints(other) | self

    def __ior__(self, other: Any) -> "Constraints":  # type: ignore[override]
        if not isinstance(other, Constraints):  # a plain dictionary replaces a constraint on purpose
            self.update(other)
            return self
        for name, constraint in other.items():
            free_name, number = name, 1
            while self.get(free_name, constraint) is not constraint:
                number += 1
                free_name = f"{name} ({number})"
            self[free_name] = constraint
        return self


@dataclass(frozen=True)
class Block:
    """Variables with their named constraints, their power and their cost. A block solves nothing.

    The block of a `Component` has arrays of scenarios by steps. Those that the functions of
    `flexbook.devices` return have a row a device, unless the function says otherwise.

    Parameters
    ----------
    variables : dict of str to cvxpy.Expression
        What should be reported, by name.
    constraints : dict of str to cvxpy.Constraint
        The names appear in checks, and in the reason why a model is infeasible.
    injection : cvxpy.Expression, shape (rows, steps)
        MW into the bus. Demand is negative.
    cost : cvxpy.Expression, shape (rows,) or a scalar, optional
        Over the whole horizon, in the currency of the prices. Revenue is negative.
    mvar : cvxpy.Expression, shape (rows, steps), optional
        Mvar into the bus. Left out, there are none.
    places : dict of str to (array_like, array_like), optional
        For a constraint that is not rows by steps: the row and the step of each of its entries,
        counted from 0, or -1 for none. They only make messages more exact.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from flexbook import Block
    >>> mw = cp.Variable((1, 24), nonneg=True)
    >>> heater = Block({"mw": mw}, {"rating": mw <= 2}, injection=-mw)
    >>> list(Block.join(first=heater, second=heater).constraints)
    ['first: rating', 'second: rating']
    """

    variables: dict[str, cp.Expression]
    constraints: dict[str, cp.Constraint]
    injection: cp.Expression
    cost: cp.Expression = field(default_factory=lambda: cp.Constant(0.0))
    mvar: cp.Expression | None = None
    places: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.constraints, dict):
            object.__setattr__(self, "constraints", Constraints(self.constraints))

    @property
    def leaves(self) -> list[cp.Variable]:
        # Every cvxpy variable that the block mentions, once.
        parts = [*self.variables.values(), self.injection, self.cost, self.mvar, *self.constraints.values()]
        return list(
            {leaf.id: leaf for part in parts if part is not None for leaf in part.variables()}.values()
        )

    @classmethod
    def join(cls, **blocks: "Block") -> "Block":
        """Several blocks as one, in which no name can overwrite another.

        Parameters
        ----------
        **blocks : Block
            Each under a name of your choice. They must have the same steps.

        Returns
        -------
        Block
            Its variables and constraints are named `owner: name`. Its injection has the rows of all
            the blocks in order, and its cost is the sum of all their costs.
        """
        if len({block.injection.shape[-1:] for block in blocks.values()}) != 1:
            raise InputError("join needs one or more blocks, all with the same number of steps")
        variables: dict[str, cp.Expression] = {}
        constraints: dict[str, cp.Constraint] = {}
        for owner, block in blocks.items():
            variables |= {f"{owner}: {name}": each for name, each in block.variables.items()}
            constraints |= {f"{owner}: {name}": each for name, each in block.constraints.items()}
        mvar = None
        if any(block.mvar is not None for block in blocks.values()):
            mvar = cp.vstack(
                [0 * each.injection if each.mvar is None else each.mvar for each in blocks.values()]
            )
        injection = cp.vstack([block.injection for block in blocks.values()])
        return cls(
            variables, constraints, injection, sum(cp.sum(block.cost) for block in blocks.values()), mvar
        )
