"""Say why a case has no plan, and what may surprise in one that has."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from flexbook.reformulations.conflict import conflicting_entries, irreducible
from flexbook.schema.values import listed_steps
from flexbook.solver import SolveOptions
from flexbook.studies.vpp_bidding.model import LINES, SALES, Guards, Model
from flexbook.studies.vpp_bidding.plant import Plant, gather_plant
from flexbook.studies.vpp_bidding.search import best_plan

_KEYS = {"end level": "soc_end", "lowest level": "soc_min", "highest level": "soc_max"}
_KEYS |= {"start level": "soc_start", "charge limit": "charge_mw", "discharge limit": "discharge_mw"}
_KEYS |= {"generator ramp up": "ramp_mw", "generator ramp down": "ramp_mw", "generator blocks": "max_mw"}
_KEYS |= {key: key for key in ("min_up_steps", "min_down_steps")} | {"shared step": "charge_mw"}


def explain_unboundedness(plant: Plant) -> str:
    price, surplus, shortage = (
        plant.probabilities @ p for p in (plant.price, plant.surplus_price, plant.shortage_price)
    )
    causes = []
    for gain, key, words in (
        (surplus - price, "day_ahead_min_mw", "surplus_price is above the day-ahead price in {}, so buying"),
        (
            price - shortage,
            "day_ahead_max_mw",
            "shortage_price is below the day-ahead price in {}, so selling",
        ),
    ):
        if (steps := np.flatnonzero((gain > 0) & np.isinf(plant.limit(key)))).size:
            causes.append(
                f"the expected {words.format(listed_steps(steps + 1))} ahead pays without limit; set {key}"
            )
    return ". Also, ".join(causes) or "the profit has no limit; set day_ahead_min_mw and day_ahead_max_mw"


def explain_infeasibility(plant: Plant, options: SolveOptions) -> str:
    """Find the fewest scenarios that conflict, and then the limits that do so in those."""

    def infeasible(scenarios: list[int]) -> bool:
        return bool(scenarios) and best_plan(_only(plant, scenarios), options)[0].status == "infeasible"

    scenarios = irreducible(list(range(len(plant.price))), infeasible)
    few = _only(plant, scenarios)
    model = Model(few, Guards.of(few, everything=True))
    named = {
        name: rule
        for name, rule in model.constraints.items()
        if name in (LINES, SALES) or name.split("/")[-1] in _KEYS
    }
    given = [rule for name, rule in model.constraints.items() if name not in named]
    places: dict[str, list[int]] = defaultdict(list)
    for name, entry in conflicting_entries(named, options, given):
        column = entry // len(scenarios)
        if name == LINES and few.grid is not None:
            _, line, step = np.argwhere(model.guards.lines)[column]
            places[f"the limit of line {few.grid.line_name(few.grid.limited[line])}"].append(step + 1)
        elif name == SALES:
            places[name].append(column + 1)
        else:
            section, position, rule = name.split("/")
            places.setdefault(
                f"{section}[{getattr(few.case, section)[int(position)].name}].{_KEYS[rule]}", []
            )
    limits = "; ".join(
        f"{label} in {listed_steps(steps)}" if steps else label for label, steps in places.items()
    )
    numbers = ", ".join(str(number + 1) for number in sorted(scenarios)[:10])
    where = f"in scenario{'s' * (len(scenarios) > 1)} {numbers}, " * (len(plant.price) > 1)
    return (
        f"{where}these limits cannot be met: {limits}" if limits else f"{where}the limits cannot all be met"
    )


def _only(plant: Plant, scenarios: list[int]) -> Plant:
    nodes = [plant.node_labels[scenario] for scenario in scenarios]
    tree = {"probabilities": [1 / len(scenarios)] * len(scenarios), "nodes": nodes}
    return gather_plant(plant.case.reduced(lambda rows: [rows[scenario] for scenario in scenarios], tree))


def cautions(plant: Plant) -> Iterator[str]:
    case = plant.case
    first_of_node = np.unique(plant.nodes, return_index=True)[1][plant.nodes]
    if (mixed := np.flatnonzero((plant.price != plant.price[first_of_node]).any(axis=1))).size:
        label = plant.node_labels[mixed[0]]
        yield f"the scenarios of node {label} differ in day-ahead price, so its DR is bought blind to that"
    offers = {each.name: each for each in case.dr_providers} | {c.name: c.dr for c in case.customers if c.dr}
    for name, offer in offers.items():
        if (total := sum(block.share for block in offer.blocks)) > 1 + 1e-9:
            yield f"the DR shares of '{name}' add up to {total:g}; they are widths, not running totals"
