"""Column-and-constraint generation for two-stage robust problems, after Zeng and Zhao (2013)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import cvxpy as cp
import numpy as np
import pandas as pd

from flexbook.errors import InputError
from flexbook.io.progress import report_gap
from flexbook.reformulations.robust.adversary import Adversary, WorstCase
from flexbook.reformulations.robust.budget_set import BudgetSet
from flexbook.reformulations.robust.master import Realisation, recourse_copies
from flexbook.reformulations.robust.recourse import Recourse
from flexbook.solver import Outcome, SolveOptions, Status, optimise
from flexbook.solver.outcome import ABSOLUTE_GAP, OUT_OF_TIME, STALLED, gap_closed

_LOG_COLUMNS = ["lower_bound", "upper_bound", "without_recourse", "added"]


@dataclass(frozen=True, eq=False)
class RobustSolution(Outcome[np.ndarray]):
    """What `solve_robust` found. The true cost of `decision` lies from `cost` to `upper_bound`.

    It is an `Outcome` whose `value` is the upper bound and whose `bound` is the lower one.

    Attributes
    ----------
    cost : float
        The first-stage cost plus the expected cost at `worst_cases`.
    worst_cases : tuple of WorstCase
        One for each scenario.
    realisations : tuple
        The scenarios and points in the last master problem. If the status is infeasible, no decision
        has a recourse at all of them.
    log : pandas.DataFrame
        A row an iteration: both bounds, the number of scenarios in which that iteration's decision had
        no recourse, and the number of realisations added.
    """

    cost: float = math.inf
    worst_cases: tuple[WorstCase, ...] = field(default=(), repr=False)
    realisations: tuple[Realisation, ...] = field(default=(), repr=False)
    log: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    @property
    def decision(self) -> np.ndarray | None:
        """The best first stage found, in the shape of its variable; None if there is none."""
        return self.answer

    @property
    def lower_bound(self) -> float:
        """No decision costs less than this."""
        return -math.inf if self.bound is None else self.bound

    @property
    def upper_bound(self) -> float:
        """`decision` costs no more than this, whatever happens."""
        return math.inf if self.value is None else self.value


def solve_robust(
    decision: cp.Variable,
    cost: cp.Expression,
    constraints: Iterable[cp.Constraint] | Mapping[str, cp.Constraint],
    recourses: Sequence[Recourse],
    uncertainty: BudgetSet,
    probabilities: Sequence[float] | None = None,
    options: SolveOptions | None = None,
) -> RobustSolution:
    """Solve a two-stage robust problem by column-and-constraint generation (Zeng and Zhao, 2013).

    It minimises the first-stage cost plus the expected worst cost of the recourse, which must be feasible on
    the whole set. There is one recourse for each scenario, and each has its own worst point. The status is
    optimal only when a proven upper bound meets the lower one, to within the gap.

    Parameters
    ----------
    decision : cvxpy.Variable
        The first-stage variable that the recourses see. It is the only variable that the stages may share.
    cost : cvxpy.Expression
        The first-stage cost, a scalar.
    constraints : list or dict of cvxpy.Constraint
        Those of the first stage, which may have other variables, integer ones too.
    recourses : list of Recourse
        One for each scenario, made with the same `decision`.
    uncertainty : BudgetSet
        In the shape of each recourse's uncertain variable.
    probabilities : array_like of shape (scenarios,), optional
        Positive, summing to 1. They may be left out if there is one recourse.
    options : SolveOptions, optional
        The solver, the gap and the deadline for the entire search.

    Returns
    -------
    RobustSolution
        Read the answer from its `decision`, since the cvxpy variables hold the last master problem's values,
        which need not be the best.

    Examples
    --------
    Two products cost 4 if they are ordered ahead and 7 if they are rushed. The demand for each is 10, and for
    one of them it may rise by 6.

    >>> import cvxpy as cp
    >>> from flexbook.reformulations import BudgetSet, Recourse, solve_robust
    >>> order, rush, surge = cp.Variable(2, nonneg=True), cp.Variable(2, nonneg=True), cp.Variable(2)
    >>> rules = {"demand": order + rush >= 10 + 6 * surge}
    >>> later = Recourse.from_model(7 * cp.sum(rush), rules, decision=order, uncertain=surge)
    >>> solution = solve_robust(order, 4 * cp.sum(order), [], [later], BudgetSet(2, budget=1))
    >>> solution.status, round(solution.cost, 2), solution.decision.round(2).tolist()
    ('optimal', 122.0, [10.0, 10.0])
    """
    weights = np.array([1.0] if probabilities is None else probabilities, dtype=float)
    if len(weights) != len(recourses) or (weights <= 0).any() or abs(weights.sum() - 1) > 1e-5:
        raise InputError("must be positive and sum to 1, with one for each recourse", "probabilities")
    if any(own.uncertain_shape != uncertainty.shape for own in recourses):
        raise InputError("must have the shape of the recourse's uncertain variable", "uncertainty")
    constraints = list(constraints.values() if isinstance(constraints, Mapping) else constraints)
    cost = cp.Constant(0.0) + cost
    for variable in cp.Problem(cp.Minimize(cost), constraints).variables():
        if any(variable.id in own.columns for own in recourses):
            cause = (
                f"{variable.name()} is in both stages; a recourse may share only `decision` with the first"
            )
            raise InputError(cause)
    problem = _Problem(
        decision, cost, constraints, recourses, uncertainty, weights, options or SolveOptions()
    )
    solution = problem.solve()
    if solution.status != "unbounded":
        return solution
    # A master's ray serves at every point of the set, so only feasibility is still in question.
    free_of_cost = replace(
        problem, cost=0 * cost, recourses=[own.without_cost() for own in recourses]
    ).solve()
    return solution if free_of_cost.solved else free_of_cost


@dataclass(frozen=True, eq=False)
class _Problem:
    decision: cp.Variable
    cost: cp.Expression
    constraints: list[cp.Constraint]
    recourses: Sequence[Recourse]
    uncertainty: BudgetSet
    weights: np.ndarray
    options: SolveOptions

    def solve(self) -> RobustSolution:
        # With no realisation, nothing would bound the recourse's cost in the first master.
        met = [Realisation(k, np.zeros(self.uncertainty.shape)) for k in range(len(self.recourses))]
        best, lower = RobustSolution("no_solution"), -math.inf
        log: list[tuple[float, float, int, int]] = []
        status: Status | None = None
        while status is None:
            master, allowed = self._master(met)
            if not master.solved:
                status = "time_limit" if best.solved else master.status
                break
            lower = max(lower, -math.inf if master.bound is None else master.bound)
            # A quarter of the gap each goes to the master, the adversaries and the points left out.
            share = max(self.options.gap * abs(master.value or 0.0), ABSOLUTE_GAP) / 4
            decision, first_cost = self.decision.value.copy(), float(self.cost.value)
            found, new = self._attack(decision, met, allowed, share)
            upper = first_cost + self.weights @ [worst.bound for worst in found] if found else math.inf
            if upper < best.upper_bound:
                reached = first_cost + self.weights @ [worst.cost for worst in found]
                best = RobustSolution(
                    "time_limit", float(upper), answer=decision, cost=float(reached), worst_cases=tuple(found)
                )
            if gap_closed(best.value, lower, self.options.gap):
                status, new = "optimal", []
            elif self.options.seconds_left <= 0 or master.status == "time_limit":
                status = best.status
            elif not new:  # every worst case is proven and already in the master: only rounding is left
                status = "optimal" if gap_closed(best.value, lower, 1e-7) else best.status
            met += new
            report_gap(f"iteration {len(log) + 1}", best.upper_bound, lower)
            log.append((lower, best.upper_bound, sum(worst.cost == math.inf for worst in found), len(new)))

        table = pd.DataFrame(
            log, columns=_LOG_COLUMNS, index=pd.RangeIndex(1, len(log) + 1, name="iteration")
        )
        stalled = STALLED if master.solved else master.reason
        reason = {
            "no_solution": OUT_OF_TIME if self.options.seconds_left <= 0 else stalled,
            "infeasible": (
                "no decision has a recourse at every point of the set; "
                "`realisations` has points that conflict"
            ),
            "unbounded": "the cost can be lowered without limit",
        }.get(status, "")
        lower = min(lower, best.upper_bound)
        return replace(best, status=status, bound=lower, realisations=tuple(met), log=table, reason=reason)

    def _master(self, met: list[Realisation]) -> tuple[Outcome, np.ndarray]:
        """The master's outcome, and the recourse cost that it allows for in each scenario."""
        scenarios = [each.scenario for each in met]
        costs, copies = recourse_copies(
            self.decision, [self.recourses[k] for k in scenarios], [each.point for each in met]
        )
        allowed = cp.Variable(len(self.recourses))
        outcome = optimise(
            cp.Minimize(self.cost + self.weights @ allowed),
            [*self.constraints, *copies, allowed[scenarios] >= costs],
            replace(self.options, gap=self.options.gap / 4),
        )
        return outcome, allowed.value

    def _attack(
        self, decision: np.ndarray, met: list[Realisation], allowed: np.ndarray, tolerance: float
    ) -> tuple[list[WorstCase], list[Realisation]]:
        """Each scenario's worst case (none if time ran out), and those that the master must learn of."""
        known: list[list[np.ndarray]] = [[] for _ in self.recourses]
        for each in met:
            known[each.scenario].append(each.point.ravel(order="F"))
        flat, adversaries = decision.ravel(order="F"), []
        for own, starts in zip(self.recourses, known, strict=True):
            if self.options.seconds_left <= 0:
                return [], []
            adversaries.append(Adversary(own, self.uncertainty, flat, self.options, tolerance, starts=starts))

        def news() -> list[Realisation]:
            # A point with no recourse has infinite cost, so it is added too: the feasibility step.
            return [
                Realisation(k, worst.point)
                for k, worst in enumerate(adversary.found() for adversary in adversaries)
                if worst.cost > allowed[k] + tolerance
                and not any(np.array_equal(worst.point.ravel(order="F"), point) for point in known[k])
            ]

        # Proofs are slow, so they wait for a decision that looks optimal. Every scenario gets each
        # effort before any gets the next, so that the bound is as good as it can be if time runs out.
        for effort in (Adversary.tighten, partial(Adversary.prove, most_parts=0), Adversary.prove):
            if not news():
                for adversary in adversaries:
                    effort(adversary)
        return [adversary.found() for adversary in adversaries], news()
