"""By how much an infeasible model misses its network's limits."""

import cvxpy as cp
import numpy as np

from flexbook.model.layout import Layout
from flexbook.model.origins import NONE, Place
from flexbook.model.program import NETWORK_LIMITS, Program
from flexbook.network import Grid
from flexbook.network.limits import LINE_RATING, Limits
from flexbook.reformulations.conflict import least_violation
from flexbook.schema.values import listed_steps
from flexbook.solver import SolveOptions
from flexbook.solver.linear_form import LinearForm

MOST_EASED_LIMITS = 100_000  # past this, the answer takes far longer than the solve did
_NOTABLE = 1e-7


def least_miss(layout: Layout, conflict: list[Place], options: SolveOptions) -> str:
    """Ease the kinds of limit in a conflict by as little in total as gives a schedule, and say where."""
    limits, horizon = layout.connection.limits, layout.horizon
    kinds = [place.constraint for place in conflict if place.component == "network" and place.limit]
    if (
        not kinds
        or limits is None
        or limits.bound.size * horizon.scenarios * horizon.steps > MOST_EASED_LIMITS
    ):
        return ""
    program = Program.whole(layout, "explicit")
    program.without_uncertainty()
    form = LinearForm.of(cp.Constant(0), program.constraints)
    scenario, step = program.when(form)
    is_limit, limit = form.names == NETWORK_LIMITS, form.entries % len(limits.bound)
    soft = is_limit & np.isin(limits.kinds, kinds)[limit]
    kept = np.isin(scenario, [NONE, *(place.scenario for place in conflict)]) & (soft | ~is_limit)
    excess = least_violation(form.with_rows(kept), soft[kept], options)
    if excess is None or excess.max() <= _NOTABLE:
        return ""
    rows, steps = limit[kept & soft], step[kept & soft]
    worst = rows[excess.argmax()]
    where = listed_steps(steps[(excess > _NOTABLE) & (limits.kinds[rows] == limits.kinds[worst])] + 1)
    amount = _amount(layout, limits, worst, excess.max())
    return (
        f"At best the {limits.kinds[worst]} is missed in {where}, by up to {amount} at {limits.places[worst]}"
    )


def _amount(layout: Layout, limits: Limits, row: int, excess: float) -> str:
    if limits.kinds[row] != LINE_RATING:  # these rows are on squared voltages
        squared = abs(limits.bound[row])
        reached = max(0, squared + np.sign(limits.bound[row]) * excess)
        return f"{abs(np.sqrt(reached) - np.sqrt(squared)):.2g} pu"
    grid = layout.connection.grid
    reactive = isinstance(grid, Grid) and limits.matrix[[row]].indices.max() >= len(grid.tree.nodes)
    return f"{excess:.3g} {'MVA' if reactive else 'MW'}"
