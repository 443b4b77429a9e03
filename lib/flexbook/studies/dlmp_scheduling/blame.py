"""Say why a case has no schedule."""

from collections import defaultdict

import cvxpy as cp
import numpy as np

from flexbook.devices.fleets import HvacFleet
from flexbook.network.market import CEILING, FLOOR, PERCENT
from flexbook.reformulations.conflict import conflicting_entries
from flexbook.schema.values import listed_steps
from flexbook.solver import SolveOptions, optimise
from flexbook.studies.dlmp_scheduling.system import System


def fleets_without_a_schedule(system: System) -> str:
    causes = []
    for fleet in system.leaders:
        rules = dict(fleet.block().constraints)
        physics = [rules.pop("start"), rules.pop("balance")]
        if not (entries := conflicting_entries(rules, SolveOptions(), physics)):
            continue
        words, task = (
            {"end": "ending as full as it starts", "no discharge": "not discharging"},
            "stay charged",
        )
        if fleet.spec.population is not None:
            words["charge_mw"] = "its chargers times charger_kw"
        if isinstance(fleet, HvacFleet):
            band, task = fleet.spec.temperature, "keep its comfort band"
            width = band.max - band.min
            words = {
                key: f"staying {side} {band.max - getattr(fleet.spec, key) * width:g} °C ({key})"
                for key, side in (("soc_min", "below"), ("soc_max", "above"))
            }
            if not fleet.spec.on_min:
                words["on_min"] = "its machines working only one way"
        places = defaultdict(list)
        for name, entry in entries:
            places[words.get(name, name)].append(system.case.steps if name == "end" else entry + 1)
        limits = "; ".join(f"{label} in {listed_steps(steps)}" for label, steps in places.items())
        causes.append(f"aggregator '{fleet.spec.name}' cannot {task}, because these conflict: {limits}")
    return ". Also, ".join(causes)


def overloaded_feeder(system: System) -> str:
    """Widen each step's voltage band by as little in total as gives a schedule, and say where."""
    market, blocks = system.market, [fleet.block() for fleet in system.leaders]
    rules = [rule for block in blocks for rule in block.constraints.values()]
    extra: cp.Expression = cp.Constant(system.placement @ system.fixed_mw)
    if blocks:
        extra -= system.placement[:, system.flexible] @ cp.vstack([block.injection for block in blocks])
    widened, slacks = {kind: cp.Variable(market.steps, nonneg=True) for kind in (FLOOR, CEILING)}, []
    for number in range(market.steps):
        step = market.step(number)
        slack = step.matrix @ cp.Variable(len(step.cost)) - step.rhs - step.shift @ extra[:, number]
        rules.append(slack + sum((step.kinds == kind) * by[number] for kind, by in widened.items()) >= 0)
        slacks.append((step.kinds, slack))
    optimise(cp.Minimize(sum(cp.sum(by) for by in widened.values())), rules)

    causes = []
    for (kind, by), side in zip(widened.items(), ("below voltage.min", "above voltage.max"), strict=True):
        if by.value is not None and (steps := np.flatnonzero(by.value > 1e-7)).size:
            kinds, slack = slacks[by.value.argmax()]
            bus = market.buses[1 + slack.value[kinds == kind].argmin()]
            worst = f"by up to {by.value.max() / PERCENT:.2g} pu at bus {bus}"
            causes.append(f"{side} in {listed_steps(steps + 1)}, {worst}")
    where = " and ".join(causes) or "just outside its limits"
    task = "hold its voltage down" if where.startswith("above") else "carry its load"
    return f"the feeder ({market.grid.feeder.name}) cannot {task}: at best, the voltage is {where}"
