"""Seeded random cases for dlmp-scheduling."""

import numpy as np


def random_data(seed, steps=3):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 7))

    def bus():
        return int(rng.integers(2, count + 1))

    def series(low, high):
        return rng.uniform(low, high, steps).round(3).tolist()

    lines = [
        {
            "from": int(rng.integers(max(1, to - 2), to)),
            "to": to,
            "r_ohm": rng.uniform(0.5, 2),
            "x_ohm": rng.uniform(0.3, 1.5),
        }
        for to in range(2, count + 1)
    ]
    return {
        "study": "dlmp-scheduling",
        "steps": steps,
        "step_hours": float(rng.choice([0.5, 1])),
        "losses": str(rng.choice(["none", "inflexible", "baseline"])),
        "confidence": 0.9,
        "market": {"day_ahead_price": series(-5, 50), "reactive_price": float(rng.choice([0, 4]))},
        "network": {
            "root": 1,
            "base_kv": 10,
            "lines": lines,
            "voltage": {"root": 1.01, "min": 0.96, "max": 1.02},
        },
        "loads": [
            {"name": f"l{b}", "bus": b, "mw": series(0, 0.4), "mvar": series(0, 0.15)}
            for b in range(2, count + 1)
        ],
        "generators": [
            {
                "name": "mt",
                "bus": count,
                "max_mw": 1.5,
                "price": 70,
                "min_power_factor": float(rng.choice([0.9, 1])),
            }
        ],
        "renewables": [
            {
                "name": "pv",
                "bus": bus(),
                "mw": np.clip(series(-1, 3), 0, None),
                "price": 2,
                "min_power_factor": 0.95,
                "forecast_error": 0.1,
            }
        ],
        "compensators": [{"name": "svc", "bus": bus(), "min_mvar": -0.1, "max_mvar": 0.1}],
        "outdoor_temperature": series(28, 34),
        "hvac_aggregators": [
            {
                "name": "houses",
                "bus": bus(),
                "flexible": bool(rng.random() < 0.7),
                "count": 250,
                "rated_kw": 5,
                "coefficients": {"a": 0.93, "b": 0.07, "g": -4},
                "temperature": {"min": 19, "max": 21, "start": 20},
                "on_min": float(rng.choice([0, 0.1])),
                "on_ramp": 0.3,
            }
        ],
        "ev_aggregators": [
            {
                "name": "cars",
                "bus": count,
                "mwh": 10,
                "charge_mw": 1.2,
                "soc_start": 0.5,
                "driving_mw": rng.uniform(0.2, 0.7),
            }
        ],
    }
