"""Robust bidding: against the paper's Algorithm 1, with every network variable in big-M subproblems."""

import math

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

import flexbook
from benchmarks.measure import Comparison
from flexbook.model import TwoStage
from flexbook.model.program import Program
from flexbook.reformulations import Recourse
from flexbook.reformulations.robust.master import recourse_copies
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.robust_bidding import RobustBiddingCase, gather_utility

GAP = 1e-4
CAP_S = 400.0


def ours(case: flexbook.Case, cap_s: float) -> float | None:
    """The whole of `solve`: the unconstrained bid, both indexes and the checks too."""
    result = flexbook.solve(case, gap=GAP, time_limit=cap_s)
    return result.summary["cost"] if result.ok and result.status == "optimal" else None


def algorithm_1(case: flexbook.Case, cap_s: float) -> float | None:
    """The constrained bid alone, repaired: it starts from w = 0, and its subproblems are elastic."""
    assert isinstance(case, RobustBiddingCase)
    options = SolveOptions.starting_now(gap=GAP, time_limit=cap_s)
    utility, weights = (
        gather_utility(case.with_values({"uncertainty.price_deviation": 0})),
        np.array(case.probabilities),
    )
    stages = TwoStage(Program.whole(utility.layout, "explicit"))
    recourses, bid = stages.recourses, stages.decision
    # Slack costs this much, which bounds the duals. The paper gives no bound, and none follows from
    # the data, so the benchmark's comparison of the two optima is what vouches for it.
    penalty = 15 * case.step_hours * np.abs(utility.real_time_price).max()
    expected, cuts = cp.Variable(), list(stages.constraints.values())
    points, upper = [np.zeros(stages.uncertain_shape)] * len(recourses), math.inf
    while True:
        costs, copies = recourse_copies(bid, recourses, points)
        cuts += [*copies, expected >= weights @ costs]
        lower = optimise(cp.Minimize(expected), cuts, options).value
        if lower is None:
            return None
        if upper - lower <= GAP * abs(lower):
            return upper
        worst = [_subproblem(own, bid.value, case.uncertainty.budget, penalty, options) for own in recourses]
        if options.seconds_left <= 0:
            return None
        points = [point for _, point in worst]
        upper = min(upper, weights @ [cost for cost, _ in worst])
        if upper - lower <= GAP * abs(lower):
            return upper


def _subproblem(
    own: Recourse, bid: np.ndarray, budget: float, penalty: float, options: SolveOptions
) -> tuple[float, np.ndarray]:
    """(16): the recourse's dual, with each product of a dual and a binary shortfall made linear."""
    elastic = ~own.equal | (
        abs(own.uncertain_rhs).sum(axis=1) > 0
    )  # the limits, and the balances that hold w
    most = np.where(elastic, penalty, math.inf)
    duals = cp.Variable(len(own.rhs), bounds=[np.where(own.equal, -most, 0.0), most])
    short = cp.Variable(own.uncertain_shape, boolean=True)
    w, product = cp.vec(short, order="F"), cp.Variable(short.size)
    slope = sp.csr_array(own.uncertain_rhs.T) @ duals
    big_m = penalty * abs(own.uncertain_rhs).sum(axis=0)  # no dual in `slope` exceeds the penalty
    constraints = [
        own.matrix.T @ duals == own.cost,
        cp.sum(short, axis=0) <= budget,
        product <= cp.multiply(big_m, w),
        product <= slope + cp.multiply(big_m, 1 - w),
    ]
    value = (own.rhs + own.decision_rhs @ bid) @ duals + cp.sum(product) + own.uncertain_cost @ w
    outcome = optimise(cp.Maximize(value + own.decision_cost @ bid + own.constant), constraints, options)
    return (math.inf if outcome.value is None else outcome.value), short.value


def with_more_scenarios(case: RobustBiddingCase, times: int) -> RobustBiddingCase:
    """Each scenario repeated, with seeded noise so that no two are alike."""
    assert case.network is not None
    random, count = np.random.default_rng(0), times * len(case.probabilities)

    def varied(series: object, spread: float) -> np.ndarray:
        noise = random.uniform(1 - spread, 1 + spread, (count, case.steps))
        return np.tile(case.per_scenario(series), (times, 1)) * noise

    changes = {
        "scenarios.probabilities": np.full(count, 1 / count),
        "market.real_time_price": varied(case.market.real_time_price, 0.1),
        "network.load_scale": varied(case.network.load_scale, 0.02),
    }
    return case.with_values(changes)


def comparisons() -> list[Comparison]:
    paper = flexbook.example("robust-bidding")
    assert isinstance(paper, RobustBiddingCase)
    return [
        Comparison("paper-size", paper, ours, algorithm_1, CAP_S, tolerance=2 * GAP),
        Comparison(
            "ten-times-scenarios", with_more_scenarios(paper, 10), ours, algorithm_1, 60.0, tolerance=2 * GAP
        ),
    ]
