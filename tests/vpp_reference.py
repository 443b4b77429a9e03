"""The three-stage model written one number at a time, sharing nothing with the library, and random cases."""

from collections import defaultdict
from itertools import product

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp


class Program:
    def __init__(self):
        self.bounds, self.whole, self.rows = [], [], []

    def variable(self, low=0.0, high=np.inf, whole=False):
        self.bounds.append((low, high))
        self.whole.append(whole)
        return len(self.whole) - 1

    def row(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def maximum(self, terms):
        gain, matrix = np.zeros(len(self.whole)), sp.lil_array((len(self.rows), len(self.whole)))
        for column, value in terms:
            gain[column] += value
        for row, (entries, _, _) in enumerate(self.rows):
            for column, value in entries:
                matrix[row, column] += value
        limits = LinearConstraint(matrix.tocsr(), [r[1] for r in self.rows], [r[2] for r in self.rows])
        bounds = Bounds(*np.array(self.bounds).T)
        found = milp(
            -gain, constraints=limits, bounds=bounds, integrality=self.whole, options={"mip_rel_gap": 1e-9}
        )
        return -found.fun if found.success else None


def reference_optimum(data):
    """Every choice of quota levels is solved alone, so no product needs a big-M."""
    choices = product(*(customer["quota"] for customer in data["customers"]))
    return max((v for levels in choices if (v := _with_levels(data, levels)) is not None), default=None)


def _with_levels(data, levels):
    steps, h, market, lp = data["steps"], data["step_hours"], data["market"], Program()
    chances, nodes = data["scenarios"]["probabilities"], data["scenarios"]["nodes"]

    def at(series, s, t):
        return np.broadcast_to(series, (len(chances), steps))[s, t]

    bid = [
        lp.variable(market.get("day_ahead_min_mw", -np.inf), market.get("day_ahead_max_mw", np.inf))
        for _ in range(steps)
    ]
    one, fixed, on = lp.variable(1, 1), [], {}
    for g, unit in enumerate(data["generators"]):
        on[g, -1] = lp.variable(*[unit["start_mw"] > 0] * 2)
        on |= {(g, t): lp.variable(0, 1, True) for t in range(steps)}
        for t in range(steps):
            for sign, cost, length in (
                (1, "start_cost", "min_up_steps"),
                (-1, "stop_cost", "min_down_steps"),
            ):
                switch, change = lp.variable(), [(on[g, t], sign), (on[g, t - 1], -sign)]
                lp.row([*change, (switch, -1)], high=0)
                for later in range(t, min(steps, t + unit[length])):
                    lp.row([*change, (on[g, later], -sign)], high=sign < 0)
                fixed.append((switch, -unit[cost]))
            fixed.append((on[g, t], -h * (unit["running_cost"] - unit["price"] * unit["min_mw"])))

    bought, profits = defaultdict(lp.variable), []

    def purchases(name, offer, capacity, s, t):
        pool = at(market.get("dr_pool_price", market["day_ahead_price"]), s, t)
        terms = [
            (b["share"], b["price"] if "price" in b else b["price_ratio"] * pool) for b in offer["blocks"]
        ]
        terms += [(1, offer["bilateral_price"])] if "bilateral_price" in offer else []
        found = [(bought[name, k, nodes[s], t], price) for k, (_, price) in enumerate(terms)]
        for (mw, _), (share, _) in zip(found, terms, strict=True):
            lp.row([(mw, 1)], high=share * capacity)
        lp.row([(mw, 1) for mw, _ in found], high=capacity)
        return found

    for s in range(len(chances)):
        profit = list(fixed)
        output = [lp.variable(unit["start_mw"], unit["start_mw"]) for unit in data["generators"]]
        energy = [lp.variable(*[b["soc_start"] * b["mwh"]] * 2) for b in data["batteries"]]
        for t in range(steps):
            into, price = defaultdict(list), at(market["day_ahead_price"], s, t)
            margin, surplus, shortage = market["imbalance_spread"] * abs(price), lp.variable(), lp.variable()
            sales = [(bid[t], 1), (surplus, 1), (shortage, -1)]
            profit += [
                (bid[t], h * price),
                (surplus, h * (price - margin)),
                (shortage, -h * (price + margin)),
            ]
            lp.row(sales, high=market.get("sales_max_mw", np.inf))
            into[1] += [(mw, -sign) for mw, sign in sales]
            for provider in data["dr_providers"]:
                for mw, paid in purchases(provider["name"], provider, provider["capacity_mw"], s, t):
                    into[1].append((mw, 1))
                    profit.append((mw, -h * paid))
            for load in data["loads"]:
                into[load["bus"]].append((one, -at(load["mw"], s, t)))
            for unit in data["renewables"]:
                into[unit["bus"]].append((lp.variable(0, at(unit["mw"], s, t)), 1))
            for customer, level in zip(data["customers"], levels, strict=True):
                wanted = level["share"] * at(customer["mw"], s, t)
                into[customer["bus"]].append((one, -wanted))
                profit.append((one, h * level["price"] * wanted))
                if dr := customer.get("dr"):
                    for mw, paid in purchases(customer["name"], dr, dr["capacity_share"] * wanted, s, t):
                        into[customer["bus"]].append((mw, 1))
                        profit.append((mw, -h * (paid + level["price"])))
            for g, unit in enumerate(data["generators"]):
                before, output[g] = output[g], lp.variable()
                lp.row([(output[g], 1), (on[g, t], -unit["max_mw"])], high=0)
                lp.row([(output[g], 1), (on[g, t], -unit["min_mw"])], low=0)
                lp.row([(output[g], 1), (before, -1)], -unit["ramp_mw"], unit["ramp_mw"])
                into[unit["bus"]].append((output[g], 1))
                profit.append((output[g], -h * unit["price"]))
            for b, store in enumerate(data["batteries"]):
                charge, discharge, charging = lp.variable(), lp.variable(), lp.variable(0, 1, True)
                before, energy[b] = energy[b], lp.variable(0, store["mwh"])
                gained, lost = h * store["charge_efficiency"], h / store["discharge_efficiency"]
                kept = 1 - store["self_discharge"]
                lp.row([(energy[b], -1), (before, kept), (charge, gained), (discharge, -lost)], 0, 0)
                lp.row([(charge, 1), (charging, -store["charge_mw"])], high=0)
                lp.row([(discharge, 1), (charging, store["discharge_mw"])], high=store["discharge_mw"])
                into[store["bus"]] += [(discharge, 1), (charge, -1)]
                profit += [(charge, -store["wear_cost"] * gained), (discharge, -store["wear_cost"] * lost)]
            angle = defaultdict(lambda: lp.variable(-np.inf))
            for line in data["network"]["lines"]:
                flow = [(angle[line["from"]], 1 / line["x_ohm"]), (angle[line["to"]], -1 / line["x_ohm"])]
                lp.row(flow, -line["max_mw"], line["max_mw"])
                into[line["to"]] += flow
                into[line["from"]] += [(column, -value) for column, value in flow]
            for terms in into.values():
                lp.row(terms, 0, 0)
        profits.append(profit)

    weight, tail = data["risk"]["cvar_weight"], 1 - data["risk"]["cvar_level"]
    threshold = lp.variable(-np.inf)
    objective = [(threshold, weight)]
    for chance, profit in zip(chances, profits, strict=True):
        below = lp.variable()
        lp.row([*profit, (below, 1), (threshold, -1)], low=0)
        objective += [(below, -weight * chance / tail), *((c, (1 - weight) * chance * v) for c, v in profit)]
    return lp.maximum(objective)


def random_case(seed):
    """Small, with negative prices, spikes, tight lines and limits often enough for each to matter."""
    random = np.random.default_rng(seed)
    steps, count = int(random.integers(1, 5)), int(random.integers(1, 6))
    nodes = random.integers(3, size=count)

    def number(low, high):
        return round(float(random.uniform(low, high)), 2)

    def maybe(chance, **keys):
        return keys if random.random() < chance else {}

    def placed(name, **keys):
        return {"name": name, "bus": int(random.integers(1, 4)), **keys}

    def paths(low, high):
        return random.uniform(low, high, (count, steps)).round(2).tolist()

    def offer():
        blocks = [{"share": 0.4, "price_ratio": number(0.1, 0.9)}, {"share": 0.6, "price": number(5, 90)}]
        return {"blocks": blocks} | maybe(0.5, bilateral_price=number(10, 80))

    def customer(name):
        quota = [
            {"price": number(30 + 15 * n, 44 + 15 * n), "share": number(0.75 - 0.3 * n, 1 - 0.3 * n)}
            for n in range(3)
        ]
        return placed(
            name, mw=paths(2, 9), quota=quota, **maybe(0.7, dr=offer() | {"capacity_share": number(0.3, 1)})
        )

    market = {"day_ahead_price": random.uniform(-50, 160, (3, steps)).round(1)[nodes].tolist()}
    market |= {"imbalance_spread": number(0.05, 0.5)} | maybe(0.4, sales_max_mw=number(0, 12))
    market |= maybe(0.3, day_ahead_max_mw=number(0, 8)) | maybe(0.3, dr_pool_price=paths(20, 90))
    market |= {"day_ahead_min_mw": -number(5, 60)}
    store = {
        "mwh": number(1, 8),
        "charge_mw": 3,
        "discharge_mw": 4,
        "soc_start": number(0, 1),
        "self_discharge": 0.02,
    }
    store |= {"charge_efficiency": 0.8, "discharge_efficiency": 0.9, "wear_cost": max(number(-8, 12), 0)}
    unit = {
        "min_mw": 1.5,
        "max_mw": 7,
        "price": number(20, 90),
        "running_cost": number(20, 160),
        "ramp_mw": number(2, 6),
    }
    unit |= {
        "start_cost": number(0, 60),
        "stop_cost": number(0, 30),
        "start_mw": float(random.choice([0, 3])),
    }
    unit |= {key: int(random.integers(1, 4)) for key in ("min_up_steps", "min_down_steps")}
    lines = [
        {"from": a, "to": b, "x_ohm": number(0.5, 2), "max_mw": number(1.5, 12)}
        for a, b in ((1, 2), (3, 2), (1, 3))
    ]
    return {
        "study": "vpp-bidding",
        "steps": steps,
        "step_hours": float(random.choice([0.5, 1])),
        "scenarios": {"probabilities": random.dirichlet(np.full(count, 3)).tolist(), "nodes": nodes.tolist()},
        "market": market,
        "risk": {"cvar_weight": float(random.choice([0, 0, 0.6])), "cvar_level": number(0.5, 0.9)},
        "network": {"root": 1, "lines": lines},
        "loads": [placed("town", mw=paths(0, 2))],
        "renewables": [placed("wind", mw=paths(0, 14))],
        "batteries": [placed("store", **store)],
        "generators": [placed("diesel", **unit)],
        "customers": [customer(f"customer{n}") for n in range(random.integers(1, 3))],
        "dr_providers": [{"name": "outside", "capacity_mw": number(0, 6), **offer()}],
    }
