"""Random portfolios, and their optimum from one MILP that is written out from the case format alone."""

import math

import cvxpy as cp
import numpy as np

from helpers import random_lines

STEPS, BUSES, BASE_KV = 4, 4, 11.0


def random_data(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 4))

    def table(low, high):
        return random.uniform(low, high, (count, STEPS)).round(2).tolist()

    def at(name):
        return {"name": name, "bus": int(random.integers(1, BUSES))}

    lines = [line | {"max_mw": random.uniform(1.5, 4)} for line in random_lines(random, BUSES)]
    network = {"root": 0, "base_kv": BASE_KV, "lines": lines}
    if seed % 3 == 0:
        lines.append({"from": 1, "to": 3, "x_ohm": 1.0, "max_mw": 1.0})
    else:
        network["voltage"] = {"min": random.uniform(0.93, 0.98), "max": 1.02}
    # Names repeat between the sections, as a case may have them.
    data = {
        "study": "portfolio",
        "steps": STEPS,
        "step_hours": float(random.choice([0.5, 1])),
        "scenarios": {"probabilities": random.dirichlet(np.full(count, 5)).tolist()},
        "risk": {"cvar_weight": float(random.choice([0, 0.6])), "cvar_level": 0.6},
        "market": {"day_ahead_price": table(-30, 100), "imbalance_spread": 0.3, "sales_max_mw": 2.5},
        "network": network,
        "outdoor_temperature": random.uniform(28, 33, STEPS).tolist(),
        "loads": [at("a") | {"mw": table(0, 0.8), "mvar": 0.1}],
        "renewables": [at(name) | {"mw": table(0, 2), "power_factor": 0.95} for name in "ab"],
        "batteries": [
            at(name)
            | {"mwh": random.uniform(0.5, 2), "charge_mw": 0.8, "discharge_mw": 0.6, "soc_start": 0.6}
            | {
                "charge_efficiency": 0.8,
                "discharge_efficiency": 0.9,
                "self_discharge": 0.02,
                "wear_cost": wear,
            }
            for name, wear in (("a", 0), ("b", 4))
        ],
        "generators": [
            at(name) | {"min_mw": 0.3, "max_mw": 1, "price": price, "running_cost": 12, "start_cost": 5}
            for name, price in (("a", 30), ("b", 55))
        ],
        "deferrable_loads": [at("a") | {"mwh": 0.5, "max_mw": 0.6, "window": [2, 4], "power_factor": 0.9}],
        "ev_aggregators": [
            at("a") | {"mwh": 2, "charge_mw": 0.7, "soc_start": 0.5, "soc_min": 0.4, "driving_mw": 0.2}
        ],
        "hvac_aggregators": [
            at("a")
            | {"count": 100, "rated_kw": 5, "temperature": {"min": 20, "max": 23, "start": 22}}
            | {"coefficients": {"a": 0.9, "b": 0.1, "g": -3}, "on_ramp": 0.4}
        ],
    }
    data["batteries"][1]["soc_end"] = 0.5
    return data


def _tan(power_factor):
    return math.sqrt(1 - power_factor**2) / power_factor


