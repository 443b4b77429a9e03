"""The optimality conditions of any linear follower, for a leader to put into its own model."""

from collections.abc import Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from flexbook.errors import FlexbookError, InputError
from flexbook.reformulations.linear_form import LinearForm
from flexbook.solver import SolveOptions, optimise


def complementarity(
    slack: cp.Expression, dual: cp.Expression, *, slack_max: ArrayLike, dual_max: ArrayLike
) -> dict[str, cp.Constraint]:
    """Let at most one of two nonnegative arrays be positive in each entry, with a binary for each.

    This loses nothing if some optimum keeps within both bounds. With a bound that is too small, a
    worse point is reported as optimal, and no test of that point shows it (Pineda and Morales, 2019).
    """
    tight = cp.Variable(slack.shape, boolean=True)
    slack_max, dual_max = (np.broadcast_to(bound, slack.shape) for bound in (slack_max, dual_max))
    return {
        "no slack where tight": slack <= cp.multiply(slack_max, 1 - tight),
        "no dual elsewhere": dual <= cp.multiply(dual_max, tight),
    }


def _fits(value: Any, shape: tuple[int, ...]) -> bool:
    given = value.shape if isinstance(value, cp.Expression) else np.shape(value)
    return len(given) <= len(shape) and all(
        a in (1, b) for a, b in zip(given[::-1], shape[::-1], strict=False)
    )


def _refuse_wrong_kinds(variables: Any, cost: Any, constraints: Any, price: Any, quantity: Any) -> None:
    if not (
        isinstance(variables, Sequence) and variables and all(isinstance(v, cp.Variable) for v in variables)
    ):
        raise InputError("must be a list of cvxpy variables", "variables")
    if not (isinstance(cost, cp.Expression | int | float) and _fits(cost, (1,))):
        raise InputError("must be the one number to minimise, as an expression and not an objective", "cost")
    if not isinstance(constraints, Mapping):
        raise InputError("must be a dict, with a name for each constraint", "constraints")
    if (price is None) != (quantity is None):
        raise InputError("a follower takes `price` and `quantity` together")
    if quantity is not None and not isinstance(quantity, cp.Expression):
        raise InputError("must be a cvxpy expression", "quantity")
    if quantity is not None and not _fits(price, quantity.shape):
        raise InputError(f"must be one number, or have the shape of `quantity`, {quantity.shape}", "price")


