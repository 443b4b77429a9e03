"""The optimality conditions of any linear follower, for a leader to put into its own model."""

from collections.abc import Iterable, Mapping, Sequence, ValuesView
from typing import Any, Self

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from flexbook.component.block import Block, Constraints
from flexbook.errors import FlexbookError, InputError
from flexbook.solver import SolveOptions, optimise
from flexbook.solver.linear_form import LinearForm


def complementarity(
    slack: cp.Expression, dual: cp.Expression, *, slack_max: ArrayLike, dual_max: ArrayLike
) -> dict[str, cp.Constraint]:
    """Let at most one of two nonnegative arrays be positive in each entry, with a binary for each entry.

    This big-M form replaces `slack * dual == 0`. It is exact if some optimum lies within both bounds. With a
    bound that is too small, a worse point is reported as optimal, and no test of that point reveals it
    (Pineda and Morales, 2019). The bounds therefore have no default; `prove_bounds` finds valid ones for a
    `Follower`.

    Parameters
    ----------
    slack, dual : cvxpy.Expression
        Of the same shape. Your own constraints must keep both nonnegative.
    slack_max, dual_max : float or array_like
        Finite upper bounds on them, each one number or an array in their shape.

    Returns
    -------
    dict of str to cvxpy.Constraint

    Examples
    --------
    >>> import cvxpy as cp
    >>> from flexbook.reformulations import complementarity
    >>> from flexbook.solver import optimise
    >>> slack, dual = cp.Variable(nonneg=True), cp.Variable(nonneg=True)
    >>> either = complementarity(slack, dual, slack_max=2, dual_max=3)
    >>> round(optimise(cp.Maximize(slack + dual), either.values()).value, 3)
    3.0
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
        isinstance(variables, list) and variables and all(isinstance(v, cp.Expression) for v in variables)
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


def leader_ids(leader: Any) -> set[int]:
    given = [leader] if isinstance(leader, cp.Expression) else leader
    if not isinstance(given, Sequence) or not all(isinstance(each, cp.Expression) for each in given):
        raise InputError("must be a list of cvxpy variables", "leader")
    return {leaf.id for each in given for leaf in each.variables()}


def _limits_of(variable: cp.Variable, name: str) -> dict[str, cp.Constraint]:
    """A variable's sign and bounds as constraints, so that they have duals."""
    attributes = {
        key for key, value in variable.attributes.items() if value is not None and value is not False
    }
    if odd := attributes - {"nonneg", "nonpos", "bounds"}:
        raise InputError(f"a follower must be a linear program, but {name} is {min(odd)}")
    low, high = (np.broadcast_to(bound, variable.shape) for bound in variable.bounds or (-np.inf, np.inf))
    low = np.maximum(low, 0) if "nonneg" in attributes else low
    high = np.minimum(high, 0) if "nonpos" in attributes else high
    limits = {}
    for side, sign, bound in (("lower", 1, low), ("upper", -1, high)):
        if (finite := np.isfinite(bound)).all():
            limits[f"{side} bound of {name}"] = sign * variable >= sign * bound
        elif finite.any():
            limits[f"{side} bound of {name}"] = sign * variable[finite] >= sign * bound[finite]
    return limits


