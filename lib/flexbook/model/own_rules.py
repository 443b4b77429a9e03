"""Slips in a user's own constraints that a solver would pass over, or report as its own failure."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from flexbook.component.custom import Custom
from flexbook.errors import InputError
from flexbook.model.layout import Layout


def require_numbers(layout: Layout) -> None:
    written = dict(layout.rules)
    for part in layout.parts:
        if isinstance(part.bank, Custom):
            own = {"injection": part.block.injection, "cost": part.block.cost, **part.block.constraints}
            written |= {f"{part.owner}.{name}": each for name, each in own.items()}
    for name, each in written.items():
        for leaf in (*each.parameters(), *each.constants()):
            if (value := leaf.value) is None:
                raise InputError(f"its parameter {leaf.name()} has no value", name)
            if np.isnan(value.data if sp.issparse(value) else value).any():
                raise InputError("has NaN among its numbers", name)


def detached_rules(layout: Layout) -> Iterator[str]:
    """Most likely, such a constraint was written on the variables of an earlier model."""
    waiting = {name: {variable.id for variable in rule.variables()} for name, rule in layout.rules.items()}
    known = {leaf.id for part in layout.parts for leaf in layout.block(part).leaves} if waiting else set()
    while linked := [name for name, variables in waiting.items() if variables & known]:
        known = known.union(*map(waiting.pop, linked))
    for name in waiting:
        yield f"the constraint '{name}' has none of this model's variables, so it binds nothing"
