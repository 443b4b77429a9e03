"""Bounds on a follower's slacks and duals, each proven by a linear program.

Every optimum of the follower, with its duals, satisfies primal feasibility, dual feasibility and strong
duality. Only the last is not linear: it has the leader's price times the follower's quantity, and the duals
times the leader's limits. Each product is replaced by a linear estimate on the safe side (McCormick, 1976).
That gives a polyhedron which holds every KKT point, so the largest slack or dual in it is a valid big-M.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from flexbook.errors import InputError
from flexbook.reformulations.bilevel.follower import Follower
from flexbook.solver.linear_form import LinearForm
from flexbook.solver.live import LiveProgram

_NEGLIGIBLE = 1e-9
_PADDING = 1e-7  # relative, and absolute: the linear programs are solved only to this tolerance


@dataclass(frozen=True, eq=False)
class ProvenBounds:
    """What `prove_bounds` found. Pass `slack_max` and `dual_max` to `Follower.optimality`.

    Attributes
    ----------
    slack_max : dict of str to numpy.ndarray
        The bound on the slack of each inequality, by name and in its shape. An entry with no bound is
        infinite. That does no harm where the other bound is zero, since complementarity then holds by itself.
    dual_max : dict of str to numpy.ndarray
        The same for the dual of each inequality.
    """

    slack_max: dict[str, np.ndarray]
    dual_max: dict[str, np.ndarray]

    @property
    def unbounded(self) -> list[str]:
        """The bounds that are needed and could not be proven, such as "the dual of 'cover'"."""
        missing = []
        for name, slack in self.slack_max.items():
            dual = self.dual_max[name]
            for side, own, other in (("slack", slack, dual), ("dual", dual, slack)):
                if (np.isinf(own) & (other > 0)).any():
                    missing.append(f"the {side} of '{name}'")
        return missing


def prove_bounds(
    follower: Follower, leader_constraints: Iterable[cp.Constraint] | Mapping[str, cp.Constraint] = ()
) -> ProvenBounds:
    """Prove a big-M for every slack and every dual of a follower, and say which have none.

    The bounds hold at every optimum of the follower, for every choice that the leader's constraints
    allow. All are found if the follower's variables and the leader's price are bounded, and no
    variable of the leader is in the follower's constraints. It takes two small linear programs for
    each entry of each inequality.

    Parameters
    ----------
    follower : Follower
    leader_constraints : list or dict of cvxpy.Constraint
        Linear limits on the leader's variables. Tighter limits give tighter bounds. Integer variables
        are relaxed.

    Returns
    -------
    ProvenBounds

    Examples
    --------
    >>> import cvxpy as cp
    >>> from flexbook.reformulations import Follower, prove_bounds
    >>> price, mw = cp.Variable(), cp.Variable()
    >>> buyer = Follower([mw], -50 * mw, {"low": mw >= 0, "high": mw <= 2}, price=price, quantity=mw)
    >>> prove_bounds(buyer, [price >= 20, price <= 60]).unbounded
    []
    >>> prove_bounds(buyer, [price <= 60]).unbounded
    ["the dual of 'high'"]
    """
    given = list(
        leader_constraints.values() if isinstance(leader_constraints, Mapping) else leader_constraints
    )
    if not cp.Problem(cp.Minimize(0), given).is_lp():
        raise InputError("must be linear", "leader_constraints")
    primal = [*given, *follower.constraints.values()]
    kkt = [*primal, follower.stationarity, *_strong_duality(follower, primal)]
    names = list(follower.slacks)
    found = largest([*follower.slacks.values(), *(follower.duals[name] for name in names)], kkt)
    padded = [np.where(most < _NEGLIGIBLE, 0.0, most * (1 + _PADDING) + _PADDING) for most in found]
    return ProvenBounds(
        dict(zip(names, padded[: len(names)], strict=True)),
        dict(zip(names, padded[len(names) :], strict=True)),
    )


def _strong_duality(follower: Follower, primal: list[cp.Constraint]) -> list[cp.Constraint]:
    """Something below the primal objective is at most something above the dual objective."""
    below, above, rules = follower.cost, follower.dual_objective, []
    for name, term in follower.leader_terms.items():
        (most,) = largest([term], primal)
        if name not in follower.slacks or not np.isfinite(most).all():
            return []  # the dual has no sign, or its factor has no bound, so their product has none
        above = above + cp.sum(cp.multiply(most, follower.duals[name]))
    if follower.quantity is not None:
        price, quantity = (cp.vec(each, order="F") for each in (follower.price, follower.quantity))
        low_price, high_price, low_quantity, high_quantity = largest(
            [-price, price, -quantity, quantity], primal
        )
        bill = cp.Variable(price.size)
        for p, q in ((-low_price, -low_quantity), (high_price, high_quantity)):
            q = np.where(-low_price == high_price, 0.0, q)  # at a fixed price the plane is exact for any q
            if (at := np.flatnonzero(np.isfinite(p) & np.isfinite(q))).size:
                plane = cp.multiply(p[at], quantity[at]) + cp.multiply(q[at], price[at] - p[at])
                rules.append(bill[at] >= plane)
        below = below + cp.sum(bill)
    return [*rules, below <= above]


def largest(expressions: list[cp.Expression], constraints: list[cp.Constraint]) -> list[np.ndarray]:
    """The maximum of each entry of each expression, or infinity where none is proven."""
    # The expressions pass through cvxpy as rows, which are then taken out.
    probes = {f"probe {number}": expression <= 0 for number, expression in enumerate(expressions)}
    form = LinearForm.of(cp.Constant(0), probes | {str(n): rule for n, rule in enumerate(constraints)})
    program = LiveProgram.of(form.with_rows(~np.isin(form.names, list(probes))), 0 * form.cost, primal=True)
    if program.solve() is None and program.infeasible:
        raise InputError("the follower has no optimum for any choice that the leader's constraints allow")
    columns, found = np.arange(len(form.cost)), []
    for name, expression in zip(probes, expressions, strict=True):
        rows = np.flatnonzero(form.names == name)
        most = np.full(len(rows), np.inf)
        for entry, row in enumerate(rows):
            program.set_objective(columns, -form.matrix[[row]].toarray()[0])
            if (solution := program.solve()) is not None:
                most[entry] = solution.value + form.rhs[row]
        found.append(most.reshape(expression.shape, order="F"))
    return found
