"""The model's checks under this study's names, and what may surprise in a tariff that passes them."""

from collections.abc import Iterator

from flexbook.model.checks import check_solution, money_check
from flexbook.result import Check
from flexbook.solver import Outcome
from flexbook.solver.outcome import ABSOLUTE_GAP
from flexbook.studies.dynamic_pricing.formulation import Retailer
from flexbook.studies.dynamic_pricing.schedule import Candidate, TariffDay

_NAMES = dict.fromkeys(
    ("market limits", "shedding limits", "renewable limits"), "exchange, shedding and renewables"
)
_NAMES["aggregator limits"] = "aggregators' limits"


def check_day(day: TariffDay, objective: float, flat: TariffDay | None) -> tuple[Check, ...]:
    """`objective` is the method's figure for the profit, and `flat` the flat tariff's day, if feasible."""
    checks = check_solution(day.solution, objective, names=_NAMES)
    if flat is not None and day.retailer.case.tariff == "dynamic":
        worse = (flat.profit - day.profit, flat.payoffs - day.payoffs)
        checks.append(money_check(day.solution, "nobody is worse off than at the flat tariff", *worse))
    return tuple(checks)


def cautions(retailer: Retailer, outcome: Outcome[Candidate], flat: Candidate | None) -> Iterator[str]:
    yield from retailer.layout.cautions()
    if retailer.case.tariff == "flat" or not retailer.aggregators:
        return
    # The gap is a share of the whole profit, which large inflexible loads can make dwarf the tariff's part.
    if outcome.status == "optimal" and flat and outcome.value is not None and outcome.bound is not None:
        gain, room = outcome.value - flat.profit, outcome.bound - outcome.value
        if room > max(gain, 10 * ABSOLUTE_GAP * retailer.power):
            yield (
                f"this tariff earns {gain * retailer.unit:.3g} more than the flat one, and another may earn "
                f"up to {room * retailer.unit:.3g} more again; ask for a smaller gap to find out"
            )
