"""A linear cvxpy model as matrices, with its constraints still known by name."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import cvxpy as cp
import numpy as np
import scipy.sparse as sp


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

    @classmethod
    def of(
        cls, cost: cp.Expression, constraints: Mapping[str, cp.Constraint], keep: Iterable[cp.Variable] = ()
    ) -> Self:
        """The variables in `keep` get columns even if the model does not use them."""
        problem = cp.Problem(
            cp.Minimize(cost + sum(0 * cp.sum(each) for each in keep)), list(constraints.values())
        )
        data, _, inverse = problem.get_problem_data(cp.HIGHS)
        compiled, width = data[cp.settings.PARAM_PROB], len(data["c"])
        name_of = {constraint.id: name for name, constraint in constraints.items()}
        lower, upper = (
            np.full(width, sign * np.inf) if data[key] is None else np.array(data[key], dtype=float)
            for sign, key in ((-1, "lower_bounds"), (1, "upper_bounds"))
        )
        boolean = np.array(data[cp.settings.BOOL_IDX], dtype=int)
        lower[boolean], upper[boolean] = lower[boolean].clip(min=0), upper[boolean].clip(max=1)
        return cls(
            cost=data["c"],
            constant=float(inverse[-1][cp.settings.OFFSET]),
            matrix=-sp.csr_array(data["A"]),  # cvxpy gives A x <= b, with the equalities first
            rhs=-data["b"],
            equal=np.arange(len(data["b"])) < data["dims"].zero,
            names=np.array(
                [name_of.get(c.id, "") for c in compiled.constraints for _ in range(c.size)], dtype=str
            ),
            entries=np.array([entry for c in compiled.constraints for entry in range(c.size)], dtype=int),
            lower=lower,
            upper=upper,
            integer=np.append(boolean, data[cp.settings.INT_IDX]).astype(int),
            columns={v.id: compiled.var_id_to_col[v.id] + np.arange(v.size) for v in problem.variables()},
        )

    @property
    def row_upper(self) -> np.ndarray:
        return np.where(self.equal, self.rhs, np.inf)

    def place(self, variable: cp.Variable) -> np.ndarray:
        """The position in x of each entry of a variable, in the variable's shape."""
        return self.columns[variable.id].reshape(variable.shape, order="F")