class Follower:
    """The lower level of a bilevel program, as optimality conditions for the leader's model.

    It is the linear program that minimises `cost + sum(price * quantity)` over `variables`. Every other
    variable is the leader's, and may appear in `price` and in the constraints.

    Parameters
    ----------
    variables : list or dict of cvxpy.Expression
        The follower owns every variable in these, so a block's `variables` will do. A variable's sign
        or bounds become constraints named "lower bound of NAME" and "upper bound of NAME".
    cost : cvxpy.Expression or float
        One number, linear in the follower's variables alone.
    constraints : dict of str to cvxpy.Constraint
        Linear.
    price : cvxpy.Expression or array_like, optional
        Linear in the leader's variables alone. One number, or in the shape of `quantity`.
    quantity : cvxpy.Expression, optional
        What the follower buys at that price, such as MWh in each step.

    Attributes
    ----------
    constraints : dict of str to cvxpy.Constraint
        Primal feasibility.
    duals : dict of str to cvxpy.Variable
        Signed as cvxpy signs them: an inequality's is nonnegative, and that of `left == right`
        multiplies `left - right` in the Lagrangian.
    stationarity : cvxpy.Constraint
        Dual feasibility.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from flexbook.reformulations import Follower, prove_bounds
    >>> from flexbook.solver import optimise
    >>> price, mw = cp.Variable(), cp.Variable(bounds=[0, 2], name="mw")
    >>> buyer = Follower([mw], -50 * mw, {}, price=price, quantity=mw)
    >>> limits = [price >= 0, price <= 60]
    >>> bounds = prove_bounds(buyer, limits)
    >>> kkt = buyer.optimality(slack_max=bounds.slack_max, dual_max=bounds.dual_max)
    >>> round(optimise(cp.Maximize(buyer.bill), [*limits, *kkt.values()]).value, 3)
    100.0
    """

    def __init__(
        self,
        variables: Iterable[cp.Expression] | Mapping[str, cp.Expression],
        cost: cp.Expression | float,
        constraints: Mapping[str, cp.Constraint],
        *,
        price: cp.Expression | ArrayLike | None = None,
        quantity: cp.Expression | None = None,
    ) -> None:
        labels = (
            {id(each): name for name, each in variables.items()} if isinstance(variables, Mapping) else {}
        )
        given: Any = variables.values() if isinstance(variables, Mapping) else variables
        given = list(given) if isinstance(given, Sequence | ValuesView) else given
        _refuse_wrong_kinds(given, cost, constraints, price, quantity)
        own = list({leaf.id: leaf for each in given for leaf in each.variables()}.values())
        if not all(isinstance(each, cp.Variable) for each in given):  # a block's, which may hide a binary
            for name, rule in constraints.items():
                if any(leaf.attributes["boolean"] for leaf in rule.variables()):
                    raise InputError("has a binary variable, but a follower must be a linear program", name)
        self.cost = cost if isinstance(cost, cp.Expression) else cp.Constant(cost)
        self.constraints: dict[str, cp.Constraint] = Constraints(constraints)
        for variable in own:
            self.constraints |= Constraints(_limits_of(variable, labels.get(id(variable), variable.name())))
        self._equalities = {n for n, c in self.constraints.items() if isinstance(c, cp.constraints.Equality)}
        self._refuse_what_is_not_linear(own, price, quantity)
        self.duals = {
            name: cp.Variable(constraint.shape, nonneg=name not in self._equalities)
            for name, constraint in self.constraints.items()
        }

        # Read every constraint, and the quantity, as `expression <= 0` to get its gradient and constant.
        expressions = {name: constraint.expr for name, constraint in self.constraints.items()}
        multipliers: dict[str, cp.Expression] = dict(self.duals)
        self.price, self.quantity = None, quantity
        if quantity is not None:
            expressions["price"] = quantity
            multipliers["price"] = self.price = cp.Constant(np.zeros(quantity.shape)) + price
        form = LinearForm.of(self.cost, {name: each <= 0 for name, each in expressions.items()}, keep=own)
        stacked = cp.hstack([cp.vec(multipliers[name], order="F") for name in dict.fromkeys(form.names)])
        columns = np.concatenate([form.columns[variable.id] for variable in own])
        self.stationarity: cp.Constraint = form.matrix[:, columns].T @ stacked == form.cost[columns]
        # The dual objective is this, plus each constraint's dual times the leader's term in it.
        self.dual_objective = form.constant + form.rhs @ stacked
        self.leader_terms = self._leader_terms(form, own)

    @classmethod
    def from_block(
        cls,
        block: Block,
        *,
        price: cp.Expression | ArrayLike | None = None,
        step_hours: float = 1.0,
        leader: Sequence[cp.Variable] = (),
    ) -> Self:
        """A follower that owns a block: its variables, its constraints and its cost.

        Parameters
        ----------
        block : Block
            Any linear block, such as a device's, or several from `Block.join`.
        price : cvxpy.Expression or array_like, shape (steps,), optional
            Per MWh, paid on what all the block's rows draw together.
        step_hours : float, default 1
        leader : list of cvxpy.Variable
            Those variables in the block that are not the follower's.

        Returns
        -------
        Follower
        """
        named = {id(each): name for name, each in block.variables.items()}
        leaders = leader_ids(leader)
        own = {
            named.get(id(leaf), f"variable {number}"): leaf
            for number, leaf in enumerate(block.leaves, start=1)
            if leaf.id not in leaders
        }
        if not own:
            raise InputError("has no variable, so it has no choice to make as a follower")
        drawn = -block.injection if block.injection.ndim < 2 else -cp.sum(block.injection, axis=0)
        quantity = None if price is None else step_hours * drawn
        return cls(own, cp.sum(block.cost), block.constraints, price=price, quantity=quantity)

    def _leader_terms(self, form: LinearForm, own: list[cp.Variable]) -> dict[str, cp.Expression]:
        """For each constraint that has the leader's variables in it, their part of `left - right`."""
        leaders = [each for each in form.variables if not any(each is variable for variable in own)]
        if not leaders:
            return {}
        matrix = -form.matrix[:, np.concatenate([form.columns[variable.id] for variable in leaders])]
        stacked, terms = cp.hstack([cp.vec(variable, order="F") for variable in leaders]), {}
        for name, constraint in self.constraints.items():
            if (rows := matrix[np.flatnonzero(form.names == name)]).count_nonzero():
                terms[name] = cp.reshape(rows @ stacked, constraint.shape, order="F")
        return terms

    def _refuse_what_is_not_linear(
        self, variables: Sequence[cp.Variable], price: object, quantity: cp.Expression | None
    ) -> None:
        own = {variable.id for variable in variables}
        if isinstance(price, cp.Expression) and (
            not price.is_affine() or own & {v.id for v in price.variables()}
        ):
            raise InputError("must be linear in the leader's variables alone", "price")
        for name, part in (("cost", self.cost), ("quantity", quantity)):
            if part is not None and not (part.is_affine() and {v.id for v in part.variables()} <= own):
                raise InputError("must be linear in the follower's variables alone", name)
        kinds = cp.constraints.Equality | cp.constraints.Inequality
        for name, constraint in self.constraints.items():
            if name in ("", "price") or not (isinstance(constraint, kinds) and constraint.expr.is_affine()):
                raise InputError("must be linear, with <=, >= or ==, and not be named 'price'", name)

    @property
    def slacks(self) -> dict[str, cp.Expression]:
        """The room left in each inequality, by name."""
        return {name: -c.expr for name, c in self.constraints.items() if name not in self._equalities}

    def optimality(
        self, *, slack_max: Mapping[str, ArrayLike], dual_max: Mapping[str, ArrayLike]
    ) -> dict[str, cp.Constraint]:
        """The KKT conditions, which hold exactly when the follower is at an optimum.

        The bounds have no default, because one that is too small silently loses the optimum: see
        `complementarity`. `prove_bounds` finds valid ones.

        Parameters
        ----------
        slack_max, dual_max : dict of str to array_like
            For every inequality by name, one number or an array in its shape. An entry may be infinite
            only where the other bound is zero.

        Returns
        -------
        dict of str to cvxpy.Constraint
            The follower's own constraints, stationarity, and complementary slackness.
        """
        conditions = dict(self.constraints) | {"stationarity": self.stationarity}
        for argument, bounds in (("slack_max", slack_max), ("dual_max", dual_max)):
            if not isinstance(bounds, Mapping):
                raise InputError("must be a dict, with a bound for each inequality by name", argument)
            if odd := sorted(set(bounds) ^ set(self.slacks)):
                raise InputError(f"needs a bound for each inequality and no other; see '{odd[0]}'", argument)
            for name, bound in bounds.items():
                if not _fits(bound, shape := self.duals[name].shape):
                    raise InputError(f"must be one number, or have the shape {shape}", argument, name)
        for name, slack in self.slacks.items():
            most_slack, most_dual = (
                np.broadcast_to(each[name], slack.shape) for each in (slack_max, dual_max)
            )
            for argument, own, other in (
                ("slack_max", most_slack, most_dual),
                ("dual_max", most_dual, most_slack),
            ):
                if not ((own >= 0) & (np.isfinite(own) | (other == 0))).all():
                    raise InputError("must be finite and not negative", argument, name)
            pair = _complementary(slack, self.duals[name], most_slack, most_dual)
            conditions |= {f"{name}: {part}": constraint for part, constraint in pair.items()}
        return conditions

    @property
    def bill(self) -> cp.Expression:
        """A linear expression that equals `sum(price * quantity)` wherever the KKT conditions hold.

        By strong duality the follower's objective equals its dual's; this is the dual's, less `cost`.
        """
        if self.leader_terms:
            raise InputError(
                "the bill is linear only if no leader's variable is in the follower's constraints"
            )
        return self.dual_objective - self.cost


