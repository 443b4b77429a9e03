"""The linear model against OpenDSS.

`ieee123-opendss.csv` holds the voltages that OpenDSS (DSS C-API 0.14.5) finds at full load for the
original script in distopf 1.0.2, with Sw7 and Sw8 open, controls off and the taps below.
"""

import numpy as np
import pandas as pd
import pytest

from flexbook import FlexbookError
from flexbook.network import LinDistFlow, build_grid, opendss_power_flow
from flexbook.schema import Network
from helpers import CIRCUIT, FIXTURES, TRUNK, dss_grid, full_load_flow, own_loads

HEAD_UP = {"reg1a": 1.03125}
ALL_UP = {
    "reg1a": 1.04375,
    "reg2a": 0.99375,
    "reg3c": 0.99375,
    "reg4a": 1.05,
    "reg4b": 1.00625,
    "reg4c": 1.03125,
}


def reference(grid, column):
    table = pd.read_csv(FIXTURES / "ieee123-opendss.csv", dtype={"bus": str}, index_col=["bus", "phase"])
    assert len(table) == len(grid.tree.nodes)
    return table.loc[list(grid.tree.nodes), [column]].to_numpy()


def model_voltage(grid):
    """From the equations that the optimiser sees."""
    return np.sqrt(LinDistFlow(grid).state(grid.demand(*own_loads(grid)))[-len(grid.tree.nodes) :])


def ieee123(taps):
    return build_grid(Network(source="ieee123", taps=taps))


@pytest.mark.parametrize(("column", "taps"), [("neutral", {}), ("all_up", ALL_UP)])
def test_ieee123_is_within_four_thousandths(column, taps):
    grid = ieee123(taps)
    assert abs(model_voltage(grid) - reference(grid, column)).max() < 0.004


def test_ieee123_against_a_live_solve():
    grid = ieee123(ALL_UP)
    assert abs(model_voltage(grid) - opendss_power_flow(grid, *own_loads(grid)).voltage).max() < 0.004


@pytest.mark.parametrize(
    ("column", "taps", "error"),
    [
        ("neutral", {}, 0.0035),
        ("all_up", ALL_UP, 0.0033),
        ("head_up", HEAD_UP, 0.0050),
        ("head_up_constant_power", HEAD_UP, 0.0066),
    ],
)
def test_errors_that_the_manual_quotes(column, taps, error):
    grid = ieee123(taps)
    assert abs(model_voltage(grid) - reference(grid, column)).max() == pytest.approx(error, abs=5e-5)


def test_rebuilt_ieee123_is_the_original_circuit():
    grid = ieee123(HEAD_UP)
    replayed = opendss_power_flow(grid, *own_loads(grid)).voltage
    assert abs(replayed - reference(grid, "head_up_constant_power")).max() < 5e-5


def test_balanced_replay_against_the_two_bus_formula():
    grid = build_grid(
        Network(root="a b", base_kv=10, lines=[{"from": "a b", "to": "c.1", "r_ohm": 2, "x_ohm": 3}])
    )
    ac = opendss_power_flow(grid, [grid.site("c.1")], np.array([[2 + 1j]]))
    # In per unit: v^2 - (1 - 2 (rP + xQ)) v + |z|^2 |S|^2 = 0.
    squared = max(np.roots([1, -(1 - 2 * 0.07), 0.0013 * 5]))
    assert ac.voltage[1, 0] == pytest.approx(np.sqrt(squared), abs=1e-6)
    assert ac.losses_mw[0] == pytest.approx(0.02 * 5 / squared, rel=1e-4)
    with pytest.raises(FlexbookError, match="no power flow in step 2"):
        opendss_power_flow(grid, [grid.site("c.1")], np.array([[1, 15]]))


SHAPES = {
    "delta load": "New Load.d bus1=mid.1.2 phases=1 conn=delta kv=4.16 kw=30 kvar=12",
    "phases out of order": "New Line.l phases=2 bus1=mid.3.1 bus2=e.3.1 rmatrix=[1|.3 2] xmatrix=[1|.5 1.5]\n"
    "New Load.a bus1=e.3 phases=1 kv=2.4 kw=15 kvar=6",
    "line written backward": "New Line.l phases=1 bus2=mid.2 bus1=e.2 rmatrix=[1] xmatrix=[1]\n"
    "New Load.a bus1=e.2 phases=1 kv=2.4 kw=15 kvar=6",
    "transformer": "New Transformer.t buses=[mid e] kvs=[4.16 .48] kvas=[500 500] xhl=4 taps=[1 1.05]\n"
    "New Load.a bus1=e.1 phases=1 kv=.277 kw=15 kvar=6",
    "wound backward": "New Transformer.t buses=[e mid] kvs=[.48 4.16] kvas=[500 500] xhl=4 taps=[1 1.05]\n"
    "New Load.a bus1=e.1 phases=1 kv=.277 kw=15 kvar=6",
    "off-nominal winding": "New Transformer.t buses=[mid e] kvs=[4.16 .5] kvas=[500 500]\n"
    "New Load.a bus1=e kv=.48 kw=45 kvar=6\nSet VoltageBases=[4.16 .48]\nCalcV",
    "centre tap": "New Transformer.t phases=1 windings=3 buses=[mid.2 e.1.0 e.0.2] kvs=[2.4 .12 .12] "
    "kvas=[25 25 25] %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4\n"
    "New Load.a bus1=e.1 phases=1 kv=.12 kw=3 kvar=1\nNew Load.b bus1=e.1.2 phases=1 kv=.24 kw=4 kvar=1",
    "series reactor": "New Reactor.r bus1=mid bus2=e r=0.5 x=2\nNew Load.a bus1=e kv=4.16 kw=45 kvar=15",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_light_load_agrees_closely_with_opendss(tmp_path, shape):
    """The error is of second order, so here a wrong sign or factor would show plainly."""
    grid = dss_grid(tmp_path, CIRCUIT + TRUNK + SHAPES[shape], voltage={"root": 1.02})
    sites, mva = own_loads(grid)
    ac, unloaded = opendss_power_flow(grid, sites, np.hstack([mva, 0 * mva])).voltage.T
    assert abs(ac - unloaded).max() > 1e-3
    for linear in (full_load_flow(grid).voltage, model_voltage(grid)):
        assert abs(linear[:, 0] - ac).max() < 0.02 * abs(ac - unloaded).max()


def test_ieee33_has_its_well_known_losses_and_lowest_voltage():
    grid = build_grid(Network(source="ieee33"))
    ac = opendss_power_flow(grid, *own_loads(grid))
    assert (ac.losses_mw[0], ac.voltage.min()) == pytest.approx((0.2027, 0.9131), abs=1e-4)
    assert grid.tree.nodes[ac.voltage.argmin()][0] == "18"