class Follower:
    """The linear program that minimises `cost + sum(price * quantity)` over `variables`.

    Every other variable is the leader's, and may appear in `price` and in the constraints. `cost` and
    `quantity` depend on the follower's alone. Each limit must be a named constraint, not an attribute
    of a variable, so that it has a dual. `duals` are signed as cvxpy signs them: an inequality's is
    nonnegative, and that of `left == right` multiplies `left - right` in the Lagrangian.
    """

    def __init__(
        self,
        variables: Sequence[cp.Variable],
        cost: cp.Expression | float,
        constraints: Mapping[str, cp.Constraint],
        *,
        price: cp.Expression | ArrayLike | None = None,
        quantity: cp.Expression | None = None,
    ) -> None:
        _refuse_wrong_kinds(variables, cost, constraints, price, quantity)
        cost = cost if isinstance(cost, cp.Expression) else cp.Constant(cost)
        self.constraints, self._cost = dict(constraints), cost
        self._equalities = {name for name, c in constraints.items() if isinstance(c, cp.constraints.Equality)}
        self._refuse_what_is_not_linear(variables, price, quantity)
        self.duals = {
            name: cp.Variable(constraint.shape, nonneg=name not in self._equalities)
            for name, constraint in constraints.items()
        }

        # Read every constraint, and the quantity, as `expression <= 0` to get its gradient and constant.
        expressions = {name: constraint.expr for name, constraint in constraints.items()}
        multipliers: dict[str, cp.Expression] = dict(self.duals)
        if quantity is not None:
            expressions["price"] = quantity
            multipliers["price"] = cp.Constant(np.zeros(quantity.shape)) + price
        form = LinearForm.of(cost, {name: each <= 0 for name, each in expressions.items()}, keep=variables)
        stacked = cp.hstack([cp.vec(multipliers[name], order="F") for name in dict.fromkeys(form.names)])
        own = np.concatenate([form.columns[variable.id] for variable in variables])
        self.stationarity: cp.Constraint = form.matrix[:, own].T @ stacked == form.cost[own]
        self._dual_value = form.constant + form.rhs @ stacked
        self._leader_in_limits = bool(form.matrix.count_nonzero() > form.matrix[:, own].count_nonzero())

    def _refuse_what_is_not_linear(
        self, variables: Sequence[cp.Variable], price: object, quantity: cp.Expression | None
    ) -> None:
        own = {variable.id for variable in variables}
        if any(value for variable in variables for value in variable.attributes.values()):
            raise InputError("a follower's variables must be plain; write `x >= 0` as a named constraint")
        if isinstance(price, cp.Expression) and (
            not price.is_affine() or own & {v.id for v in price.variables()}
        ):
            raise InputError("must be linear in the leader's variables alone", "price")
        for name, part in (("cost", self._cost), ("quantity", quantity)):
            if part is not None and not (part.is_affine() and {v.id for v in part.variables()} <= own):
                raise InputError("must be linear in the follower's variables alone", name)
        kinds = cp.constraints.Equality | cp.constraints.Inequality
        for name, constraint in self.constraints.items():
            if name in ("", "price") or not (isinstance(constraint, kinds) and constraint.expr.is_affine()):
                raise InputError("must be linear, with <=, >= or ==, and not be named 'price'", name)

    @property
    def slacks(self) -> dict[str, cp.Expression]:
        """The room left in each inequality."""
        return {name: -c.expr for name, c in self.constraints.items() if name not in self._equalities}

    def optimality(
        self, *, slack_max: Mapping[str, ArrayLike], dual_max: Mapping[str, ArrayLike]
    ) -> dict[str, cp.Constraint]:
        """The KKT conditions, which hold exactly when the follower is at an optimum.

        Both bounds are needed for every inequality, as a number or an array. They have no default,
        because only the caller can prove them: see `complementarity`.
        """
        conditions = self.constraints | {"stationarity": self.stationarity}
        for argument, bounds in (("slack_max", slack_max), ("dual_max", dual_max)):
            if not isinstance(bounds, Mapping):
                raise InputError("must be a dict, with a bound for each inequality by name", argument)
            if odd := sorted(set(bounds) ^ set(self.slacks)):
                raise InputError(f"needs a bound for each inequality and no other; see '{odd[0]}'", argument)
            for name, bound in bounds.items():
                if not _fits(bound, shape := self.duals[name].shape):
                    raise InputError(f"must be one number, or have the shape {shape}", argument, name)
                if not (np.isfinite(bound) & (np.asarray(bound) >= 0)).all():
                    raise InputError("must be finite and not negative", argument, name)
        for name, slack in self.slacks.items():
            pair = complementarity(
                slack, self.duals[name], slack_max=slack_max[name], dual_max=dual_max[name]
            )
            conditions |= {f"{name}: {part}": constraint for part, constraint in pair.items()}
        return conditions

    @property
    def bill(self) -> cp.Expression:
        """A linear expression that equals `sum(price * quantity)` wherever the KKT conditions hold.

        By strong duality the follower's objective equals its dual's; this is the dual's, less `cost`.
        """
        if self._leader_in_limits:
            raise InputError(
                "the bill is linear only if no leader's variable is in the follower's constraints"
            )
        return self._dual_value - self._cost


def optimal_face(
    cost: cp.Expression, constraints: Mapping[str, cp.Constraint], tolerance: float = 1e-6
) -> dict[str, cp.Constraint]:
    """Solve a linear program, and return constraints that hold at all of its optima and nowhere else.

    By complementary slackness, those are the feasible points at which every inequality with a positive
    dual is tight. A dual below `tolerance` counts as a tie. Every limit must be a named constraint.
    """
    outcome = optimise(cp.Minimize(cost), constraints.values(), SolveOptions())
    if not outcome.solved:
        raise FlexbookError(f"the follower's problem is {outcome.status}")
    face = dict(constraints)
    for name, constraint in constraints.items():
        tight = np.ravel(constraint.dual_value, order="F") > tolerance
        if isinstance(constraint, cp.constraints.Inequality) and tight.any():
            face[f"{name}: tight"] = cp.vec(constraint.expr, order="F")[tight] == 0
    return face
