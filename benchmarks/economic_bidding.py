"""Economic bidding: limits added lazily, against the same model with every network row written out."""

import cvxpy as cp

import flexbook
from benchmarks.measure import Comparison
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.economic_bidding import EconomicBiddingCase, gather_portfolio
from flexbook.studies.economic_bidding.case import DAYS


def ours(case: flexbook.Case, cap_s: float) -> float | None:
    """The whole of `solve`, its checks included."""
    result = flexbook.solve(case, time_limit=cap_s)
    return result.summary["mean_profit"] if result.ok else None


def every_row(case: flexbook.Case, cap_s: float) -> float | None:
    """The paper's program with (15) repaired: our devices, and sparse (6)-(11) for every node and step."""
    assert isinstance(case, EconomicBiddingCase)
    options = SolveOptions.starting_now(time_limit=cap_s)
    portfolio, profits = gather_portfolio(case), []
    for day in DAYS:
        block = portfolio.model([case.price(day)], limits="explicit").as_block()
        profits.append(optimise(cp.Maximize(-cp.sum(block.cost)), block.constraints.values(), options).value)
    return None if None in profits else sum(profit or 0.0 for profit in profits) / 2


def comparisons() -> list[Comparison]:
    paper = flexbook.example("economic-bidding")
    cases = {
        "paper-size": paper,
        "voltage-binds": paper.with_values({"network.voltage.min": 0.97}),
        "rating-binds": paper.with_values({"network.max_mva_per_phase": 1.35}),
    }
    return [Comparison(name, case, ours, every_row, cap_s=120) for name, case in cases.items()]