def _devices(data, k, on):
    """For one scenario: each device's bus, MW and Mvar injected; the constraints; and the cost."""
    hours, powers, rules, cost = data["step_hours"], [], [], 0
    for load in data["loads"]:
        powers.append((load["bus"], -np.array(load["mw"][k]), -load["mvar"]))
    for unit in data["renewables"]:
        mw = cp.Variable(STEPS, bounds=[0, np.array(unit["mw"][k])])
        powers.append((unit["bus"], mw, _tan(unit["power_factor"]) * mw))
    for store in data["batteries"]:
        up, down = cp.Variable(STEPS, nonneg=True), cp.Variable(STEPS, nonneg=True)
        charging, level = cp.Variable(STEPS, boolean=True), store["soc_start"] * store["mwh"]
        into, out = store["charge_efficiency"] * up, down / store["discharge_efficiency"]
        rules += [up <= store["charge_mw"] * charging, down <= store["discharge_mw"] * (1 - charging)]
        for t in range(STEPS):
            level = (1 - store["self_discharge"]) * level + hours * (into[t] - out[t])
            rules += [level >= 0, level <= store["mwh"]]
        if "soc_end" in store:
            rules.append(level == store["soc_end"] * store["mwh"])
        cost += hours * store["wear_cost"] * cp.sum(into + out)
        powers.append((store["bus"], down - up, 0))
    for unit, state in zip(data["generators"], on, strict=True):
        mw = cp.Variable(STEPS)
        rules += [mw >= unit["min_mw"] * state, mw <= unit["max_mw"] * state]
        cost += hours * cp.sum(unit["price"] * (mw - unit["min_mw"] * state) + unit["running_cost"] * state)
        cost += unit["start_cost"] * (state[0] + cp.sum(cp.pos(cp.diff(state))))
        powers.append((unit["bus"], mw, 0))
    for load in data["deferrable_loads"]:
        mw = cp.Variable(STEPS, bounds=[0, load["max_mw"]])
        rules += [mw[0] == 0, hours * cp.sum(mw) == load["mwh"]]
        powers.append((load["bus"], -mw, -_tan(load["power_factor"]) * mw))
    for cars in data["ev_aggregators"]:
        mw = cp.Variable(STEPS, bounds=[0, cars["charge_mw"]])
        soc = cars["soc_start"] + hours * cp.cumsum(mw - cars["driving_mw"]) / cars["mwh"]
        rules += [soc >= cars["soc_min"], soc <= 1, soc[-1] >= cars["soc_start"]]
        powers.append((cars["bus"], -mw, 0))
    for houses in data["hvac_aggregators"]:
        share, law, band = cp.Variable(STEPS, bounds=[0, 1]), houses["coefficients"], houses["temperature"]
        rules.append(cp.abs(cp.diff(share)) <= houses["on_ramp"])
        indoor = band["start"]
        for t, outdoor in enumerate(data["outdoor_temperature"]):
            indoor = law["a"] * indoor + law["b"] * outdoor + law["g"] * share[t]
            rules += [indoor >= band["min"], indoor <= band["max"]]
        powers.append((houses["bus"], -houses["count"] * houses["rated_kw"] / 1000 * share, 0))
    return powers, rules, cost


def _network(network, powers):
    """Branch flows with a potential at each bus: a squared voltage if radial, and an angle if meshed."""
    radial, rules = "voltage" in network, []
    potential = [np.ones(STEPS), *(cp.Variable(STEPS) for _ in range(BUSES - 1))]
    mw, mvar = (
        [sum(each[side] for each in powers if each[0] == bus) for bus in range(BUSES)] for side in (1, 2)
    )
    for line in network["lines"]:
        one, other, p, q = line["from"], line["to"], cp.Variable(STEPS), cp.Variable(STEPS)
        drop = 2 * (line["r_ohm"] * p + line["x_ohm"] * q) / BASE_KV**2 if radial else line["x_ohm"] * p
        rules += [potential[one] - potential[other] == drop, cp.abs(p) <= line["max_mw"]]
        mw[one], mw[other], mvar[one], mvar[other] = (
            mw[one] - p,
            mw[other] + p,
            mvar[one] - q,
            mvar[other] + q,
        )
    rules += [each == 0 for each in mw[1:] + mvar[1:]]
    for squared in potential[1:] if radial else ():
        rules += [squared >= network["voltage"]["min"] ** 2, squared <= network["voltage"]["max"] ** 2]
    return rules


def reference_optimum(data):
    """None if the case is infeasible."""
    market, chance = data["market"], np.array(data["scenarios"]["probabilities"])
    bid, on = cp.Variable(STEPS), [cp.Variable(STEPS, boolean=True) for _ in data["generators"]]
    profits, rules = [], []
    for k, price in enumerate(np.array(market["day_ahead_price"])):
        powers, own, cost = _devices(data, k, on)
        sales = sum(mw for _, mw, _ in powers)
        rules += [*own, *_network(data["network"], powers), sales <= market["sales_max_mw"]]
        penalty = market["imbalance_spread"] * np.abs(price) @ cp.abs(sales - bid)
        profits.append(data["step_hours"] * (price @ sales - penalty) - cost)
    profits, threshold, weight = cp.hstack(profits), cp.Variable(), data["risk"]["cvar_weight"]
    tail = threshold - chance @ cp.pos(threshold - profits) / (1 - data["risk"]["cvar_level"])
    problem = cp.Problem(cp.Maximize((1 - weight) * chance @ profits + weight * tail), rules)
    problem.solve(cp.HIGHS, mip_rel_gap=1e-9)
    return problem.value if problem.status == cp.OPTIMAL else None
