"""The helper on a problem with no feeder in it: placing and sizing warehouses for uncertain demand."""

import cvxpy as cp
import numpy as np
import pytest

from flexbook import InputError
from flexbook.reformulations import BudgetSet, Recourse, solve_robust, worst_case
from flexbook.reformulations.conflict import irreducible
from flexbook.reformulations.robust import adversary
from flexbook.solver import SolveOptions, optimise

TIGHT = SolveOptions(gap=1e-7)


class Warehouses:
    def __init__(self, seed, towns=4, most=60):
        random = np.random.default_rng(seed)
        self.freight, self.demand = random.uniform(1, 9, (3, towns)), random.uniform(5, 15, towns)
        self.size, opened = cp.Variable(3, nonneg=True), cp.Variable(3, boolean=True)
        self.cost = random.uniform(10, 40, 3) @ opened + random.uniform(1, 3, 3) @ self.size
        self.limits = [self.size <= most * opened]
        self.surge = cp.Variable(towns)

    def shipping(self, surge):
        sent = cp.Variable(self.freight.shape, nonneg=True)
        rules = {
            "stock": cp.sum(sent, axis=1) <= self.size,
            "demand": cp.sum(sent, axis=0) == self.demand + 8 * surge,
        }
        return cp.sum(cp.multiply(self.freight, sent)), rules

    def recourse(self):
        return Recourse.from_model(*self.shipping(self.surge), decision=self.size, uncertain=self.surge)

    def generated(self, surges, options=TIGHT):
        return solve_robust(self.size, self.cost, self.limits, [self.recourse()], surges, options=options)

    def enumerated(self, surges):
        worst, constraints = cp.Variable(), list(self.limits)
        for cost, rules in map(self.shipping, surges.vertices()):
            constraints += [worst >= cost, *rules.values()]
        return optimise(cp.Minimize(self.cost + worst), constraints, TIGHT).value


@pytest.mark.parametrize("quick_parts", [0, adversary.QUICK_PARTS])
@pytest.mark.parametrize(("seed", "budget"), list(enumerate([1, 1.8, 2, 0.5, 3])))
def test_equals_enumeration(monkeypatch, seed, budget, quick_parts):
    monkeypatch.setattr(adversary, "QUICK_PARTS", quick_parts)  # with none, every proof is by affine rules
    problem, surges = Warehouses(seed), BudgetSet(4, budget)
    solution, optimum = problem.generated(surges), problem.enumerated(surges)
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(optimum))
    log = solution.log
    assert (log["lower_bound"] <= optimum + 1e-5).all() and (log["upper_bound"] >= optimum - 1e-5).all()
    assert log["lower_bound"].is_monotonic_increasing and log["upper_bound"].is_monotonic_decreasing
    assert (
        log["without_recourse"][1] == 1
    )  # the first sizes fit the forecast exactly, so the feasibility step runs


def test_a_cost_from_an_early_attack_is_not_reported(monkeypatch):
    """The first attack has the true bound of 5, but stops at a point that costs 1."""
    order, x, w = cp.Variable(bounds=[0, 0]), cp.Variable(nonneg=True), cp.Variable(3)
    rules = {"mild": x + order >= w[0], "harsh": x >= 10 * (w[1] + w[2]) - 15}
    recourse = Recourse.from_model(x, rules, decision=order, uncertain=w)
    attacks, climb = [], adversary.Adversary._climb

    def short_sighted_at_first(self, point):
        attacks.append(self)
        climb(self, np.array([1.0, 0, 0]) if self is attacks[0] else point)

    monkeypatch.setattr(adversary, "QUICK_PARTS", 0)
    monkeypatch.setattr(adversary.Adversary, "_climb", short_sighted_at_first)
    solution = solve_robust(order, order, [], [recourse], BudgetSet(3, 2))
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(5))
    assert solution.worst_cases[0].point.tolist() == [0, 1, 1]


@pytest.mark.parametrize(("power", "money"), [(1e-4, 1), (1e3, 25_000)])
def test_a_recourse_with_rows_in_money_and_any_units(power, money):
    """By hand: order nothing, and pay 60 for each of the 17.5 that are short at worst."""
    order, rush, bill = cp.Variable(nonneg=True), cp.Variable(nonneg=True), cp.Variable()
    surge = cp.Variable(1)
    rules = {"demand": order + rush >= power * (16 + 1.5 * surge), "bill": bill >= 60 * money * rush}
    rules["surcharge"] = bill >= 60 * money * power * surge
    recourse = Recourse.from_model(bill, rules, decision=order, uncertain=surge)
    solution = solve_robust(order, 70 * money * order, [], [recourse], BudgetSet(1, 1))
    assert (solution.status, solution.cost) == ("optimal", pytest.approx(60 * 17.5 * power * money))


