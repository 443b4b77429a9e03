"""The one place that calls a solver."""

from flexbook.solver.optimise import optimise
from flexbook.solver.options import SolveOptions
from flexbook.solver.outcome import Outcome, Status

__all__ = ["Outcome", "SolveOptions", "Status", "optimise"]
