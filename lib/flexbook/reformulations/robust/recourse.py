"""The second stage of a two-stage problem, turned from a cvxpy model into matrices."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.errors import InputError
from flexbook.solver.linear_form import LinearForm
from flexbook.solver.scaling import Units, row_sizes


@dataclass(frozen=True, eq=False)
class Recourse:
    """The second stage of a two-stage robust problem, as matrices. Make one with `from_model`.

    For a first-stage decision y and an uncertain w, both flattened by column, it is this linear program in
    free variables x::

        minimise    cost @ x + decision_cost @ y + uncertain_cost @ w + constant
        subject to  matrix @ x >= rhs + decision_rhs @ y + uncertain_rhs @ w

    Each row is scaled so that its largest coefficient is 1 in absolute value, unless that would leave its
    least too small for a solver.

    Attributes
    ----------
    cost : numpy.ndarray
        The cost of each entry of x.
    decision_cost : numpy.ndarray
        The cost of each entry of y.
    uncertain_cost : numpy.ndarray
        The cost of each entry of w.
    constant : float
        The rest of the cost.
    matrix : scipy.sparse.csr_array
        A row for each constraint, and a column for each entry of x.
    decision_rhs : scipy.sparse.csr_array
        A row for each constraint, and a column for each entry of y.
    uncertain_rhs : scipy.sparse.csr_array
        A row for each constraint, and a column for each entry of w.
    rhs : numpy.ndarray, shape (rows,)
        The constant part of the right-hand side.
    equal : numpy.ndarray of bool, shape (rows,)
        The rows that hold with equality.
    names : numpy.ndarray, shape (rows,)
        The constraint that each row came from. The name is empty for a variable's own bound.
    entries : numpy.ndarray, shape (rows,)
        Which entry of that constraint each row is, counted by column.
    scale : numpy.ndarray, shape (rows,)
        What each row was divided by.
    columns : dict of int to numpy.ndarray
        The positions in x of each of the recourse's variables, by the variable's `id`.
    uncertain_shape : tuple of int
        The shape of w before it is flattened.
    """

    cost: np.ndarray
    decision_cost: np.ndarray
    uncertain_cost: np.ndarray
    constant: float
    matrix: sp.csr_array
    rhs: np.ndarray
    decision_rhs: sp.csr_array
    uncertain_rhs: sp.csr_array
    equal: np.ndarray
    names: np.ndarray
    entries: np.ndarray
    scale: np.ndarray
    columns: dict[int, np.ndarray]
    uncertain_shape: tuple[int, ...]
    units: Units = field(default=Units(), repr=False)  # in which it is solved

    @classmethod
    def from_model(
        cls,
        cost: cp.Expression,
        constraints: Mapping[str, cp.Constraint],
        *,
        decision: cp.Variable,
        uncertain: cp.Variable,
    ) -> Self:
        """Read a recourse from a linear cvxpy model.

        Every variable but `decision` and `uncertain` belongs to the recourse, and must be continuous. The
        uncertainty may enter the right-hand sides and, as an added term, the cost, but it may not multiply a
        variable. For uncertain coefficients of the cost, use `BudgetSet.largest` in the model.

        Parameters
        ----------
        cost : cvxpy.Expression
            The second-stage cost, a scalar, which is minimised.
        constraints : dict of str to cvxpy.Constraint
            Linear in all the variables together.
        decision : cvxpy.Variable
            One variable that holds all that the recourse sees of the first stage.
        uncertain : cvxpy.Variable
            What the adversary chooses. It must have no sign or bounds, since only its set limits it.

        Returns
        -------
        Recourse

        Examples
        --------
        With 10 of each product ordered, a surge of 6 in the demand for one costs 42 to meet.

        >>> import cvxpy as cp
        >>> from flexbook.reformulations import BudgetSet, Recourse, worst_case
        >>> order, rush, surge = cp.Variable(2), cp.Variable(2, nonneg=True), cp.Variable(2)
        >>> rules = {"demand": order + rush >= 10 + 6 * surge}
        >>> later = Recourse.from_model(7 * cp.sum(rush), rules, decision=order, uncertain=surge)
        >>> round(worst_case(later, BudgetSet(2, budget=1), decision=[10, 10]).cost, 2)
        42.0
        """
        if not isinstance(constraints, Mapping):
            raise InputError("must be a dictionary, so that each has a name", "constraints")
        if not isinstance(decision, cp.Variable):
            raise InputError("must be one cvxpy Variable, which holds all that the recourse sees", "decision")
        if not isinstance(uncertain, cp.Variable) or any(uncertain.attributes.values()):
            raise InputError("must be a plain cvxpy Variable, since only its set limits it", "uncertain")
        spare = cp.Variable(nonneg=True)  # so that there is a row and a column even with nothing to decide
        problem = cp.Problem(cp.Minimize(cost + 0 * spare), list(constraints.values()))
        own = [v for v in problem.variables() if v is not decision and v is not uncertain]
        if not problem.is_lp() or any(v.attributes["boolean"] or v.attributes["integer"] for v in own):
            raise InputError("a recourse must be a linear program, in the decision and the uncertainty too")
        form = LinearForm.of(cost, constraints, keep=[decision, uncertain, spare])
        y, w = form.columns[decision.id], form.columns[uncertain.id]
        x = np.setdiff1d(np.arange(len(form.cost)), np.concatenate([y, w]))
        columns = {variable.id: np.searchsorted(x, form.columns[variable.id]) for variable in own}
        recourse = cls._from_form(form, x, y, w, uncertain.shape)
        # The size of a row's demand, in terms of the variable that meets it best.
        reach = abs(recourse.matrix).max(axis=1).toarray()
        rhs = np.abs(recourse.rhs) + abs(recourse.uncertain_rhs).sum(axis=1)
        demand = rhs[reach > 0] / reach[reach > 0]
        return replace(recourse, columns=columns, units=Units.of(demand, recourse.cost))

    @classmethod
    def _from_form(
        cls, form: LinearForm, x: np.ndarray, y: np.ndarray, w: np.ndarray, uncertain_shape: tuple[int, ...]
    ) -> Self:
        """`x`, `y` and `w` are the form's columns of each kind."""
        width = len(form.cost)
        blocks, limits = [form.matrix], [form.rhs]
        for sign, bounds in ((1, form.lower), (-1, form.upper)):  # the variables' own bounds become rows
            bounded = x[np.isfinite(bounds[x])]
            blocks.append(sign * sp.eye_array(width, format="csr")[bounded])
            limits.append(sign * bounds[bounded])
        rows, rhs = sp.vstack(blocks, format="csr"), np.concatenate(limits)
        scale = row_sizes(rows)
        rows, unnamed = sp.diags_array(1 / scale, format="csr") @ rows, len(rhs) - len(form.rhs)
        return cls(
            cost=form.cost[x],
            decision_cost=form.cost[y],
            uncertain_cost=form.cost[w],
            constant=form.constant,
            matrix=rows[:, x],
            rhs=rhs / scale,
            decision_rhs=-rows[:, y],
            uncertain_rhs=-rows[:, w],
            equal=np.pad(form.equal, (0, unnamed)),
            names=np.pad(form.names, (0, unnamed), constant_values=""),
            entries=np.pad(form.entries, (0, unnamed)),
            scale=scale,
            columns={},
            uncertain_shape=uncertain_shape,
        )

    def with_rows(self, rows: np.ndarray) -> Self:
        # The same recourse with only these rows, given by position or by a mask.
        by_row = ("matrix", "rhs", "decision_rhs", "uncertain_rhs", "equal", "names", "entries", "scale")
        return replace(self, **{key: getattr(self, key)[rows] for key in by_row})

    def with_inequalities(self) -> Self:
        # The same recourse, with each equality followed, at the end, by its mirror image.
        rows = np.concatenate([np.arange(len(self.rhs)), np.flatnonzero(self.equal)])
        sign = sp.diags_array(np.where(np.arange(len(rows)) < len(self.rhs), 1.0, -1.0), format="csr")
        both = self.with_rows(rows)
        flipped = {
            key: sign @ getattr(both, key) for key in ("matrix", "rhs", "decision_rhs", "uncertain_rhs")
        }
        return replace(both, equal=np.zeros(len(rows), dtype=bool), **flipped)

    def without_cost(self) -> Self:
        # Only the question of feasibility.
        zeros = {
            key: 0 * getattr(self, key) for key in ("cost", "decision_cost", "uncertain_cost", "constant")
        }
        return replace(self, **zeros)
