"""Say why a case has no tariff."""

from collections import defaultdict
from collections.abc import Mapping

import cvxpy as cp

from flexbook.devices import aggregator
from flexbook.devices.block_utility import block_table
from flexbook.reformulations.conflict import conflicting_entries
from flexbook.schema.values import listed_steps
from flexbook.solver import SolveOptions
from flexbook.studies.dynamic_pricing.retailer import Retailer
from flexbook.studies.dynamic_pricing.supply import EXCHANGE, LINES, supply


def aggregators_without_a_schedule(retailer: Retailer) -> str:
    causes, steps = [], retailer.case.steps
    for spec in retailer.aggregators:
        rules = aggregator(spec, steps, retailer.case.step_hours).constraints
        if entries := conflicting_entries(rules, SolveOptions()):
            limits = _in_words(entries, rules, {"block size": "its blocks' mw", "block floor": ""}, steps)
            most_mwh = retailer.case.step_hours * block_table(spec, steps)[0].sum()
            if spec.min_mwh > most_mwh and any(name == "min_mwh" for name, _ in entries):
                limits += f" (it is {spec.min_mwh:g}, and the blocks hold {most_mwh:g} MWh)"
            causes.append(f"aggregator '{spec.name}' has no schedule, because these conflict: {limits}")
    return ". Also, ".join(causes)


def explain_infeasibility(retailer: Retailer, options: SolveOptions) -> str:
    """Blame the limits that no schedule of the aggregators could meet or, failing that, the price."""
    case = retailer.case
    blocks = [aggregator(spec, case.steps, case.step_hours) for spec in retailer.aggregators]
    dr_mw = -cp.vstack([block.injection for block in blocks]) if blocks else cp.Constant(0)
    rules = supply(retailer, dr_mw).constraints
    given = [rule for block in blocks for rule in block.constraints.values()] + [rules.pop("balance")]
    if entries := conflicting_entries(rules, options, given):
        words = {"start level": "a battery's soc_start", "end level": "a battery's soc_end"}
        words |= {"lowest level": "a battery's soc_min", "highest level": "a battery's soc_max"}
        words |= dict.fromkeys(("energy balance", "generator output", "starts and stops"), "")
        limits = _in_words(entries, rules, words, case.steps, retailer)
        return f"whatever the aggregators draw, these limits cannot be met: {limits}"
    limits = " and ".join(name for name in (EXCHANGE, LINES) if name in rules) or "the limits"
    if case.tariff == "flat":
        return f"at the flat tariff, the aggregators' load breaks {limits}"
    prices = "up" if case.market.dr_price_min is None else "from dr_price_min"
    return f"no price {prices} to retail_price brings the aggregators' load within {limits}"


def _in_words(
    entries: list[tuple[str, int]],
    rules: Mapping[str, cp.Constraint],
    words: dict[str, str],
    steps: int,
    retailer: Retailer | None = None,
) -> str:
    places: dict[str, list[int]] = defaultdict(list)
    for name, entry in entries:
        step, row = divmod(entry, max(1, rules[name].size // steps))
        label = words.get(name, name)
        if name == LINES and retailer is not None and (grid := retailer.grid) is not None:
            label = f"the limit of line {grid.line_name(grid.limited[row % len(grid.limited)])}"
        by_step = rules[name].shape[-1:] == (steps,) and name not in ("start level", "end level")
        places[label] += [step + 1] * by_step
    return "; ".join(
        f"{label} in {listed_steps(where)}" if where else label for label, where in places.items() if label
    )
