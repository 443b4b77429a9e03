import cvxpy as cp
import numpy as np
import pytest

from flexbook import InputError, plots
from flexbook.network import LinDistFlow, build_grid, draw_feeder, linear_power_flow, network_limits
from flexbook.schema import Network
from flexbook.schema.feeder import Site
from flexbook.solver import optimise
from helpers import random_lines


def inline(*pairs, root=1, **limits):
    lines = [{"from": a, "to": b, "r_ohm": 1, "x_ohm": 2, **limits} for a, b in pairs]
    return Network(root=root, base_kv=10, lines=lines)


def test_three_buses_by_hand():
    grid = build_grid(inline((1, 2), (3, "2")))
    flow = linear_power_flow(grid, grid.demand([grid.site("2"), grid.site("3")], np.array([[1], [2 + 1j]])))
    assert flow.mva[:, 0] == pytest.approx([3 + 1j, 3 + 1j, 2 + 1j])
    assert flow.voltage_squared[:, 0] == pytest.approx([1, 1 - 2 * 5 / 100, 0.9 - 2 * 4 / 100])


def test_delta_load_splits_between_its_phases():
    grid = build_grid(Network(source="ieee123"))
    shares = grid.placement([Site("1", ("ab",))]).toarray()[[grid.tree.index["1", p] for p in "abc"], 0]
    assert shares == pytest.approx([0.5 - 0.5j / np.sqrt(3), 0.5 + 0.5j / np.sqrt(3), 0])


def test_ieee123_totals():
    feeder = build_grid(Network(source="ieee123")).feeder
    assert (len(feeder.loads), len({load.name for load in feeder.loads})) == (95, 91)
    assert sum(load.mva for load in feeder.loads) == pytest.approx(3.49 + 1.92j)
    assert sum(bank.mva for bank in feeder.capacitors) == pytest.approx(-0.75j)


@pytest.mark.parametrize("seed", range(6))
def test_equations_sensitivities_and_sweep_agree(seed):
    random = np.random.default_rng(seed)
    taps = {name: random.uniform(0.95, 1.05) for name in ("reg1a", "reg4b")}
    balanced = Network(root=0, base_kv=12, lines=random_lines(random, 12))
    grid = build_grid(balanced if seed % 2 else Network(source="ieee123", taps=taps))
    flow, size = LinDistFlow(grid), len(grid.tree.nodes)
    demand = random.uniform(-0.01, 0.02, (size, 2)) + 1j * random.uniform(-0.01, 0.01, (size, 2))
    swept = linear_power_flow(grid, demand)
    expected = np.vstack([swept.mva.real, swept.mva.imag, swept.voltage_squared])
    assert flow.state(demand) == pytest.approx(expected)

    block = flow.block(cp.Constant(demand.real), cp.Constant(demand.imag))
    assert optimise(cp.Minimize(0), block.constraints.values()).solved
    assert block.variables["state"].value == pytest.approx(expected, abs=1e-6)


def test_sensitivity_is_the_change_in_a_limit():
    grid = build_grid(Network(source="ieee123", voltage={"min": 0.9}, max_mva_per_phase={"L115": 1}))
    flow, rows = LinDistFlow(grid), network_limits(grid).matrix
    placement = grid.placement([Site("65", ("ca",)), grid.site("114"), grid.site("47")])
    change = flow.state(placement.toarray()) - flow.state(np.zeros(placement.shape))
    assert flow.sensitivity(rows, placement) == pytest.approx(rows @ change)


@pytest.mark.parametrize(
    ("limits", "hexagon", "direction", "reach"),
    [
        ({"max_mva": 2}, "inscribed", 1, 2),
        ({"max_mva": 2}, "inscribed", -1j, np.sqrt(3)),
        ({"max_mva": 2}, "inscribed", np.exp(2j * np.pi / 3), 2),
        ({"max_mva": 2}, "inscribed", np.exp(-1j * np.pi / 6), np.sqrt(3)),
        ({"max_mva": 2}, "equal_area", -1, 2 * 1.099636),
        ({"max_mw": 3, "max_mvar": 1}, "inscribed", -1, 3),
        ({"max_mw": 3, "max_mvar": 1}, "inscribed", 1j, 1),
    ],
)
def test_rating_is_reached_where_geometry_says(limits, hexagon, direction, reach):
    grid = build_grid(inline((2, 1), **limits).model_copy(update={"hexagon": hexagon}))
    rows = network_limits(grid)
    for factor, broken in ((0.9999, False), (1.0001, True)):
        demand = np.array([[0], [factor * reach * direction]], dtype=complex)
        assert (rows.matrix @ LinDistFlow(grid).state(demand)[:, 0] > rows.bound).any() == broken
        assert (linear_power_flow(grid, demand).rating_excess() > 0) == broken


def test_line_limit_on_a_source_is_on_the_total():
    grid = build_grid(Network(source="ieee123", line_limits=[{"from": 1, "to": 149, "max_mw": 2}]))
    flow = linear_power_flow(grid, grid.demand([grid.site("7")], np.array([[2.5]])))
    assert flow.rating_excess() == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (inline((1, 2), (2, 3), (3, 4), (4, 2)), "line 3-4 closes a loop: 2 - 3 - 4 - 2"),
        (inline((1, 2), (2, 1)), "closes a loop"),
        (inline((1, 2), (2, 2)), "closes a loop"),
        (inline((1, 2), (3, 4)), "island: no path joins the root, bus 1, to bus 3, bus 4"),
        (inline((1, 2), root=9), "network.root: unknown bus '9'"),
        (Network(source="ieee124"), "neither a .dss file, a MATPOWER .m file nor a bundled network"),
        (Network(source="ieee123", taps={"reg1": 1}), "unknown transformer; did you mean 'reg1a'"),
        (Network(source="ieee123", max_mva_per_phase={"l999": 1}), "l999: unknown line"),
        (Network(source="ieee123", line_limits=[{"from": 1, "to": 114}]), "no line joins buses 1 and 114"),
    ],
)
def test_bad_network_is_named(network, message):
    with pytest.raises(InputError, match=message):
        build_grid(network)


def test_drawing_needs_coordinates():
    _, axes = plots.figure()
    grid = build_grid(Network(source="ieee123"))
    draw_feeder(axes, grid, {"far": ["114"]})
    assert len(axes.lines) == len(grid.feeder.branches)
    with pytest.raises(InputError, match="no coordinates"):
        draw_feeder(axes, build_grid(inline((1, 2))), {})
