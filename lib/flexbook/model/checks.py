"""What every solution must pass, from its components' audits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from flexbook.markets.dynamic_tariff import DynamicTariffMarket
from flexbook.model.risk import CVaR
from flexbook.model.solution import Solution
from flexbook.result import Check

OBJECTIVE, NON_ANTICIPATIVITY = "profit equals the objective", "non-anticipativity"


def peak_mw(solution: Solution) -> float:
    """The most that the devices draw and inject together in any step."""
    layout = solution.layout
    devices = [part for part in layout.parts if part.bank not in layout.markets]
    return float(np.abs(solution.injections(devices)).sum(axis=0).max())


def turnover(solution: Solution) -> float:
    """The size of the sums of money that the profit is a difference of."""
    layout = solution.layout
    largest = max((np.abs(audit.cost).max() for audit in solution.audits.values()), default=0)
    return float(max(largest, peak_mw(solution) * layout.horizon.step_hours * layout.typical_price))


def money_check(solution: Solution, name: str, *excess: ArrayLike) -> Check:
    return Check.of(name, *excess, scale=turnover(solution), unit=solution.layout.units.money)


def check_solution(
    solution: Solution,
    objective: float | None,
    risk: CVaR | None = None,
    names: Mapping[str, str] | None = None,
) -> list[Check]:
    """`objective` is the solver's figure for what it maximised.

    `names` renames checks, or gives one limit a check of its own. Checks that get one name are merged.
    """
    names, unit = names or {}, solution.layout.units.fine
    checks = [
        Check.of(names.get(limit, names.get(name, name)), excess, scale=scale, unit=unit)
        for name, limit, excess, scale in _excesses(solution)
    ]
    if objective is not None:
        miss = abs(solution.objective(risk) - objective)
        checks.append(money_check(solution, names.get(OBJECTIVE, OBJECTIVE), miss))
    return merged(checks)


def merged(checks: Iterable[Check]) -> list[Check]:
    """One check for each name, which passes if all of that name do."""
    by_name = defaultdict(list)
    for check in checks:
        by_name[check.name].append(check)
    return [
        Check(name, all(check.passed for check in same), float(np.max([check.error for check in same])))
        for name, same in by_name.items()
    ]


def _excesses(solution: Solution) -> Iterator[tuple[str, str, ArrayLike, float]]:
    """The check's name, the limit's, how far it is exceeded, and the scale to judge that by."""
    layout, peak = solution.layout, peak_mw(solution)
    yield "balance", "", np.abs(solution.injections(layout.parts).sum(axis=0)), peak
    for part, audit in solution.audits.items():
        for limit, excess in audit.excess.items():
            yield f"{part.bank.noun} limits", limit, excess, peak if audit.scale is None else audit.scale
        if isinstance(part.bank, DynamicTariffMarket):
            customers = layout.customers(part, solution.audits.__getitem__)
            regret = part.bank.regret(solution.values[part.owner], customers)
            yield "followers re-solved", "", np.abs(regret), turnover(solution)
    for name, excess in _anticipation(solution):
        yield name, "", excess, peak
    for name, excess in solution.flow.excess.items():
        yield name, "", excess, 1.0 if name == "voltage limits" else peak
    for name, (excess, scale) in solution.rule_excess.items():
        yield name, "", excess, scale


def _anticipation(solution: Solution) -> Iterator[tuple[str, np.ndarray]]:
    """How far each early decision differs between scenarios that it cannot tell apart."""
    horizon = solution.layout.horizon
    for part in solution.layout.parts:
        values = solution.values.get(part.owner, {})
        stages = [(f"{NON_ANTICIPATIVITY} within a node", part.bank.by_node, horizon.first_of_node)]
        if horizon.scenarios > 1:
            stages.append((NON_ANTICIPATIVITY, part.bank.first_stage, 0 * horizon.nodes))
        for check, names, same_as in stages:
            for name in names:
                if name in values and values[name].shape == part.bank.shape:
                    by_member = values[name].reshape(-1, *horizon.shape)
                    yield check, np.abs(by_member - by_member[:, same_as])
