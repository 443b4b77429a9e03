"""VPP bidding: the relaxation first and lazy limits, against a MILP with angles and all binaries."""

import cvxpy as cp

import flexbook
from benchmarks.measure import Comparison
from flexbook.model.program import Program
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.vpp_bidding import VppBiddingCase
from flexbook.studies.vpp_bidding.formulation import gather_plant

GAP = 1e-4


def ours(case: flexbook.Case, cap_s: float) -> float | None:
    result = flexbook.solve(case, gap=GAP, time_limit=cap_s)
    return result.summary["profit"] if result.ok and result.status == "optimal" else None


def with_angles(case: flexbook.Case, cap_s: float) -> float | None:
    """The same devices, so it has our tight ramps, one binary a quota level and DR by node."""
    assert isinstance(case, VppBiddingCase)
    options = SolveOptions.starting_now(gap=GAP, time_limit=cap_s)
    layout = gather_plant(case).model(compact=True).layout
    program = Program.whole(layout, "explicit")
    outcome = optimise(cp.Maximize(program.objective(None)[0]), program.constraints.values(), options)
    return layout.money_unit * outcome.value if outcome.status == "optimal" and outcome.value else None


def ten_times_the_scenarios(case: flexbook.Case, cap_s: float) -> float | None:
    return ours(case.with_values({"scenarios.keep": [25, 40]}), cap_s)


def comparisons() -> list[Comparison]:
    paper, forecasts = flexbook.example("vpp-bidding"), flexbook.example("vpp-bidding", "forecasts")
    return [
        Comparison("paper-size", paper, ours, with_angles, 300.0, tolerance=2 * GAP),
        Comparison(
            "100-against-1,000-scenarios", forecasts, ours, ten_times_the_scenarios, 300.0, growth=True
        ),
    ]
