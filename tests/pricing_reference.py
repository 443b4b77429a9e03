"""Random dynamic-pricing cases, and a brute-force answer for the smallest, with scipy alone."""

import itertools

import numpy as np
from scipy.optimize import linprog


def random_data(seed, *, ramps=False, assets=True, steps=None):
    """Prices, utilities and sizes are whole numbers, so that ties are common."""
    random = np.random.default_rng(seed)
    steps, hours = steps or int(random.integers(2, 6)), float(random.choice([0.5, 1]))

    def aggregator(name):
        blocks = [
            {"mw": random.integers(0, 3, steps) + (n == 0), "utility": random.integers(50, 66, steps)}
            for n in range(random.integers(1, 4))
        ]
        most = sum(block["mw"] for block in blocks)
        terms = {"name": name, "bus": int(random.integers(1, 4)), "blocks": blocks}
        terms |= {
            "min_mwh": hours * most.sum() * random.choice([0, 0.4, 0.75, 1]),
            "min_mw": random.choice([0, 0, 0.5]),
        }
        if ramps:
            terms |= {
                "ramp_up_mw": random.choice([0.5, 1.5]),
                "ramp_down_mw": random.choice([0.5, 1]),
                "start_mw": 1,
            }
            terms["min_mwh"] *= 0.5
        return terms

    market = {
        "day_ahead_price": random.integers(-10, 90, steps),
        "retail_price": random.integers(56, 63, steps),
    }
    data = {"study": "dynamic-pricing", "steps": steps, "step_hours": hours, "market": market}
    data["aggregators"] = [aggregator(name) for name in range(random.integers(1, 4 if assets else 3))]
    if not assets:
        return data
    market["max_exchange_mw"] = random.choice([5, 8, 30])
    market |= {"shedding_cost": 500} if random.random() < 0.7 else {}
    market |= {"dr_price_min": 53} if random.random() < 0.2 else {}
    data["loads"] = [{"name": "town", "bus": 2, "mw": random.uniform(1, 4, steps)}]
    data["renewables"] = [{"name": "wind", "bus": 3, "mw": random.uniform(0, 9, steps), "price": 20}]
    if random.random() < 0.5:
        lines = [
            {"from": a, "to": b, "x_ohm": random.uniform(1, 3), "max_mw": 4}
            for a, b in ((1, 2), (3, 2), (1, 3))
        ]
        data["network"] = {"root": 1, "lines": lines}
    if random.random() < 0.5:
        costs = {"price": 50, "running_cost": 45, "start_cost": 9}
        data["generators"] = [
            {"name": "g", "bus": 2, "min_mw": 1, "max_mw": 3, "ramp_mw": 1.5, "min_up_steps": 2} | costs
        ]
    if random.random() < 0.5:
        sizes = {"mwh": 1, "charge_mw": 1, "discharge_mw": 1}
        data["batteries"] = [{"name": "b", "bus": 3, "soc_start": 0.5, "charge_efficiency": 0.8} | sizes]
    return data


def profit_at(data, price):
    """The profit with friendly ties, for a case with no assets and no limit on the retailer."""
    hours, steps, profit = data["step_hours"], data["steps"], 0
    for terms in data["aggregators"]:
        load = np.tile(np.eye(steps), len(terms["blocks"]))
        utility = np.concatenate([block["utility"] for block in terms["blocks"]])
        bounds = [(0, mw) for block in terms["blocks"] for mw in block["mw"]]
        rows, limits = (
            [-hours * load.sum(axis=0, keepdims=True), -load],
            [[-terms["min_mwh"]], [-terms["min_mw"]] * steps],
        )
        if "ramp_up_mw" in terms:
            rise, first = (np.eye(steps) - np.eye(steps, k=-1)) @ load, terms["start_mw"] * np.eye(steps)[0]
            rows += [rise, -rise]
            limits += [terms["ramp_up_mw"] + first, terms["ramp_down_mw"] - first]
        # Payoffs differ by whole numbers, so a tiny share of the retailer's margin only breaks ties.
        margin = (price - data["market"]["day_ahead_price"]) @ load
        found = linprog(
            price @ load - utility - 1e-5 * margin, np.vstack(rows), np.concatenate(limits), bounds=bounds
        )
        if found.status:
            return None
        profit += hours * margin @ found.x
    return profit


def best_on_a_grid(data, lowest):
    """The best tariff of whole numbers. With whole data and two steps, some optimum is one."""
    grids = [range(lowest, cap + 1) for cap in data["market"]["retail_price"]]
    return max(profit_at(data, np.array(price)) for price in itertools.product(*grids))