def test_climbing_alone_would_stop_short():
    """Every neighbour of w = 0 and of w = (1, 1, 0) looks flat; only (0, 1, 1) costs anything."""
    w, x = cp.Variable(3), cp.Variable(nonneg=True)
    rules = {"hidden": x >= 10 * (w[1] + w[2] - w[0] - 1.5)}
    recourse = Recourse.from_model(x, rules, decision=cp.Variable(), uncertain=w)
    worst = worst_case(recourse, BudgetSet(3, 2), [0])
    assert (list(worst.point), worst.cost, worst.bound) == ([0, 1, 1], pytest.approx(5), pytest.approx(5))
    assert worst_case(recourse, BudgetSet(3, 2), [0], threshold=6).bound <= 6
    assert worst_case(recourse, BudgetSet(3, 2), [0], threshold=4).cost > 4


def test_bound_stays_valid_with_no_time_to_search():
    problem = Warehouses(0)
    hurried = worst_case(problem.recourse(), BudgetSet(4, 2), [60, 60, 60], SolveOptions(deadline=0))
    exact = worst_case(problem.recourse(), BudgetSet(4, 2), [60, 60, 60])
    assert hurried.cost <= exact.cost + 1e-9 and hurried.bound > exact.cost + 1
    assert problem.generated(BudgetSet(4, 2), SolveOptions(deadline=0)).status == "no_solution"


def test_out_of_time_returns_the_proven_bid_and_its_gap(monkeypatch):
    order, rush, surge = cp.Variable(nonneg=True), cp.Variable(nonneg=True), cp.Variable(1)
    recourse = Recourse.from_model(
        9 * rush, {"demand": order + rush >= 10 + 6 * surge}, decision=order, uncertain=surge
    )
    clock, found = {"left": 100}, adversary.Adversary.found

    def expire(self):
        clock["left"] = 0
        return found(self)

    monkeypatch.setattr(SolveOptions, "seconds_left", property(lambda _: clock["left"]))
    monkeypatch.setattr(adversary.Adversary, "found", expire)
    solution = solve_robust(order, 4 * order, [], [recourse], BudgetSet(1, 1))
    assert solution.status == "time_limit"
    assert (solution.lower_bound, solution.upper_bound) == pytest.approx((40, 94))
    assert solution.gap == pytest.approx(54 / 94)


def test_infeasible_only_under_the_surge():
    problem = Warehouses(0)
    problem.limits.append(cp.sum(problem.size) <= problem.demand.sum() + 10)
    assert problem.generated(BudgetSet(4, 1)).status == "optimal"
    assert problem.generated(BudgetSet(4, 2)).status == "infeasible"


@pytest.mark.parametrize(("room", "status"), [(1, "unbounded"), (0.5, "infeasible")])
def test_unbounded_needs_a_robustly_feasible_decision(room, status):
    y, w = cp.Variable(), cp.Variable(1)
    recourse = Recourse.from_model(0 * y, {"room": w <= room}, decision=y, uncertain=w)
    assert solve_robust(y, -y, [], [recourse], BudgetSet(1, 1)).status == status


def test_what_the_helper_cannot_take():
    y, w = cp.Variable(), cp.Variable(2)
    for cost in (cp.square(y), cp.Variable(boolean=True), cp.sum(y * w)):
        with pytest.raises(InputError, match="linear program"):
            Recourse.from_model(cost, {}, decision=y, uncertain=w)
    recourse = Recourse.from_model(y, {}, decision=y, uncertain=w)
    with pytest.raises(InputError, match="probabilities"):
        solve_robust(y, y, [], [recourse] * 2, BudgetSet(2, 1))
    with pytest.raises(InputError, match="shape"):
        solve_robust(y, y, [], [recourse], BudgetSet(3, 1))


def test_a_recourse_may_share_only_the_decision():
    y, spare, w = cp.Variable(), cp.Variable(nonneg=True), cp.Variable((2, 3))
    recourse = Recourse.from_model(0 * y, {"cover": y + spare >= cp.sum(w)}, decision=y, uncertain=w)
    with pytest.raises(InputError, match="is in both stages"):
        solve_robust(y, y + 2 * spare, [y >= 0], [recourse], BudgetSet((2, 3), 1))
    with pytest.raises(InputError, match="shape"):
        solve_robust(y, y, [], [recourse], BudgetSet((3, 2), 1, axis=0))
    with pytest.raises(InputError, match="plain cvxpy Variable"):
        Recourse.from_model(y, {}, decision=y, uncertain=spare)


def test_irreducible_keeps_just_the_culprits():
    assert irreducible(list(range(40)), lambda part: {3, 17, 38} <= set(part)) == [3, 17, 38]
    assert irreducible([1, 2], lambda part: True) == []
