"""Say why a model has no answer: which limits conflict, or what can grow without limit."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
import pandas as pd

from flexbook.model.least_miss import least_miss
from flexbook.model.origins import NONE, Place
from flexbook.model.parts import RESERVED
from flexbook.model.program import Program
from flexbook.reformulations.conflict import (
    conflicting_rows,
    irreducible,
    proven_infeasible,
    unbounded_columns,
)
from flexbook.schema.values import listed_steps
from flexbook.solver import Outcome, SolveOptions, optimise
from flexbook.solver.linear_form import LinearForm

MOST_LISTED, MOST_ALIKE = 8, 2


@dataclass(frozen=True, eq=False)
class Explanation:
    reason: str
    places: list[Place] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        """A row for each entry in conflict, with scenarios and steps counted from 1."""
        table = pd.DataFrame(self.places, columns=Place._fields).drop(columns="limit")
        for key in ("scenario", "step"):
            table[key] = (table[key] + 1).astype("Int64").replace(0, pd.NA)
        return table.drop_duplicates(ignore_index=True)


def explain(
    outcome: Outcome,
    program: Program,
    options: SolveOptions,
    words: Mapping[str, str] | None = None,
    *,
    name_scenarios: bool = True,
) -> Explanation:
    """Of a program with no answer. `words` puts some limits in a study's own terms."""
    if outcome.status == "infeasible":
        return _infeasibility(program, options, words or {}, name_scenarios)
    if outcome.status == "unbounded":
        return Explanation(_unboundedness(program, options))
    return Explanation(outcome.reason)


def listed(texts: list[str], joint: str = "; ") -> str:
    more = [f"{len(texts) - MOST_LISTED} more"] if len(texts) > MOST_LISTED else []
    return joint.join(texts[:MOST_LISTED] + more)


def limits_in_words(places: Iterable[Place], words: Mapping[str, str] | None = None) -> str:
    """Each limit once, with its steps. The laws of physics that join them are left out.

    The network's and the user's come first. One that many components share is named for the first of them.
    """
    places = sorted(places, key=lambda place: place.component not in RESERVED)
    alike = defaultdict[str, dict[str, list[int]]](dict)
    for place in [each for each in places if each.limit] or places:
        limit = place.limit or f"{place.component}.{place.constraint}"
        steps = alike[limit.removeprefix(place.component)].setdefault(limit, [])
        steps += [] if place.step == NONE else [place.step + 1]
    texts = []
    for limits in alike.values():
        named = [
            (words or {}).get(limit, limit) + (f" in {listed_steps(steps)}" if steps else "")
            for limit, steps in limits.items()
        ]
        texts += (
            named if len(named) <= MOST_ALIKE else [f"{named[0]}, and the like for {len(named) - 1} others"]
        )
    return listed(texts)


def _infeasibility(
    program: Program, options: SolveOptions, words: Mapping[str, str], name_scenarios: bool
) -> Explanation:
    layout, places = program.layout, _conflict(program, options)
    blamed = {place.component for place in places}
    alone = [
        f"{member.label} {cause}"
        for part in layout.parts
        for position, member in enumerate(part.members)
        if blamed <= {member.label} and (cause := part.bank.impossible(position))
    ]
    if alone:
        return Explanation(listed(alone), places)
    if not places:
        cause = (
            "time ran out" if options.seconds_left <= 0 else "they are missed by about the solver's tolerance"
        )
        return Explanation(f"the limits cannot all be met, and which of them conflict is not known: {cause}")
    scenarios = sorted({place.scenario + 1 for place in places if place.scenario != NONE})
    where = ""
    if name_scenarios and layout.horizon.scenarios > 1 and scenarios:
        where = f"in scenario{'s' if len(scenarios) > 1 else ''} {listed(list(map(str, scenarios)), ', ')}, "
    reason = f"{where}these limits cannot be met: {limits_in_words(places, words)}"
    early = [
        f"{member.label}.{part.bank.first_stage[0]}"
        for part in layout.parts
        for member in part.members
        if part.bank.first_stage and (member.label in blamed or part.bank in layout.markets)
    ]
    if len(scenarios) > 1 and early:
        reason += f". By non-anticipativity, {listed(early, ' and ')} cannot differ between them"
    if miss := least_miss(layout, places, options):
        reason += f". {miss}"
    return Explanation(reason, places)


def _conflict(program: Program, options: SolveOptions) -> list[Place]:
    constraints = program.constraints
    if cp.Problem(cp.Minimize(0), list(constraints.values())).is_lp():
        whole = LinearForm.of(cp.Constant(0), constraints).scaled(program.layout.units)
        form = _earliest_trouble(program, whole, options)
        if form is None:
            return []
        return [
            program.origins[form.names[row]].place(form.entries[row])
            for row in conflicting_rows(form, options)
        ]

    def infeasible(names: list[str]) -> bool:
        return optimise(cp.Minimize(0), [constraints[name] for name in names], options).status == "infeasible"

    names = irreducible(list(constraints), infeasible)
    return [program.origins[name].place(0)._replace(scenario=NONE, step=NONE) for name in names]


def _earliest_trouble(program: Program, form: LinearForm, options: SolveOptions) -> LinearForm | None:
    """The fewest scenarios that conflict, up to the first step at which they do: a short conflict."""
    if not proven_infeasible(form, options):
        return None
    obscure = [f"{part.owner}: {name}" for part in program.layout.parts for name in part.bank.last_resort]
    if obscure and proven_infeasible(plainer := form.with_rows(~np.isin(form.names, obscure)), options):
        form = plainer
    (scenario, step), horizon = program.when(form), program.layout.horizon

    def infeasible(scenarios: list[int], last_step: int = horizon.steps) -> bool:
        return proven_infeasible(
            form.with_rows(np.isin(scenario, [NONE, *scenarios]) & (step <= last_step)), options
        )

    scenarios = irreducible(list(range(horizon.scenarios)), infeasible)
    last_step = bisect_left(range(horizon.steps - 1), True, key=lambda last: infeasible(scenarios, last))
    return form.with_rows(np.isin(scenario, [NONE, *scenarios]) & (step <= last_step))


def _unboundedness(program: Program, options: SolveOptions) -> str:
    layout = program.layout
    if len(layout.markets) == 1 and (cause := layout.markets[0].unbounded()):
        return cause
    objective, growing = program.objective(None)[0], []
    if cp.Problem(cp.Maximize(objective), list(program.constraints.values())).is_lp():
        form = LinearForm.of(-objective, program.constraints)
        moving = unbounded_columns(form, options)
        for part, block in program.blocks.items():
            for name, variable in block.variables.items():
                columns = [form.columns[leaf.id] for leaf in variable.variables() if leaf.id in form.columns]
                if any(np.isin(each, moving).any() for each in columns):
                    growing.append(f"{part.owner}.{name}")
    return "the profit has no limit" + (
        f", since these can grow without end: {listed(growing, ', ')}" if growing else ""
    )
