"""Keeps every module that moved importable under its released name."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_ROBUST = (
    "adversary",
    "budget_set",
    "column_and_constraint",
    "decision_rule",
    "master",
    "recourse",
    "response",
)
_IN_STUDIES = {
    "economic_bidding": {"portfolio": "formulation", "clearing": "settlement"},
    "vpp_bidding": {"plant": "formulation", "plan": "schedule"},
    "robust_bidding": {"utility": "formulation", "dispatch": "schedule"},
    "dynamic_pricing": {"retailer": "formulation", "day": "schedule", "branching": "branch_and_bound"},
    "dlmp_scheduling": {"system": "formulation", "day": "schedule"},
}
MOVED = {
    "backtests": "runs.backtests",
    "block": "component.block",
    "case_schema": "studies.json_schema",
    "html_table": "io.html_table",
    "market_day": "markets.market_day",
    "progress": "io.progress",
    "readers": "io.readers",
    "saved": "runs.saved",
    "series": "io.series",
    "sweeps": "runs.sweeps",
    "text": "io.text",
    "writing": "io.writing",
    "studies.dlmp_scheduling.polyhedron": "reformulations.bilevel.polyhedron",
    "solver.matrix": "solver.live",
    "network.distflow": "network.lindistflow",
    "reformulations.follower": "reformulations.bilevel.follower",
    "reformulations.linear_form": "solver.linear_form",
    "reformulations.relax_first": "solver.branch_and_bound",
    "reformulations.relaxation": "solver.relaxation",
    **{f"reformulations.{name}": f"reformulations.robust.{name}" for name in _ROBUST},
    **{
        f"studies.{study}.{old}": f"studies.{study}.{new}"
        for study, files in _IN_STUDIES.items()
        for old, new in files.items()
    },
}


def new_name(name: str) -> str | None:
    """Where a module, or a module of a package, is now. None if it never moved."""
    for old, new in MOVED.items():
        if f"{name}.".startswith(f"flexbook.{old}."):
            return f"flexbook.{new}" + name.removeprefix(f"flexbook.{old}")
    return None


class _Aliases(MetaPathFinder, Loader):
    """An old name gives the very same module as the new one, so that classes and caches are shared."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        new = new_name(name) if name.startswith("flexbook.") else None
        return ModuleSpec(name, self, origin=new) if new and find_spec(new) else None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None and module.__spec__.origin is not None
        sys.modules[module.__name__] = import_module(module.__spec__.origin)


sys.meta_path.insert(0, _Aliases())
