"""Ways to turn a problem that no solver takes into ones that they do. None knows about power systems."""

from flexbook.reformulations.adversary import WorstCase, worst_case
from flexbook.reformulations.budget_set import BudgetSet
from flexbook.reformulations.column_and_constraint import RobustSolution, solve_robust
from flexbook.reformulations.cvar import lower_tail_mean
from flexbook.reformulations.follower import Follower, complementarity, optimal_face
from flexbook.reformulations.master import recourse_copies
from flexbook.reformulations.recourse import Recourse

__all__ = [
    "BudgetSet",
    "Follower",
    "Recourse",
    "RobustSolution",
    "WorstCase",
    "complementarity",
    "lower_tail_mean",
    "optimal_face",
    "recourse_copies",
    "solve_robust",
    "worst_case",
]
