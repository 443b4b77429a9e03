"""A linear cvxpy model as matrices, with its constraints still known by name."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.solver.scaling import Units, column_sizes, row_sizes


def compile_problem(problem: cp.Problem, solver: str) -> tuple[Any, Any, Any]:
    # cvxpy multiplies zero by infinity when it looks for bounds, and then discards the result.
    with warnings.catch_warnings(), np.errstate(invalid="ignore"):
        # cvxpy says this of any expression that broadcasts, and the answer is the same.
        warnings.filterwarnings("ignore", message=".*don't support CPP backend")
        return problem.get_problem_data(solver, solver_opts={})


@dataclass(frozen=True, eq=False)
class LinearForm:
    """Minimise `cost @ x + constant` with `matrix @ x >= rhs` (or `equal` to it), and x within bounds."""

    cost: np.ndarray
    constant: float
    matrix: sp.csr_array
    rhs: np.ndarray
    equal: np.ndarray
    names: np.ndarray  # the constraint that each row came from, or "" for one that cvxpy added
    entries: np.ndarray  # and which entry of it, counted by column
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray  # the positions of the integer entries of x
    columns: dict[int, np.ndarray]  # by the id of each variable
    variables: list[cp.Variable]
    # What one unit of each entry of x, of each row and of the cost is in the cvxpy model.
    column_unit: np.ndarray
    row_unit: np.ndarray
    cost_unit: float = 1.0

    @classmethod
    def of(
        cls, cost: cp.Expression, constraints: Mapping[str, cp.Constraint], keep: Iterable[cp.Variable] = ()
    ) -> Self:
        """The variables in `keep` get columns even if the model does not use them."""
        kept = list(keep)
        if not (kept or cost.variables()):  # cvxpy gives no matrices for a problem with no variable
            kept = [cp.Variable(nonneg=True)]
        problem = cp.Problem(
            cp.Minimize(cost + sum(0 * cp.sum(each) for each in kept)), list(constraints.values())
        )
        data, _, inverse = compile_problem(problem, cp.HIGHS)
        compiled, width = data[cp.settings.PARAM_PROB], len(data["c"])
        name_of = {constraint.id: name for name, constraint in constraints.items()}
        lower, upper = (
            np.full(width, sign * np.inf) if data[key] is None else np.array(data[key], dtype=float)
            for sign, key in ((-1, "lower_bounds"), (1, "upper_bounds"))
        )
        boolean = np.array(data[cp.settings.BOOL_IDX], dtype=int)
        lower[boolean], upper[boolean] = lower[boolean].clip(min=0), upper[boolean].clip(max=1)
        sizes = np.array([constraint.size for constraint in compiled.constraints], dtype=int)
        return cls(
            cost=data["c"],
            constant=float(inverse[-1][cp.settings.OFFSET]),
            matrix=-sp.csr_array(data["A"]),  # cvxpy gives A x <= b, with the equalities first
            rhs=-data["b"],
            equal=np.arange(len(data["b"])) < data["dims"].zero,
            names=np.array([name_of.get(c.id, "") for c in compiled.constraints], dtype=object).repeat(sizes),
            entries=np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes),
            lower=lower,
            upper=upper,
            integer=np.append(boolean, data[cp.settings.INT_IDX]).astype(int),
            columns={v.id: compiled.var_id_to_col[v.id] + np.arange(v.size) for v in problem.variables()},
            variables=problem.variables(),
            column_unit=np.ones(width),
            row_unit=np.ones(len(data["b"])),
        )

    @property
    def row_upper(self) -> np.ndarray:
        return np.where(self.equal, self.rhs, np.inf)

    def place(self, variable: cp.Variable) -> np.ndarray:
        """The position in x of each entry of a variable, in the variable's shape."""
        return self.columns[variable.id].reshape(variable.shape, order="F")

    def with_rows(self, rows: np.ndarray) -> Self:
        """The same form with only these rows, given by position or by a mask."""
        by_row = ("matrix", "rhs", "equal", "names", "entries", "row_unit")
        return replace(self, **{key: getattr(self, key)[rows] for key in by_row})

    def with_bounds_from(self, names: Sequence[str]) -> Self:
        """The same program, with these inequalities as bounds on x. Each row of theirs has one entry."""
        single = np.isin(self.names, names)
        assert (np.diff(self.matrix.indptr)[single] == 1).all() and not self.equal[single].any()
        at = self.matrix.indptr[:-1][single]
        columns, factors = self.matrix.indices[at], self.matrix.data[at]
        limits, lower, upper = self.rhs[single] / factors, self.lower.copy(), self.upper.copy()
        np.maximum.at(lower, columns[factors > 0], limits[factors > 0])
        np.minimum.at(upper, columns[factors < 0], limits[factors < 0])
        return replace(self.with_rows(~single), lower=lower, upper=upper)

    def scaled(self, units: Units) -> Self:
        """The same program in numbers that suit a solver's tolerances."""
        return self if units.ordinary else self.in_units(units.fine, units.fine * units.price)

    def in_units(self, size: float, money: float) -> Self:
        """With each continuous entry of x counted in units of `size`, and the cost in units of `money`.

        An entry that its rows show to be of a far larger kind, such as a sum of money, gets a larger unit.
        """
        columns = np.full(len(self.cost), size)
        columns[self.integer] = 1
        columns *= column_sizes(sp.csr_array(self.matrix @ sp.diags_array(columns)))
        columns[self.integer] = 1
        matrix = sp.csr_array(self.matrix @ sp.diags_array(columns))
        rows = row_sizes(matrix)
        rows[abs(matrix).sum(axis=1) == 0] = size
        return replace(
            self,
            cost=self.cost * columns / money,
            constant=self.constant / money,
            matrix=sp.diags_array(1 / rows, format="csr") @ matrix,
            rhs=self.rhs / rows,
            lower=self.lower / columns,
            upper=self.upper / columns,
            column_unit=self.column_unit * columns,
            row_unit=self.row_unit * rows,
            cost_unit=self.cost_unit * money,
        )

    def write_duals(self, constraints: Mapping[str, cp.Constraint], duals: np.ndarray) -> None:
        """Give the model's constraints their duals, from how the cost rises with each row's `rhs`."""
        starts = np.flatnonzero(self.entries == 0)
        parts = np.split(duals * self.cost_unit / self.row_unit, starts[1:])
        for name, part in zip(self.names[starts], parts, strict=False):
            if name:
                dual = constraints[name].dual_variables[0]
                dual.save_value(part.reshape(dual.shape, order="F") + 0.0)

    def write(self, x: np.ndarray) -> None:
        """Give the model's variables the values of this point."""
        x = x * self.column_unit
        for variable in self.variables:
            variable.save_value(x[self.place(variable)])

    def read(self) -> np.ndarray:
        """The point that the model's variables hold."""
        x = np.zeros(len(self.cost))
        for variable in self.variables:
            x[self.place(variable)] = 0 if variable.value is None else variable.value
        return x / self.column_unit
