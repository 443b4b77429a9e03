"""Solve with the network's limits and without them, and compare the two."""

from dataclasses import replace
from typing import cast

import numpy as np

from flexbook.markets.two_settlement import TwoSettlementMarket
from flexbook.model import TwoStage
from flexbook.model.program import NETWORK_LIMITS, Program
from flexbook.model.robust import explain_robust
from flexbook.model.solution import Solution
from flexbook.reformulations import RobustSolution, worst_case
from flexbook.solver import SolveOptions
from flexbook.solver.outcome import OUT_OF_TIME
from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.formulation import Utility, gather_utility
from flexbook.studies.robust_bidding.result import Bid, RobustBiddingResult, report
from flexbook.studies.robust_bidding.schedule import read_days

VIOLATED_ABOVE = 1e-5  # of the cost: a smaller rise in a scenario's worst case is no violation


def solve(case: RobustBiddingCase, options: SolveOptions, *, compare: bool = True) -> RobustBiddingResult:
    """A backtest needs only the bid. Without `compare`, the unconstrained one is not solved but copied."""
    utility = gather_utility(case)
    if options.seconds_left <= 0:
        return RobustBiddingResult(case=case, status="no_solution", reason=OUT_OF_TIME)
    limited = TwoStage(Program.whole(utility.layout))
    # Some time is held back for the checks, which are not optional.
    constrained = best_bid(utility, limited, options.with_share_of_time(0.9))
    if not constrained.found.solved:
        reason = explain_robust(limited, constrained.found, options).reason
        return RobustBiddingResult(case=case, status=constrained.found.status, reason=reason)

    options = options.with_share_of_time(0.8)
    network_rows = {NETWORK_LIMITS, *limited.program.names_of("max_exchange_mw")} & set(
        limited.program.constraints
    )
    if not compare or not network_rows:
        return report(utility, constrained, constrained, np.zeros(len(limited.recourses), dtype=bool))
    # The indexes are small differences, so the bid behind them is solved more tightly.
    free = limited.without(*network_rows)
    unconstrained, violated = best_bid(utility, free, replace(options, gap=options.gap / 100)), None
    if unconstrained.found.status == "optimal":
        margin = VIOLATED_ABOVE * max(utility.layout.units.money, abs(constrained.found.cost))
        violated = _violated(utility, limited, free, unconstrained.found, margin, options)
    return report(utility, constrained, unconstrained, violated)


def best_bid(utility: Utility, stages: TwoStage, options: SolveOptions) -> Bid:
    found = stages.solve(utility.shortfalls, options)
    if not found.solved:
        return Bid(found)
    # The worst prices are the duals of the rows that bound their cost.
    solution, moves = Solution.read(stages.program), np.zeros(utility.case.shape)
    market = cast(TwoSettlementMarket, utility.layout.markets[0])
    duals = [worst.response.dual("market: worst entries") for worst in found.worst_cases]
    moves[:, market.price_moves.free] = np.array(duals) / market.deviation_unit
    return Bid(found, solution, read_days(utility, solution, moves))


def _violated(
    utility: Utility,
    limited: TwoStage,
    free: TwoStage,
    unconstrained: RobustSolution,
    margin: float,
    options: SolveOptions,
) -> np.ndarray | None:
    """By scenario: do network limits make the unconstrained bid cost more? None if time runs out."""
    shortfalls, bid, violated = utility.shortfalls, unconstrained.decision, []
    assert bid is not None
    for with_limits, without, usual in zip(
        limited.recourses, free.recourses, unconstrained.worst_cases, strict=True
    ):
        if usual.bound - usual.cost > margin / 10:
            usual = worst_case(without, shortfalls, bid, options, tolerance=margin / 10)
        worst = worst_case(with_limits, shortfalls, bid, options, threshold=usual.cost + margin)
        if options.seconds_left <= 0:
            return None
        violated.append(worst.cost > usual.cost + margin)
    return np.array(violated)
