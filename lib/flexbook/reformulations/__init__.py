"""Ways to turn a problem that no solver takes into ones that they do. None knows about power systems."""

from flexbook.reformulations.bilevel.bounds import ProvenBounds, prove_bounds
from flexbook.reformulations.bilevel.follower import Follower, complementarity, optimal_face
from flexbook.reformulations.cvar import cvar, lower_tail_mean
from flexbook.reformulations.robust.adversary import WorstCase, worst_case
from flexbook.reformulations.robust.budget_set import BudgetSet
from flexbook.reformulations.robust.column_and_constraint import RobustSolution, solve_robust
from flexbook.reformulations.robust.master import recourse_copies
from flexbook.reformulations.robust.recourse import Recourse

__all__ = [
    "BudgetSet",
    "Follower",
    "ProvenBounds",
    "Recourse",
    "RobustSolution",
    "WorstCase",
    "complementarity",
    "cvar",
    "lower_tail_mean",
    "optimal_face",
    "prove_bounds",
    "recourse_copies",
    "solve_robust",
    "worst_case",
]
