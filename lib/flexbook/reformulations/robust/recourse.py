"""The second stage of a two-stage problem, turned from a cvxpy model into matrices."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.errors import InputError
from flexbook.solver.linear_form import LinearForm


@dataclass(frozen=True, eq=False)
class Recourse:
    """For a first-stage decision y and an uncertain w, the linear program in free x:

        minimise    cost @ x + decision_cost @ y + uncertain_cost @ w + constant
        subject to  matrix @ x >= rhs + decision_rhs @ y + uncertain_rhs @ w

    with equality in the rows marked `equal`. Each row is scaled so that its largest coefficient is 1.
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
    names: np.ndarray  # the constraint that each row came from; "" for a variable's own bound
    entries: np.ndarray  # and which entry of it, counted by column
    scale: np.ndarray  # what each row was divided by
    columns: dict[int, np.ndarray]  # by the id of each of its own variables
    uncertain_shape: tuple[int, ...]

    @classmethod
    def from_model(
        cls,
        cost: cp.Expression,
        constraints: Mapping[str, cp.Constraint],
        *,
        decision: cp.Variable,
        uncertain: cp.Variable,
    ) -> Self:
        """Read a linear cvxpy model. Its other variables all belong to the recourse."""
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
        return replace(cls._from_form(form, x, y, w, uncertain.shape), columns=columns)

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
        scale = abs(rows).max(axis=1).toarray()
        scale[scale == 0] = 1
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
        """The same recourse with only these rows, given by position or by a mask."""
        by_row = ("matrix", "rhs", "decision_rhs", "uncertain_rhs", "equal", "names", "entries", "scale")
        return replace(self, **{key: getattr(self, key)[rows] for key in by_row})

    def with_inequalities(self) -> Self:
        """The same recourse, with each equality followed, at the end, by its mirror image."""
        rows = np.concatenate([np.arange(len(self.rhs)), np.flatnonzero(self.equal)])
        sign = sp.diags_array(np.where(np.arange(len(rows)) < len(self.rhs), 1.0, -1.0), format="csr")
        both = self.with_rows(rows)
        flipped = {
            key: sign @ getattr(both, key) for key in ("matrix", "rhs", "decision_rhs", "uncertain_rhs")
        }
        return replace(both, equal=np.zeros(len(rows), dtype=bool), **flipped)

    def without_cost(self) -> Self:
        """Only the question of feasibility."""
        zeros = {
            key: 0 * getattr(self, key) for key in ("cost", "decision_cost", "uncertain_cost", "constant")
        }
        return replace(self, **zeros)
