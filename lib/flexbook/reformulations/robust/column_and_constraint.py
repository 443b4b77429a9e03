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
from flexbook.solver import Outcome, SolveOptions, optimise
from flexbook.solver.outcome import ABSOLUTE_GAP, OUT_OF_TIME, STALLED, conclude, gap_closed

_LOG_COLUMNS = ["lower_bound", "upper_bound", "without_recourse", "added"]
_WITHOUT_AN_OPTIMUM = {
    "infeasible": (
        "no decision has a recourse at every point of the set; `realisations` has points that conflict"
    ),
    "unbounded": "the cost can be lowered without limit",
}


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
    options = replace(options or SolveOptions(), units=recourses[0].units)
    problem = _Problem(decision, cost, constraints, recourses, uncertainty, weights, options)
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
        while True:
            master, allowed = self._master(met)
            if not master.solved:
                break
            lower = max(lower, -math.inf if master.bound is None else master.bound)
            decision, first_cost = self.decision.value.copy(), float(self.cost.value)
            found, new = self._attack(decision, met, allowed, self._tolerance(master.value or 0.0))
            if found and (tried := self._judged(decision, first_cost, found)).upper_bound < best.upper_bound:
                best = tried
            if gap_closed(best.value, lower, self.options):
                new = []
            met += new
            report_gap(f"iteration {len(log) + 1}", best.upper_bound, lower)
            log.append((lower, best.upper_bound, sum(worst.cost == math.inf for worst in found), len(new)))
            # With nothing new, every worst case is proven and in the master: only rounding is left.
            if not new or self.options.seconds_left <= 0 or master.interrupted:
                break

        if best.solved and (master.solved or master.interrupted):
            best = self._with_true_worst_cases(best, met)
            ending: Outcome = conclude(
                best.upper_bound, lower, self.options, maximise=False, interrupted=master.interrupted
            )
        else:
            ending = self._no_decision(master, lower)
        index = pd.RangeIndex(1, len(log) + 1, name="iteration")
        return replace(
            best if ending.solved else RobustSolution("no_solution"),
            status=ending.status,
            bound=ending.bound,
            reason=ending.reason,
            unit=ending.unit,
            realisations=tuple(met),
            log=pd.DataFrame(log, columns=_LOG_COLUMNS, index=index),
        )

    def _tolerance(self, cost: float) -> float:
        """A quarter of the gap each goes to the master, the adversaries and the points left out."""
        return max(self.options.gap * abs(cost), ABSOLUTE_GAP * self.options.units.money) / 4

    def _judged(self, decision: np.ndarray, first_cost: float, found: list[WorstCase]) -> RobustSolution:
        upper = float(first_cost + self.weights @ [worst.bound for worst in found])
        reached = float(first_cost + self.weights @ [worst.cost for worst in found])
        return RobustSolution("time_limit", upper, answer=decision, cost=reached, worst_cases=tuple(found))

    def _with_true_worst_cases(self, best: RobustSolution, met: list[Realisation]) -> RobustSolution:
        """An attack ends at its first news, so a decision's bound may be right and its cost too low."""
        tolerance = self._tolerance(best.upper_bound)
        if best.decision is None or best.upper_bound - best.cost <= 2 * tolerance:
            return best
        known = met + [Realisation(k, worst.point) for k, worst in enumerate(best.worst_cases)]
        again, _ = self._attack(best.decision, known, np.full(len(self.recourses), math.inf), tolerance)
        if not again:
            return best
        first_cost = best.cost - float(self.weights @ [worst.cost for worst in best.worst_cases])
        pairs = zip(again, best.worst_cases, strict=True)
        found = [replace(new, bound=max(new.cost, min(new.bound, old.bound))) for new, old in pairs]
        return self._judged(best.decision, first_cost, found)

    def _no_decision(self, master: Outcome, lower: float) -> Outcome:
        if master.status in _WITHOUT_AN_OPTIMUM:
            return Outcome(master.status, bound=lower, reason=_WITHOUT_AN_OPTIMUM[master.status])
        late = master.interrupted or self.options.out_of_time
        return Outcome("no_solution", bound=lower, reason=OUT_OF_TIME if late else master.reason or STALLED)

    def _master(self, met: list[Realisation]) -> tuple[Outcome, np.ndarray]:
        """The master's outcome, and the recourse cost that it allows for in each scenario."""
        scenarios = [each.scenario for each in met]
        costs, copies = recourse_copies(
            self.decision, [self.recourses[k] for k in scenarios], [each.point for each in met]
        )
        allowed, price = cp.Variable(len(self.recourses)), self.options.units.price
        outcome = optimise(
            cp.Minimize(self.cost + price * self.weights @ allowed),
            [*self.constraints, *copies, allowed[scenarios] >= costs / price],
            replace(self.options, gap=self.options.gap / 4),
        )
        return outcome, price * allowed.value if outcome.solved else np.zeros(0)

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
