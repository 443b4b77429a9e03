"""A plan as tidy tables."""

import numpy as np
import pandas as pd

from flexbook.devices.audit import stored_energy
from flexbook.result import tidy_table
from flexbook.studies.vpp_bidding.plan import Plan


def plan_tables(plan: Plan) -> dict[str, pd.DataFrame]:
    plant, case = plan.plant, plan.plant.case
    count, steps = plant.price.shape
    numbers = np.arange(1, count + 1)

    def by_scenario(labels: dict[str, list[str]], **arrays: np.ndarray | list) -> pd.DataFrame:
        """From arrays of things by scenarios by steps."""
        repeated = {key: list(np.repeat(names, count)) for key, names in labels.items()}
        table = tidy_table(repeated, **{key: np.reshape(mw, (-1, steps)) for key, mw in arrays.items()})
        table.insert(len(labels), "scenario", np.resize(np.repeat(numbers, steps), len(table)))
        return table

    def named(section: str) -> dict[str, list[str]]:
        return {"name": [member.name for member in getattr(case, section)]}

    sellers = zip(
        named("dr_providers")["name"] + named("customers")["name"],
        plan.provider_dr + plan.customer_dr,
        strict=True,
    )
    bought = [(seller, name, mw) for seller, each in sellers for name, mw in each.items()]
    stores = zip(case.batteries, plan.charge_mw, plan.discharge_mw, strict=True)
    scenarios = {"scenario": numbers, "node": plant.node_labels, "probability": plant.probabilities}
    tables = {
        "scenarios": pd.DataFrame(scenarios | {"profit": plan.profits} | plan.accounts),
        "market": by_scenario(
            {}, day_ahead_price=plant.price, surplus_mw=plan.surplus_mw, shortage_mw=plan.shortage_mw
        ),
        "dr": by_scenario(
            {"name": [each[0] for each in bought], "contract": [each[1] for each in bought]},
            mw=[each[2] for each in bought],
        ),
        "customers": by_scenario(
            named("customers"), mw=-plan.injections["customers"], dr_mw=plan.customer_dr_mw
        ),
        "renewables": by_scenario(named("renewables"), mw=plan.renewable_mw),
        "generators": by_scenario(
            named("generators"), mw=plan.generation_mw, on=np.repeat(plan.first.on, count, axis=0)
        ),
        "batteries": by_scenario(
            named("batteries"),
            charge_mw=plan.charge_mw,
            discharge_mw=plan.discharge_mw,
            energy_mwh=[stored_energy([spec] * count, c, d, case.step_hours) for spec, c, d in stores],
        ),
    }
    if (grid := plant.grid) is not None:
        tables["lines"] = by_scenario(
            {"line": [grid.line_name(n) for n in range(len(grid.ends))]}, mw=plan.flow_mw
        )
    return tables
