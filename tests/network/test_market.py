import numpy as np
import pytest

import flexbook
from dlmp_reference import random_data
from flexbook.errors import FlexbookError
from flexbook.network import DistributionMarket, Sensitivity, ac_power_flow, build_grid
from flexbook.network.build import source_loads
from flexbook.schema import Microturbine, Network, Photovoltaic
from flexbook.studies.dlmp_scheduling.formulation import gather_system

LINE = {"from": "a", "to": "b", "r_ohm": 5, "x_ohm": 0}
GRID = build_grid(Network(root="a", base_kv=10, lines=[LINE], voltage={"min": 0.95}))


def test_a_price_step_worked_on_paper():
    """The floor binds at 1 MW. On that edge the price is still the low one."""
    turbine = Microturbine(name="mt", bus="b", max_mw=1, price=70).offer(3)
    clearing = DistributionMarket(GRID, np.array([[0, 0, 0], [0.5, 1, 1.5]]), 20, [turbine]).clear()
    assert clearing.dlmp[1] == pytest.approx([20, 20, 70])
    assert clearing.voltage_part[1] == pytest.approx([0, 0, 50])
    assert clearing.cost == pytest.approx([10, 20, 55])


def test_losses_worked_on_paper():
    demand = np.array([[0], [0.8]])
    clearing = DistributionMarket(GRID, demand, 20, loss_point=demand).clear()
    assert (clearing.losses[0], clearing.loss_part[1, 0]) == pytest.approx((0.05 * 0.64, 20 * 2 * 0.05 * 0.8))


def test_a_load_that_cannot_be_carried():
    with pytest.raises(FlexbookError, match="in step 2"):
        DistributionMarket(GRID, np.array([[0, 0], [0.5, 2]]), 20).clear()


def test_the_chance_constraint():
    sun = Photovoltaic(name="pv", mw=1, forecast_error=0.15)
    assert (sun.offer(1, 0.95).max_mw[0], sun.offer(1).max_mw[0]) == pytest.approx((0.7533, 1), abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_dlmps_are_finite_differences(seed):
    market = gather_system(flexbook.make_case(random_data(seed))).market
    extra = np.zeros(market.demand.shape)
    extra[-1] = 0.8
    clearing = market.clear(extra)
    for bus in range(len(market.buses)):
        nudge = 1e-4 * np.eye(len(market.buses))[:, [bus]]
        left, right = (
            (market.clear(extra + sign * nudge).cost - clearing.cost) / (sign * 1e-4) for sign in (-1, 1)
        )
        assert (left - 1e-4 <= clearing.dlmp[bus]).all() and (clearing.dlmp[bus] <= right + 1e-4).all()


def test_ac_flow_gives_the_known_33_bus_solution():
    """Baran and Wu's feeder loses 202.7 kW, and its lowest voltage is 0.9131 pu, at bus 18."""
    network = Network(source="ieee33", load_scale=1)
    grid = build_grid(network)
    demand = grid.demand(
        [load.site for load in grid.feeder.loads], source_loads(grid.loads, network)[:, None]
    )
    flow, linear = ac_power_flow(grid, demand), Sensitivity.of(grid)
    assert (flow.losses[0].real, flow.voltage.min()) == pytest.approx((0.2027, 0.9131), abs=1e-4)
    assert linear.buses[flow.voltage.argmin()] == "18"
    light = demand / 1000
    assert linear.voltage(light) == pytest.approx(ac_power_flow(grid, light).voltage, abs=1e-7)
    assert linear.losses(light, light) == pytest.approx(ac_power_flow(grid, light).losses, rel=1e-3)


def test_ac_flow_reports_collapse():
    with pytest.raises(FlexbookError, match="step 2"):
        ac_power_flow(GRID, np.array([[0, 0], [1, 7]]))
