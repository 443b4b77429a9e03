"""Find the kind of limit that makes a case infeasible.

Prices play no part in feasibility, so one day serves for both. The search goes outward: each battery
alone, then the rule against export, then each kind of network limit, then kinds together.
"""

from itertools import combinations

import cvxpy as cp
import numpy as np

from flexbook.network import LazyLimits
from flexbook.schema.values import listed_steps
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.economic_bidding.model import NO_EXPORT, Day, build_day, lazy_limits
from flexbook.studies.economic_bidding.portfolio import Portfolio, Resource

_NEGLIGIBLE = 1e-7


class _Undecided(Exception):
    """A solve that the search needed gave no answer."""


def explain_infeasibility(portfolio: Portfolio, options: SolveOptions) -> str:
    day = build_day(portfolio)
    try:
        causes = _battery_causes(portfolio) or _export_causes(day, options) or _network_causes(day, options)
    except _Undecided as error:
        return f"the limits conflict, and the search for which ones stopped: {error}"
    if not causes and portfolio.case.battery_model == "exact":
        return "battery limits: the other limits can be met only if a battery charges and discharges at once"
    return "; ".join(causes) or "the limits are missed by about the solver's own tolerance"


def _battery_causes(portfolio: Portfolio) -> list[str]:
    steps, hours = portfolio.case.steps, portfolio.case.step_hours
    causes = [cause for battery in portfolio.batteries if (cause := _battery_cause(battery, steps, hours))]
    return causes if len(causes) <= 3 else [*causes[:3], f"and so for {len(causes) - 3} more batteries"]


def _battery_cause(battery: Resource, steps: int, hours: float) -> str | None:
    """Follow the lowest and highest levels that the battery can reach."""
    spec, blame = battery.terms, f"battery limits: '{battery.name}' cannot"
    low = high = spec.soc_start * spec.mwh
    for step in range(1, steps + 1):
        low = (1 - spec.self_discharge) * low - hours * spec.discharge_mw / spec.discharge_efficiency
        high = (1 - spec.self_discharge) * high + hours * spec.charge_mw * spec.charge_efficiency
        low, high = max(low, spec.soc_min * spec.mwh), min(high, spec.soc_max * spec.mwh)
        if low > high + _NEGLIGIBLE:
            return f"{blame} be between soc_min and soc_max at the end of step {step}"
    if spec.soc_end is not None and not low - _NEGLIGIBLE <= spec.soc_end * spec.mwh <= high + _NEGLIGIBLE:
        reach = f"{low / spec.mwh:.4g} to {high / spec.mwh:.4g}"
        return f"{blame} reach its soc_end of {spec.soc_end:g}, only {reach}"
    return None


def _least(slack: cp.Expression, constraints: list[cp.Constraint], options: SolveOptions) -> float:
    outcome = optimise(cp.Minimize(slack), constraints, options)
    if outcome.value is None:
        raise _Undecided(outcome.reason or f"a part of the model was {outcome.status}")
    return outcome.value


def _export_causes(day: Day, options: SolveOptions) -> list[str]:
    export = cp.Variable(day.purchase.shape, nonneg=True)
    rules = [rule for name, rule in day.constraints.items() if name != NO_EXPORT]
    total = _least(cp.sum(export), [*rules, day.purchase + export >= 0], options)
    if total <= _NEGLIGIBLE:
        return []
    steps = listed_steps(np.flatnonzero(export.value >= min(_NEGLIGIBLE, export.value.max())) + 1)
    mwh = total * day.portfolio.case.step_hours
    return [f"no export: the retailer cannot sell, but {mwh:.4g} MWh has nowhere else to go (as in {steps})"]


def _network_causes(day: Day, options: SolveOptions) -> list[str]:
    if (every := lazy_limits(day.portfolio)) is None:
        return []
    kinds = list(dict.fromkeys(every.limits.kinds))
    for count in range(1, len(kinds) + 1):
        causes = []
        for chosen in combinations(kinds, count):
            limits = LazyLimits(every.flow, every.limits.only(chosen), every.demand, every.placement)
            if place := _hardest_place(day, limits, options):
                together = "can each be met, but not together" if count > 1 else "no schedule meets it"
                causes.append(f"{' and '.join(chosen)}: {together}, as at {place}")
        if causes:
            return causes
    return []


def _hardest_place(day: Day, limits: LazyLimits, options: SolveOptions) -> str | None:
    """Ease all these limits by one slack. If it cannot be zero, name the row that holds it up most."""
    slack = cp.Variable(nonneg=True)
    rules = list(day.constraints.values())
    _least(slack, rules, options)
    while limits.add_broken(day.injection.value):
        eased = limits.excess(day.injection) <= slack
        if _least(slack, [*rules, eased], options) > _NEGLIGIBLE:
            row = int(np.argmax(eased.dual_value))
            return f"{limits.limits.places[limits.rows[row]]} in step {limits.steps[row] + 1}"
    return None
