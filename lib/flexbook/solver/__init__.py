"""The one place that calls a solver."""

from flexbook.solver.optimise import Outcome, Status, optimise
from flexbook.solver.options import SolveOptions

__all__ = ["Outcome", "SolveOptions", "Status", "optimise"]
