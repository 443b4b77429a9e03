"""A solution as tidy tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from flexbook.model.solution import Solution
from flexbook.result import tidy_table


def by_scenario(
    shape: tuple[int, int], labels: Mapping[str, list[str]], /, **arrays: np.ndarray
) -> pd.DataFrame:
    """A row for each labelled thing, scenario and step, from arrays of things by scenarios by steps."""
    count, steps = shape
    repeated = {key: list(np.repeat(names, count)) for key, names in labels.items()}
    table = tidy_table(repeated, **{key: np.reshape(each, (-1, steps)) for key, each in arrays.items()})
    table.insert(len(labels), "scenario", np.resize(np.repeat(np.arange(1, count + 1), steps), len(table)))
    return table


def kind_table(solution: Solution, kind: str, *columns: str) -> pd.DataFrame:
    """These columns for every component of a kind. With no such component it has no rows."""
    arrays = {name: solution.of(kind, name) for name in columns}
    return by_scenario(solution.layout.horizon.shape, {"name": solution.names(kind)}, **arrays)


def flow_tables(solution: Solution) -> dict[str, pd.DataFrame]:
    """`nodes` under LinDistFlow, `lines` under DC flow, and none on one bus."""
    flow = solution.flow
    return (
        {flow.table: by_scenario(solution.layout.horizon.shape, flow.labels, **flow.arrays)}
        if flow.table
        else {}
    )


def scenario_table(solution: Solution) -> pd.DataFrame:
    layout = solution.layout
    columns = {"scenario": np.arange(1, layout.horizon.scenarios + 1), "node": layout.settings.node_labels}
    return pd.DataFrame(columns | {"probability": layout.horizon.probabilities, "profit": solution.profits})


def all_tables(solution: Solution) -> dict[str, pd.DataFrame]:
    layout, by_kind = solution.layout, dict[str, list[pd.DataFrame]]()
    for part in layout.parts:
        audit, kind = solution.audits[part], part.bank.kind
        columns = {
            f"{name}_value" if name in ("name", "scenario", "step") else name: np.asarray(each)
            for name, each in (audit.columns or {"injection_mw": audit.injection}).items()
        }
        table = by_scenario(
            layout.horizon.shape, {"name": [each.spec.name for each in part.members]}, **columns
        )
        by_kind.setdefault(kind, []).append(table)
    tables = {kind: pd.concat(parts, ignore_index=True) for kind, parts in by_kind.items()}
    overview = {"components": _component_table(solution), "scenarios": scenario_table(solution)}
    return overview | tables | flow_tables(solution)


def _component_table(solution: Solution) -> pd.DataFrame:
    """Each component's expected energy and cost."""
    layout, rows = solution.layout, []
    chance, hours = layout.horizon.probabilities, layout.horizon.step_hours
    for part in layout.parts:
        mwh = hours * solution.injections([part]).sum(axis=2) @ chance
        costs = np.reshape(solution.audits[part].cost, (len(mwh), -1)) @ chance
        for member, energy, cost in zip(part.members, mwh, costs, strict=True):
            bus = member.site.bus if member.site else ""
            rows.append((member.spec.name, part.bank.kind, bus, energy + 0.0, cost + 0.0))
    return pd.DataFrame(rows, columns=["name", "kind", "bus", "injection_mwh", "cost"])
