"""Solve a model whose limits may have to be broken."""

from collections.abc import Mapping, Sequence

import cvxpy as cp

from flexbook.solver import SolveOptions, optimise


def with_least_excess(
    objective: cp.Minimize | cp.Maximize,
    constraints: Mapping[str, cp.Constraint],
    soft: Sequence[Sequence[str]],
    options: SolveOptions,
) -> bool:
    """Break each group of `soft` inequalities as little as possible, in their order, and then optimise.

    False if even that has no answer.
    """
    rules = dict(constraints)
    if optimise(objective, rules.values(), options).solved:
        return True
    totals = []
    for group in soft:
        excess = {name: cp.Variable(rules[name].shape, nonneg=True) for name in group if name in rules}
        rules |= {name: rules[name].expr <= over for name, over in excess.items()}
        totals += [sum(map(cp.sum, excess.values()))] * bool(excess)
    kept = list(rules.values())
    for total in totals:
        if (least := optimise(cp.Minimize(total), kept, options).value) is None:
            return False
        kept.append(total <= least * (1 + 1e-9) + 1e-7 * options.units.fine)
    return optimise(objective, kept, options).solved
