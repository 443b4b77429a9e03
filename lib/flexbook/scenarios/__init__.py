"""Draw possible futures, and keep a few that stand for the rest. Every draw takes a seed."""

from flexbook.scenarios.reduction import Selection, fast_forward
from flexbook.scenarios.sampling import arima_paths, block_bootstrap, truncated_normal, with_errors
from flexbook.scenarios.tree import Level, ScenarioTree, reduced_tree

__all__ = [
    "Level",
    "ScenarioTree",
    "Selection",
    "arima_paths",
    "block_bootstrap",
    "fast_forward",
    "reduced_tree",
    "truncated_normal",
    "with_errors",
]
