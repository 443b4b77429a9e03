"""`Model` against the same linear program written directly in cvxpy, and in PyPSA if that is installed."""

import logging
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
import pandas as pd

import flexbook
from benchmarks.measure import Comparison
from flexbook.bundled import DATA

CAP_S = 120.0


@dataclass(frozen=True, eq=False)
class Problem:
    """Batteries behind a load that buys at `price`, never sells, and buys at most `limit_mw`."""

    price: np.ndarray
    load_mw: np.ndarray
    limit_mw: float
    batteries: pd.DataFrame  # a row each, with the keys of a case as its columns


def ours(problem: Problem, cap_s: float) -> float | None:
    """From the data to a checked result."""
    from flexbook.markets import DayAhead
    from flexbook.schema import Battery, Load

    model = flexbook.Model(len(problem.price), battery_model="relaxed")
    for keys in problem.batteries.to_dict("records"):
        model.add(Battery(**keys, soc_start=0))
    model.add(Load(name="load", mw=problem.load_mw))
    model.add(DayAhead(day_ahead_price=problem.price, max_import_mw=problem.limit_mw, max_export_mw=0))
    result = model.solve(time_limit=cap_s)
    return -result.summary["profit"] if result.ok else None  # type: ignore[operator]


def in_cvxpy(problem: Problem, cap_s: float) -> float | None:
    """As a careful user writes it: one array for all the batteries, and no row that another implies."""
    import cvxpy as cp

    steps = len(problem.price)
    each = {key: np.tile(values.to_numpy()[:, None], steps) for key, values in problem.batteries.items()}
    charge, discharge, energy = (cp.Variable(each["mwh"].shape, nonneg=True) for _ in range(3))
    before = cp.hstack([np.zeros((len(problem.batteries), 1)), energy[:, :-1]])
    gained = cp.multiply(each["charge_efficiency"], charge) - discharge / each["discharge_efficiency"]
    purchase = problem.load_mw + cp.sum(charge - discharge, axis=0)
    constraints = [
        energy == cp.multiply(1 - each["self_discharge"], before) + gained,
        energy <= each["mwh"],
        charge / each["charge_mw"] + discharge / each["discharge_mw"] <= 1,
        purchase >= 0,
        purchase <= problem.limit_mw,
    ]
    return cp.Problem(cp.Minimize(problem.price @ purchase), constraints).solve(cp.HIGHS, time_limit=cap_s)


def in_pypsa(problem: Problem, cap_s: float) -> float | None:
    import pypsa
    import xarray

    logging.disable(logging.WARNING)
    units, network = problem.batteries.set_index("name"), pypsa.Network()
    network.set_snapshots(range(len(problem.price)))
    network.add("Bus", "bus")
    network.add("Load", "load", bus="bus", p_set=pd.Series(problem.load_mw, network.snapshots))
    price = pd.Series(problem.price, network.snapshots)
    network.add("Generator", "grid", bus="bus", p_nom=problem.limit_mw, marginal_cost=price)
    network.add(
        "StorageUnit",
        units.index,
        bus="bus",
        p_nom=units.discharge_mw,
        p_min_pu=-units.charge_mw / units.discharge_mw,
        max_hours=units.mwh / units.discharge_mw,
        efficiency_store=units.charge_efficiency,
        efficiency_dispatch=units.discharge_efficiency,
        standing_loss=units.self_discharge,
    )
    model = network.optimize.create_model()
    charging = model["StorageUnit-p_store"] * xarray.DataArray(1 / units.charge_mw)
    discharging = model["StorageUnit-p_dispatch"] * xarray.DataArray(1 / units.discharge_mw)
    model.add_constraints(charging + discharging <= 1, name="shared step")
    options = {"output_flag": False, "time_limit": cap_s}
    network.optimize.solve_model(solver_name="highs", io_api="direct", solver_options=options)
    return network.objective


def problems() -> dict[str, Problem]:
    year = pd.read_csv(DATA / "series" / "denmark-2021.csv")["day_ahead"].to_numpy()
    one = {"name": "b0", "mwh": 4.0, "charge_mw": 1.0, "discharge_mw": 1.0, "self_discharge": 0.001}
    one |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.92}
    ranges = {"mwh": (1, 6), "charge_mw": (0.3, 1.5), "discharge_mw": (0.3, 1.5)}
    shares = {
        "charge_efficiency": (0.88, 0.98),
        "discharge_efficiency": (0.88, 0.98),
        "self_discharge": (0, 0.002),
    }
    random = np.random.default_rng(1)
    many = [
        {"name": f"b{n}"} | {key: random.uniform(*ends) for key, ends in (ranges | shares).items()}
        for n in range(100)
    ]
    daily_mw = 45 + 10 * np.sin(np.arange(168) * 2 * np.pi / 24 - 2)
    return {
        "one-battery-a-year": Problem(year, np.ones(len(year)), 2.0, pd.DataFrame([one])),
        "100-batteries-a-week": Problem(year[24 * 90 : 24 * 97], daily_mw, 70.0, pd.DataFrame(many)),
    }


def comparisons() -> list[Comparison]:
    baselines = {"cvxpy": in_cvxpy} | ({"PyPSA": in_pypsa} if find_spec("pypsa") else {})
    return [
        Comparison(f"{name}-against-{tool}", problem, ours, baseline, CAP_S)
        for name, problem in problems().items()
        for tool, baseline in baselines.items()
    ]