def _complementary(
    slack: cp.Expression, dual: cp.Expression, slack_max: np.ndarray, dual_max: np.ndarray
) -> dict[str, cp.Constraint]:
    """An entry with an infinite bound gets no binary, since its other side is zero."""
    bounded = np.isfinite(slack_max + dual_max)
    if bounded.all():
        return complementarity(slack, dual, slack_max=slack_max, dual_max=dual_max)
    slack, dual = cp.vec(slack, order="C"), cp.vec(dual, order="C")
    conditions = {}
    if (at := np.flatnonzero(bounded)).size:
        conditions = complementarity(
            slack[at], dual[at], slack_max=slack_max.flat[at], dual_max=dual_max.flat[at]
        )
    for name, side, other_max in (("always tight", slack, dual_max), ("never tight", dual, slack_max)):
        if (at := np.flatnonzero(np.isinf(other_max))).size:
            conditions[name] = side[at] <= 0
    return conditions


def optimal_face(
    cost: cp.Expression, constraints: Mapping[str, cp.Constraint], tolerance: float = 1e-6
) -> dict[str, cp.Constraint]:
    """Solve a linear program, and return constraints that hold at all of its optima and nowhere else.

    By complementary slackness, the optima are the feasible points at which every inequality with a positive
    dual is tight. Optimise a leader's objective over them to break a follower's ties optimistically or
    pessimistically.

    Parameters
    ----------
    cost : cvxpy.Expression
        The linear objective, which is minimised.
    constraints : dict of str to cvxpy.Constraint
        Linear. Every limit must be among them, since the dual of a variable's own sign or bounds is not read.
    tolerance : float, default 1e-6
        A dual that is no larger than this counts as zero, and so as a tie.

    Returns
    -------
    dict of str to cvxpy.Constraint
        The given constraints and, under "NAME: tight", an equality on the entries of each inequality that
        have a positive dual.

    Raises
    ------
    FlexbookError
        If the program has no optimum.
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
