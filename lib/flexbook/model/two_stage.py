"""A model split into its first stage and a recourse for each scenario, for the robust helpers."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from flexbook.errors import InputError
from flexbook.model.origins import OfModel
from flexbook.model.program import BALANCE, NETWORK_LIMITS, Program
from flexbook.reformulations import BudgetSet, Recourse, RobustSolution, WorstCase, solve_robust
from flexbook.solver import SolveOptions
from flexbook.solver.linear_form import LinearForm

_COST, _SIGN = "cost of each scenario", "sign of the closing variable"
EVERY = -1  # the scenario of a row or a column that none has to itself


@dataclass(frozen=True, eq=False)
class _Closing:
    """The balance solved for a market's variable: it is `rhs - matrix @ x`, with its `columns` at zero."""

    columns: np.ndarray
    matrix: sp.csr_array
    rhs: np.ndarray


class TwoStage:
    """A model as the arguments of `solve_robust`. `Model.as_recourse` makes one.

    Attributes
    ----------
    decision : cvxpy.Variable, shape (entries,)
        Every first-stage variable of the model, end to end.
    constraints : dict of str to cvxpy.Constraint
        Those on the first stage alone.
    recourses : list of Recourse
        One for each scenario. Its cost includes that of the first stage.
    uncertain_shape : tuple of int
        That of the points that an adversary chooses.
    """

    def __init__(self, program: Program, uncertain: cp.Variable | None = None) -> None:
        self.program, layout = program, program.layout
        if layout.followers:
            raise InputError("a model with a DynamicTariff is bilevel, and cannot also be a robust problem")
        spare = cp.Variable((1, layout.horizon.steps))  # stands in for a stage or a set that is empty
        first = layout.variables_of("first_stage") or [cp.Variable(1, bounds=[0, 0])]
        own = layout.variables_of("uncertain")
        if uncertain is not None and own:
            raise InputError(
                "cannot be given, since the model has uncertain renewables of its own", "uncertain"
            )
        self.decision = cp.Variable(sum(variable.size for variable in first))
        early = {variable.id for variable in first}
        self.constraints = {
            name: rule
            for name, rule in program.constraints.items()
            if rule.variables() and all(variable.id in early for variable in rule.variables())
        }
        later = {name: rule for name, rule in program.constraints.items() if name not in self.constraints}
        self.constraints["decision"] = self.decision == cp.hstack([cp.vec(each, order="F") for each in first])

        closing = self._closing_variable(early) if BALANCE in later else None
        if closing is not None and closing.attributes["nonneg"]:
            later[_SIGN] = closing >= 0
            program.origins[_SIGN] = OfModel("balance", closing.shape, "", layout.horizon.shape)
        later[_COST] = program.costs <= 0  # the costs pass through cvxpy as rows, which are then taken out
        self._require_linear(later, early)
        shared, idle = spare if uncertain is None else uncertain, cp.Variable(nonneg=True)
        form = self._form = LinearForm.of(cp.Constant(0), later, keep=[*first, *own, shared, idle])

        scenarios = layout.horizon.scenarios
        self._y = np.concatenate([form.columns[variable.id] for variable in first])
        by_scenario = [
            np.vstack([form.place(each)[k::scenarios] for each in own]) if own else form.place(shared)
            for k in range(scenarios)
        ]
        self.uncertain_shape = by_scenario[0].shape
        self._w = [columns.ravel(order="F") for columns in by_scenario]
        common = np.concatenate([self._y, form.columns[shared.id]])
        row_scenario, column_scenario = self._scenarios(form, common)
        self._closing = None
        if closing is not None:
            form, self._closing = _substituted(form, form.columns[closing.id])
            common = np.append(common, self._closing.columns)

        self._x, self.recourses = [], []
        is_cost = form.names == _COST
        is_limit = ~is_cost & ((form.names != BALANCE) | (closing is None))
        for k, (w, cost_row) in enumerate(zip(self._w, np.flatnonzero(is_cost), strict=True)):
            x = np.setdiff1d(np.flatnonzero(np.isin(column_scenario, (k, EVERY))), np.append(common, w))
            one = form.with_rows(is_limit & np.isin(row_scenario, (k, EVERY)))
            one = replace(one, cost=-form.matrix[[cost_row]].toarray()[0], constant=float(form.rhs[cost_row]))
            self._x.append(x)
            recourse = Recourse._from_form(one, x, self._y, w, self.uncertain_shape)
            self.recourses.append(replace(recourse, units=layout.units))

    def without(self, *constraints: str) -> "TwoStage":
        """The same problem, less some constraints of the recourses.

        Parameters
        ----------
        *constraints : str
            Their names in `Model.as_block`, such as "network: limits".

        Returns
        -------
        TwoStage
        """
        fewer = copy(self)
        fewer.recourses = [own.with_rows(~np.isin(own.names, constraints)) for own in self.recourses]
        return fewer

    def _closing_variable(self, early: set[int]) -> cp.Variable | None:
        """With the balance solved for it, a recourse has fewer equalities, which decision rules prefer."""
        for part, block in self.program.blocks.items():
            variable = block.variables.get(getattr(part.bank, "closing_variable", ""))
            fits = isinstance(variable, cp.Variable) and variable.shape == part.horizon.shape
            if fits and variable is not None and variable.id not in early:
                return variable
        return None

    def _require_linear(self, later: dict[str, cp.Constraint], early: set[int]) -> None:
        for name, rule in later.items():
            integer = [v for v in rule.variables() if v.attributes["boolean"] or v.attributes["integer"]]
            if any(variable.id not in early for variable in integer):
                remedy = "set battery_model='relaxed'" if ": exact" in name else "list it in `first_stage`"
                raise InputError(f"a recourse must be linear, but '{name}' has an integer variable; {remedy}")
        if not cp.Problem(cp.Minimize(0), list(later.values())).is_lp():
            raise InputError("a recourse must be a linear program, and this model is not")

    def _scenarios(self, form: LinearForm, common: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The scenario of each row and column: that of the cost, balance or limit that it is linked to."""
        (height, width), count = form.matrix.shape, self.program.layout.horizon.scenarios
        known = np.where(np.isin(form.names, (_COST, BALANCE)), form.entries % count, EVERY)
        known = np.where(form.names == NETWORK_LIMITS, self.program.when(form)[0], known)
        entries, seeds = form.matrix.tocoo(), np.flatnonzero(known != EVERY)
        linking = (entries.data != 0) & ~np.isin(entries.col, common)
        # A graph on the rows, then the columns, and then one node for each scenario.
        ends = [(entries.row[linking], height + entries.col[linking]), (seeds, height + width + known[seeds])]
        if self.program.layout.variables_of("uncertain"):
            ends += [(height + w, np.full(len(w), height + width + k)) for k, w in enumerate(self._w)]
        one, other = np.hstack(ends)
        size = height + width + count
        groups, group = connected_components(
            sp.csr_array((np.ones(len(one)), (one, other)), (size, size)), False
        )
        if len(set(group[-count:])) < count:
            raise InputError(
                "a recourse serves one scenario, but this model ties several together after "
                "the first stage, by `nodes`, a constraint, or a variable that is neither "
                "first-stage nor `uncertain`"
            )
        scenario_of = np.full(groups, EVERY)
        scenario_of[group[-count:]] = np.arange(count)
        return scenario_of[group[:height]], scenario_of[group[height:-count]]

    def solve(self, uncertainty: BudgetSet, options: SolveOptions | None = None) -> RobustSolution:
        """Minimise the expected worst cost, by `solve_robust`.

        Parameters
        ----------
        uncertainty : BudgetSet
            Of `uncertain_shape`.
        options : SolveOptions, optional

        Returns
        -------
        RobustSolution
            Its costs are minus the model's profit. If it has a decision, the model's variables hold
            each scenario's response to its worst case.
        """
        if not isinstance(uncertainty, BudgetSet):
            raise InputError(f"must be a BudgetSet of the shape {self.uncertain_shape}", "uncertainty")
        chance = list(self.program.layout.horizon.probabilities)
        found = solve_robust(
            self.decision, cp.Constant(0), self.constraints, self.recourses, uncertainty, chance, options
        )
        if found.decision is not None:
            self._write(found.decision, found.worst_cases)
        return found

    def _write(self, decision: np.ndarray, worst_cases: Sequence[WorstCase]) -> None:
        x = np.zeros(len(self._form.cost))
        x[self._y] = decision
        for own, uncertain, worst in zip(self._x, self._w, worst_cases, strict=True):
            x[own], x[uncertain] = worst.response.x, worst.point.ravel(order="F")
        if (closing := self._closing) is not None:
            x[closing.columns] = closing.rhs - closing.matrix @ x
        self._form.write(x)


def _substituted(form: LinearForm, columns: np.ndarray) -> tuple[LinearForm, _Closing]:
    """Solve each row of the balance for its own entry of the closing variable, and substitute that."""
    balance = form.with_rows(form.names == BALANCE)
    inverse = sp.diags_array(1 / balance.matrix[:, columns].diagonal())
    closing = _Closing(columns, sp.csr_array(inverse @ balance.matrix), inverse @ balance.rhs)
    uses = form.matrix[:, columns]
    matrix = sp.csr_array(form.matrix - uses @ closing.matrix)
    matrix.eliminate_zeros()
    return replace(form, matrix=matrix, rhs=form.rhs - uses @ closing.rhs), closing
