"""The same random case in other units of power and money, for every study."""

import math
import re
from functools import lru_cache

import numpy as np

import dlmp_reference
import flexbook
import portfolio_reference
import pricing_reference
import robust_reference
import vpp_reference
from flexbook.studies import dynamic_pricing
from helpers import random_lines

POWER = re.compile(r"(^|_)(mw|mwh|mvar|mva|kw)$")
PRICE = re.compile(r"(^|_)price(_min|_deviation)?$|^(incentive|utility|wear_cost|shedding_cost)$")
FIXED_COST = ("running_cost", "start_cost", "stop_cost")


def rescaled(data, power, money, key=""):
    """Impedances fall as power rises, which leaves per-unit voltages as they were."""
    if isinstance(data, dict):
        return {name: rescaled(value, power, money, name) for name, value in data.items()}
    if isinstance(data, list | tuple | np.ndarray):
        return [rescaled(value, power, money, key) for value in data]
    if POWER.search(key):
        return data * power
    if PRICE.search(key):
        return data * money
    if key in FIXED_COST:
        return data * power * money
    return data / power if key.endswith("_ohm") else data


def _economic(seed):
    random = np.random.default_rng(seed)
    low = random.uniform(-10, 110, 5)
    market = {"retail_price": 60, "min_price": low, "max_price": low + random.uniform(0, 40, 5)}
    lines = [line | {"max_mva": random.uniform(1.5, 5)} for line in random_lines(random, 5)]
    voltage = {"min": random.uniform(0.93, 0.99), "max": 1.005}
    loads = [
        {"name": bus, "bus": bus, "mw": random.uniform(0, 1, 5), "mvar": 0.1}
        | {"incentive": random.uniform(0, 20), "curtail": {"max_mw": 0.5, "max_mwh": random.uniform(0, 2)}}
        for bus in range(5)
    ]
    store = {"name": "s", "load": 4, "mwh": 2, "charge_mw": 1, "discharge_mw": 2, "soc_start": 0.5}
    return {
        "study": "economic-bidding",
        "steps": 5,
        "market": market | {"falling_bid": seed % 3 == 0},
        "battery_model": "exact" if seed % 2 else "relaxed",
        "network": {"root": 0, "base_kv": 12, "lines": lines, "voltage": voltage},
        "loads": loads,
        "batteries": [store | {"charge_efficiency": 0.9}],
    }


def _pricing(seed):
    method = "branching" if seed % 3 == 0 else "milp"
    return pricing_reference.random_data(seed, ramps=seed % 3 == 1) | {"method": method}


def _dlmp(seed):
    """Often with a price spike, a very negative price or a closed switch."""
    data, random = dlmp_reference.random_data(seed), np.random.default_rng([seed, 2])
    data["market"]["day_ahead_price"][1] = random.choice([25, 9000, -500])
    if random.random() < 0.5:
        data["network"]["lines"][-1] |= {"r_ohm": 1e-4, "x_ohm": 1e-4}
    return data


def _robust(seed):
    """Half are the size of a city, so that a thousand times more is a country."""
    return rescaled(robust_reference.random_data(seed), 20 if seed % 4 < 2 else 1, 1)


def _as_a_model(case, **options):
    return dynamic_pricing.build_model(case).solve(**options)


# Each kind of case: its random data, the key of its optimum, and how it is solved.
KINDS = {
    "economic-bidding": (_economic, "mean_profit", flexbook.solve),
    "vpp-bidding": (vpp_reference.random_case, "profit", flexbook.solve),
    "robust-bidding": (_robust, "cost", flexbook.solve),
    "dynamic-pricing": (_pricing, "profit", flexbook.solve),
    "dlmp-scheduling": (_dlmp, "flexible_payment", flexbook.solve),
    "portfolio": (portfolio_reference.random_data, "objective", flexbook.solve),
    "bilevel model": (_pricing, "objective", _as_a_model),
}
GAP = 1e-6


def random_units(seed):
    """Power from 0.001 to 1,000 times, and money from 1 to 25,000. Half are at a corner."""
    random = np.random.default_rng([seed, 1])
    shares = random.uniform(size=2) if seed % 2 else random.integers(2, size=2)
    return float(1e-3 * 1e6 ** shares[0]), float(25_000 ** shares[1])


@lru_cache(maxsize=2)
def _solved(kind, seed, power, money):
    make, _, solve = KINDS[kind]
    return solve(flexbook.make_case(rescaled(make(seed), power, money)), gap=GAP)


def fault(kind, seed, power, money):
    """What the change of units changed, or None."""
    usual, other, key = _solved(kind, seed, 1, 1), _solved(kind, seed, power, money), KINDS[kind][1]
    if usual.status != other.status or usual.status not in ("optimal", "infeasible", "unbounded"):
        return f"{usual.status} became {other.status}: {other.reason} {other.warnings}"
    if not usual.solved:
        return None
    if failed := [check for each in (usual, other) for check in each.checks if not check.passed]:
        return f"failed {failed}"
    if other.gap is None or other.gap > GAP:
        return f"optimal with a gap of {other.gap}"
    expected, found = usual.summary[key], other.summary[key] / power / money
    if key == "profit" and (weight := getattr(getattr(usual.case, "risk", None), "cvar_weight", 0)):
        expected += weight * (usual.summary["cvar"] - expected)
        found += weight * (other.summary["cvar"] / power / money - found)
    if not math.isclose(expected, found, rel_tol=3 * GAP, abs_tol=1e-5):
        return f"{expected} became {found}"
    return None
