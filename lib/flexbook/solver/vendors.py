"""What cvxpy does not pass on from a solver: the bound that it proved, and its own complaint."""

import math
from collections.abc import Callable
from typing import Any

_INFINITE = 1e20
# Each reads what cvxpy's interface to that solver returns.
_BOUNDS: dict[str, Callable[[Any], float]] = {
    "HIGHS": lambda raw: raw["info"].mip_dual_bound,
    "SCIPY": lambda raw: raw["mip_dual_bound"],
    "SCIP": lambda raw: raw["model"].getDualbound(),
    "GUROBI": lambda raw: raw["model"].ObjBound,
    "COPT": lambda raw: raw["model"].bestbnd,
    "CPLEX": lambda raw: raw["model"].solution.MIP.get_best_objective(),
}
# cvxpy discards the errors of these solvers, such as a licence's refusal. Asked again, they repeat them.
_SOLVE_AGAIN = {"GUROBI": "optimize", "COPT": "solve", "CPLEX": "solve"}
_STATUS_KEYS = ("scip_status", "model_status", "message", "status")


def tells_its_bound(solver: str) -> bool:
    return solver in _BOUNDS


def proven_bound(solver: str, raw: Any) -> float | None:
    """Below the objective of a search for integers that minimised, without its constant."""
    try:
        bound = float(_BOUNDS[solver](raw))
    except Exception:  # each solver has its own error for having none
        return None
    return bound if math.isfinite(bound) and abs(bound) < _INFINITE else None


def complaint(solver: str, raw: Any, error: Exception | None = None) -> str:
    """Why a solver gave no answer, in its own words where it has any."""
    if solver in _SOLVE_AGAIN and isinstance(raw, dict) and "model" in raw:
        try:
            getattr(raw["model"], _SOLVE_AGAIN[solver])()
        except Exception as own:
            return f"{solver} says: {_one_line(own)}"
    found = (raw.get(key) if isinstance(raw, dict) else getattr(raw, key, None) for key in _STATUS_KEYS)
    status = next((f" with the status '{each}'" for each in found if each is not None), "")
    cause = "" if error is None else f" ({_one_line(error)})"
    return f"{solver} stopped{status} and gave no accurate answer{cause}; try another solver"


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")
