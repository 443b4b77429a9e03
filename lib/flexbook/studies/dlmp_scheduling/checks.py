"""Recompute a day without the matrices that it was solved with."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.devices.fleets import EvFleet, Fleet
from flexbook.network import linear_power_flow
from flexbook.network.sensitivity import line_impedances
from flexbook.result import Check
from flexbook.solver import Outcome, optimise
from flexbook.studies.dlmp_scheduling.day import Day


def check_day(day: Day, outcome: Outcome) -> tuple[Check, ...]:
    system, clearing, paid = day.system, day.clearing, day.summary["flexible_payment"]
    grid, market = system.market.grid, system.market
    root = grid.feeder.root_voltage
    net = market.demand + system.placement @ day.mw - market.placement @ clearing.output
    voltage = root - (root**2 - linear_power_flow(grid, net).voltage_squared) / 2
    band = (grid.min_voltage or -np.inf) - voltage[1:], voltage[1:] - (grid.max_voltage or np.inf)
    units = []
    for offer, output in zip(market.offers, clearing.output, strict=True):
        low, high = (offer.mvar[side] + offer.mvar_per_mw[side] * output.real for side in (0, 1))
        units += [-output.real, output.real - offer.max_mw, low - output.imag, output.imag - high]
    fleets = [_excess(f, mw) for f, mw in zip(system.fleets, day.mw, strict=True) if f.spec.flexible]
    above_bound = 0.0 if outcome.bound is None else outcome.bound - paid
    money = np.abs(clearing.cost).sum()
    return (
        Check.of("voltage limits", *band, np.abs(voltage - clearing.voltage)),
        Check.of("unit limits", *units, scale=np.abs(clearing.output).max(initial=0)),
        Check.of("comfort and charge", fleets),
        Check.of(
            "least cost, with DLMPs its slopes", abs(_cost_with_trade(day) - clearing.cost.sum()), scale=money
        ),
        Check.of("payment", abs(paid - (outcome.value or 0)), above_bound, scale=abs(paid)),
    )


def _excess(fleet: Fleet, mw: np.ndarray) -> float:
    """The furthest that a simulation of the schedule breaks a limit, as a share of its range."""
    if isinstance(fleet, EvFleet):
        spec, size = fleet.spec, max(fleet.mwh, 1.0)
        gain = fleet.step_hours * (spec.charge_efficiency * mw - fleet.driving_mw / spec.discharge_efficiency)
        stored = fleet.start_mwh + np.cumsum(gain)
        broken = [
            spec.soc_min * fleet.mwh - stored,
            stored - spec.soc_max * fleet.mwh,
            -mw,
            mw - fleet.charge_mw,
        ]
        return float(max(np.max(broken), -gain.sum()) / size)
    hvac, law, band, on = fleet.spec, fleet.coefficients, fleet.spec.temperature, mw / fleet.rated_mw
    indoor = [fleet.start]
    for outside, share in zip(fleet.outdoor, on, strict=True):
        indoor.append(law.a * indoor[-1] + law.b * outside + law.g * share)
    soc = (band.max - np.array(indoor[1:])) / (band.max - band.min)
    ramp = np.abs(np.diff(on)).max(initial=0) - (np.inf if hvac.on_ramp is None else hvac.on_ramp)
    return float(
        max(np.max([hvac.soc_min - soc, soc - hvac.soc_max, hvac.on_min - on, on - hvac.on_max]), ramp)
    )


def _cost_with_trade(day: Day) -> float:
    """Clear again, line by line, and let the operator sell or buy a little more at any bus at its DLMP.

    That gains nothing exactly when each DLMP lies between the slopes of the cost on its two sides.
    """
    market, tree = day.system.market, day.system.market.grid.tree
    line, count, shape = line_impedances(market.grid), len(market.buses), market.demand.shape
    children = sp.csr_array(
        (np.ones(count - 1), (tree.parent[1:], np.arange(1, count))), shape=(count, count)
    )
    outflow = sp.eye_array(count) - children
    flow_mw, flow_mvar, voltage = (cp.Variable(shape) for _ in range(3))
    trade = cp.Variable(shape, bounds=[-0.1, 0.1])
    mw, mvar = market.demand.real + day.system.placement @ day.mw + trade, cp.Constant(market.demand.imag)
    cost, rules = -cp.sum(cp.multiply(day.clearing.dlmp, trade)), []
    for offer, place in zip(market.offers, market.placement.T, strict=True):
        p, q = cp.Variable(market.steps), cp.Variable(market.steps)
        low, high = (offer.mvar[side] + offer.mvar_per_mw[side] * p for side in (0, 1))
        rules += [p >= 0, p <= offer.max_mw, q >= low, q <= high]
        mw, mvar, cost = (
            mw - place[:, None] @ p[None, :],
            mvar - place[:, None] @ q[None, :],
            cost + offer.price @ p,
        )

    drop = sp.diags_array(line.real) @ flow_mw + sp.diags_array(line.imag) @ flow_mvar
    rules += [
        outflow @ flow_mw == mw,
        outflow @ flow_mvar == mvar,
        voltage[0] == market.grid.feeder.root_voltage,
    ]
    if count > 1:
        rules.append(100 * (outflow.T @ voltage + drop)[1:] == 0)
        rules += [100 * voltage[1:] >= 100 * limit for limit in [market.grid.min_voltage] if limit]
        rules += [100 * voltage[1:] <= 100 * limit for limit in [market.grid.max_voltage] if limit]
    point = linear_power_flow(market.grid, market.loss_point).mva
    squared = (
        2 * cp.multiply(point.real, flow_mw) + 2 * cp.multiply(point.imag, flow_mvar) - np.abs(point) ** 2
    )
    cost += market.day_ahead_price @ (flow_mw[0] + line.real @ squared)
    size, imported = cp.Variable(market.steps), flow_mvar[0] + line.imag @ squared
    rules += [size >= imported, size >= -imported]
    value = optimise(cp.Minimize(cost + market.reactive_price @ size), rules).value
    return np.inf if value is None else value
