"""Demand response in electricity markets: load a case, solve it, and get a checked result."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flexbook.errors import FlexbookError, InputError

if TYPE_CHECKING:
    from flexbook.backtests import backtest
    from flexbook.result import Check, Result
    from flexbook.saved import load_result
    from flexbook.schema import Case
    from flexbook.series.frames import read_series
    from flexbook.studies import example, load_case, make_case, solve
    from flexbook.sweeps import sweep

__version__ = "0.1.0"
__all__ = [
    "Case",
    "Check",
    "FlexbookError",
    "InputError",
    "Result",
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
_HOMES = {"Case": "schema", "Check": "result", "Result": "result"}
_HOMES |= {"load_result": "saved", "read_series": "series.frames", "sweep": "sweeps", "backtest": "backtests"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'flexbook' has no attribute '{name}'")
    return getattr(import_module(f"flexbook.{_HOMES.get(name, 'studies')}"), name)


def __dir__() -> list[str]:
    return __all__
