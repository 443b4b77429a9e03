"""Demand response in electricity markets: load a case, solve it, and get a checked result."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flexbook import _moved
from flexbook.errors import FlexbookError, InputError

if TYPE_CHECKING:
    from flexbook.component import Audit, Block, Component, Horizon
    from flexbook.io.series.frames import read_series
    from flexbook.model import CVaR, Model, Robust
    from flexbook.result import Check, Result
    from flexbook.runs.backtests import backtest
    from flexbook.runs.saved import load_result
    from flexbook.runs.sweeps import sweep
    from flexbook.schema import Case
    from flexbook.studies import example, load_case, make_case, solve

__version__ = "0.2.0"
__all__ = [
    "Audit",
    "Block",
    "CVaR",
    "Case",
    "Check",
    "Component",
    "FlexbookError",
    "Horizon",
    "InputError",
    "Model",
    "Result",
    "Robust",
    "backtest",
    "example",
    "load_case",
    "load_result",
    "make_case",
    "read_series",
    "solve",
    "sweep",
]

# Imported on first use, since cvxpy takes a second to load and `flexbook --help` does not need it.
_HOMES = {"Case": "schema", "Check": "result", "Result": "result", "read_series": "io.series.frames"}
_HOMES |= {"load_result": "runs.saved", "sweep": "runs.sweeps", "backtest": "runs.backtests"}
_HOMES |= dict.fromkeys(("Audit", "Block", "Component", "Horizon"), "component")
_HOMES |= dict.fromkeys(("CVaR", "Model", "Robust"), "model")


def __getattr__(name: str) -> Any:
    if name in _moved.MOVED:
        return import_module(f"flexbook.{name}")
    if name not in __all__:
        raise AttributeError(f"module 'flexbook' has no attribute '{name}'")
    return getattr(import_module(f"flexbook.{_HOMES.get(name, 'studies')}"), name)


def __dir__() -> list[str]:
    return __all__
