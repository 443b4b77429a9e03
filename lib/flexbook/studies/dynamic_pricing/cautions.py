"""Things that are allowed, but that a user may not have meant or noticed."""

from collections.abc import Iterator

from flexbook.solver.optimise import ABSOLUTE_GAP
from flexbook.studies.dynamic_pricing.plan import Plan, Search
from flexbook.studies.dynamic_pricing.retailer import Retailer


def cautions(retailer: Retailer, search: Search, flat: Plan | None) -> Iterator[str]:
    case = retailer.case
    for spec in case.generators:
        if spec.ramp_mw is not None and spec.ramp_mw < spec.min_mw:
            change = "stop" if spec.start_mw else "start"
            yield f"generator '{spec.name}' can never {change}, because its ramp_mw is below its min_mw"
        if spec.min_mw and not spec.running_cost:
            yield f"generator '{spec.name}' has no running_cost, so its first {spec.min_mw:g} MW are free"
    if case.tariff == "flat" or not case.aggregators:
        return
    # The gap is a share of the whole profit, which large inflexible loads can make dwarf the tariff's part.
    if search.plan and flat and search.bound is not None:
        gain, room = search.plan.profit - flat.profit, search.bound - search.plan.profit
        if search.status == "optimal" and room > max(gain, 10 * ABSOLUTE_GAP):
            yield (
                f"this tariff earns {gain * retailer.unit:.3g} more than the flat one, and another may earn "
                f"up to {room * retailer.unit:.3g} more again; ask for a smaller gap to find out"
            )
