"""Robust bidding by brute force, written from the model's statement with scipy alone."""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from helpers import random_lines


def budget_vertices(size, budget):
    levels = sorted({0, budget % 1, 1})
    points = np.array(list(itertools.product(levels, repeat=size)), dtype=float).reshape(-1, size)
    return points[(points.sum(axis=1) <= budget + 1e-9) & ((points % 1 > 0).sum(axis=1) <= 1)]


def shortfall_vertices(data):
    units, steps, terms = len(data["renewables"]), data["steps"], data["uncertainty"]
    if terms["budget_scope"] == "horizon":
        return [point.reshape(units, steps) for point in budget_vertices(units * steps, terms["budget"])]
    return [
        np.array(columns).T
        for columns in itertools.product(budget_vertices(units, terms["budget"]), repeat=steps)
    ]


def paths(network):
    """For each bus, the lines between it and the root."""
    found = {network["root"]: []}
    while len(found) <= len(network["lines"]):
        for line in network["lines"]:
            for near, far in ((line["from"], line["to"]), (line["to"], line["from"])):
                if near in found and far not in found:
                    found[far] = [*found[near], line]
    return found


def enumerate_cost(data, limits=True, bid=None, only=None):
    """One LP, with a schedule for every scenario and vertex, and a row for every price vertex."""
    steps, hours, market, terms = data["steps"], data["step_hours"], data["market"], data["uncertainty"]
    chances, flexible, vertices = (
        data["scenarios"]["probabilities"],
        data["deferrable_loads"],
        shortfall_vertices(data),
    )
    scenarios = range(len(chances)) if only is None else [only]
    size = steps + len(chances) + len(scenarios) * len(vertices) * len(flexible) * steps
    # Every quantity is an array of coefficients on the variables, with its constant last.
    unit = np.eye(size + 1)
    y, worst, one, unused = unit[:steps], unit[steps : steps + len(chances)], unit[-1], steps + len(chances)
    at_most_zero, zero = [], []

    def constant(series):
        return np.outer(np.broadcast_to(series, steps), one)

    def tangent(device):
        return math.tan(math.acos(device["power_factor"]))

    for k, w in itertools.product(scenarios, vertices):
        draws = [(load["bus"], constant(load["mw"][k]), constant(load["mvar"])) for load in data["loads"]]
        for row, plant in enumerate(data["renewables"]):
            mw = -constant(plant["mw"] - w[row] * plant["deviation_mw"])
            draws.append((plant["bus"], mw, tangent(plant) * mw))
        for load in flexible:
            mw, unused = unit[unused : unused + steps], unused + steps
            inside = [load["window"][0] <= t + 1 <= load["window"][1] for t in range(steps)]
            at_most_zero += [*-mw, *(mw - constant(load["max_mw"] * np.array(inside)))]
            zero.append(hours * mw.sum(axis=0) - load["mwh"] * one)
            draws.append((load["bus"], mw, tangent(load) * mw))
        exchange = sum(mw for _, mw, _ in draws)
        x = exchange - y
        at_most_zero += [
            *(constant(market["real_time_min_mw"]) - x),
            *(x - constant(market["real_time_max_mw"])),
        ]
        for v in budget_vertices(steps, terms["price_budget"]):
            at_most_zero.append(
                hours * (market["real_time_price"][k] + v * terms["price_deviation"]) @ x - worst[k]
            )
        if limits:
            for sign in (1, -1):
                at_most_zero += [*(sign * exchange - constant(market["max_exchange_mw"]))]
            at_most_zero += network_rows(data["network"], draws, constant)
    at_most_zero += [*(constant(market["day_ahead_min_mw"]) - y)]
    zero += [] if bid is None else [*(y - constant(bid))]
    cost = hours * market["day_ahead_price"] @ y + np.array(chances) @ worst if only is None else worst[only]
    upper, equal = np.array(at_most_zero), np.array(zero)
    found = linprog(
        cost[:-1], upper[:, :-1], -upper[:, -1], equal[:, :-1], -equal[:, -1], bounds=(None, None)
    )
    return {0: "optimal", 2: "infeasible"}[found.status], found.fun


def network_rows(network, draws, constant):
    above, rows = paths(network), []

    def flow(line, part):
        return sum(
            (draw[part] for draw in draws if any(line is each for each in above[draw[0]])), constant(0)
        )

    for line in network["lines"]:
        for sign in (1, -1):
            rows += [
                *(sign * flow(line, 1) - constant(line["max_mw"])),
                *(sign * flow(line, 2) - constant(line["max_mvar"])),
            ]
    for lines in filter(None, above.values()):
        drop = sum(line["r_ohm"] * flow(line, 1) + line["x_ohm"] * flow(line, 2) for line in lines)
        squared = constant(1) - 2 * drop / network["base_kv"] ** 2
        rows += [
            *(constant(network["voltage"]["min"] ** 2) - squared),
            *(squared - constant(network["voltage"]["max"] ** 2)),
        ]
    return rows


def random_data(seed):
    """A small case, often with negative prices, tight limits, a fractional budget or a price set."""
    random = np.random.default_rng(seed)
    steps, scenarios, hours = int(random.integers(2, 4)), int(random.integers(1, 3)), random.choice([0.5, 1])
    scope = random.choice(["step", "horizon"])
    units = 1 if scope == "step" and steps == 3 else 2

    def place():
        return {"bus": int(random.integers(4)), "power_factor": random.choice([1, 0.9])}

    def plant(name):
        mw = random.uniform(0.2, 1.2, steps)
        return {"name": name, "mw": mw, "deviation_mw": mw * random.uniform(0, 0.6, steps), **place()}

    def deferrable(name):
        window = [1, steps] if name == 0 else sorted(random.integers(1, steps + 1, 2).tolist())
        return {
            "name": name,
            "mwh": hours * random.uniform(0.3, 1.5),
            "window": window,
            "max_mw": 1.5,
            **place(),
        }

    lines = [
        line | {"max_mw": random.uniform(1.5, 4), "max_mvar": random.uniform(0.6, 2)}
        for line in random_lines(random, 4)
    ]
    tight = random.random() < 0.6
    return {
        "study": "robust-bidding",
        "steps": steps,
        "step_hours": hours,
        "scenarios": {"probabilities": random.dirichlet(3 * np.ones(scenarios))},
        "market": {
            "day_ahead_price": random.uniform(-10, 50, steps),
            "real_time_price": random.uniform(-40, 80, (scenarios, steps)),
            "day_ahead_min_mw": random.choice([0, -2]),
            "real_time_min_mw": -random.uniform(0, 0.3 if tight else 2),
            "real_time_max_mw": random.uniform(0.2, 0.6) if tight else 5,
            "max_exchange_mw": random.uniform(1.5, 4),
        },
        "network": {
            "root": 0,
            "base_kv": 12,
            "lines": lines,
            "voltage": {"min": random.uniform(0.93, 0.98), "max": 1.01},
        },
        "loads": [{"name": "town", "bus": 3, "mw": random.uniform(1, 1.4, (scenarios, steps)), "mvar": 0.3}],
        "renewables": [plant(name) for name in range(units)],
        "deferrable_loads": [deferrable(name) for name in range(2)],
        "uncertainty": {
            "budget": random.choice([0, 0.5, 1, 1.3, 2, 3]),
            "budget_scope": str(scope),
            "price_deviation": random.uniform(-30, 30, steps) * (random.random() < 0.5),
            "price_budget": random.choice([0.5, 1, 1.5, 3]),
        },
    }
