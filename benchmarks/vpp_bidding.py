"""VPP bidding: the relaxation first and lazy limits, against a MILP with angles and all binaries."""

import cvxpy as cp

import flexbook
from benchmarks.measure import Comparison
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.vpp_bidding import VppBiddingCase
from flexbook.studies.vpp_bidding.model import Guards, Model
from flexbook.studies.vpp_bidding.plant import ON_THE_NETWORK, gather_plant

GAP = 1e-4


def ours(case: flexbook.Case, cap_s: float) -> float | None:
    result = flexbook.solve(case, gap=GAP, time_limit=cap_s)
    return result.summary["profit"] if result.ok and result.status == "optimal" else None


def with_angles(case: flexbook.Case, cap_s: float) -> float | None:
    """The same devices, so it has our tight ramps, one binary a quota level and DR by node."""
    assert isinstance(case, VppBiddingCase)
    options, plant = SolveOptions.starting_now(gap=GAP, time_limit=cap_s), gather_plant(case)
    grid = plant.grid
    assert grid is not None
    model = Model(
        plant, Guards(Guards.of(plant, everything=False).lines, Guards.of(plant, everything=True).batteries)
    )
    angles = [0, *(cp.Variable(plant.price.shape) for _ in grid.buses[1:])]
    net = [cp.Constant(0) for _ in grid.buses]
    for section in ON_THE_NETWORK:
        for bus, block in zip(plant.buses[section], model.assets[section], strict=True):
            net[bus] += block.injection
    constraints = list(model.constraints.values())
    for (one, other), x_ohm, max_mw in zip(grid.ends, grid.x_ohm, grid.max_mw, strict=True):
        flow = (angles[one] - angles[other]) * (grid.x_ohm.mean() / x_ohm)
        net[one], net[other] = net[one] - flow, net[other] + flow
        constraints += [flow <= max_mw, flow >= -max_mw]
    outcome = optimise(cp.Maximize(model.objective), [*constraints, *(mw == 0 for mw in net[1:])], options)
    return plant.unit * outcome.value if outcome.status == "optimal" and outcome.value else None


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
