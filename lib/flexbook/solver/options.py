"""Which solver to use and when it may stop, in our terms and in each solver's own."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import cvxpy as cp

from flexbook.errors import InputError
from flexbook.solver.scaling import Units

DEFAULT_SOLVER, DEFAULT_GAP = "HIGHS", 1e-4

# For each solver: the option that holds its settings (if they are nested), and its names for the
# time limit in seconds and for the relative gap.
_NAMES: dict[str, tuple[str | None, str, str | None]] = {
    "HIGHS": (None, "time_limit", "mip_rel_gap"),
    "SCIPY": ("scipy_options", "time_limit", "mip_rel_gap"),
    "CLARABEL": (None, "time_limit", None),
    "OSQP": (None, "time_limit", None),
    "SCS": (None, "time_limit_secs", None),
    "CBC": (None, "maximumSeconds", "allowableFractionGap"),
    "COPT": (None, "TimeLimit", "RelGap"),
    "CPLEX": ("cplex_params", "timelimit", "mip.tolerances.mipgap"),
    "GUROBI": (None, "TimeLimit", "MIPGap"),
    "MOSEK": ("mosek_params", "MSK_DPAR_OPTIMIZER_MAX_TIME", "MSK_DPAR_MIO_TOL_REL_GAP"),
    "SCIP": ("scip_params", "limits/time", "limits/gap"),
}
# Settings without which a solver's answers are too rough for the checks on a result.
_ACCURACY: dict[str, dict[str, Any]] = {
    "HIGHS": {"mip_feasibility_tolerance": 1e-7},
    "SCIPY": {"method": "highs"},
    "SCIP": {"numerics/feastol": 1e-8},
    "GUROBI": {"FeasibilityTol": 1e-7, "IntFeasTol": 1e-7},
    "COPT": {"FeasTol": 1e-7, "IntTol": 1e-7},
    "CPLEX": {"simplex.tolerances.feasibility": 1e-7, "mip.tolerances.integrality": 1e-7},
    "CLARABEL": {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9},
    "OSQP": {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 1_000_000},
    "SCS": {"eps_abs": 1e-9, "eps_rel": 1e-9},
}
_LEAN_SEARCH = {"mip_allow_restart": False, "mip_pscost_minreliable": 0} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")
}


@cache
def _installed() -> list[str]:
    return cp.installed_solvers()


@dataclass(frozen=True)
class SolveOptions:
    """A solver, a relative gap, and one deadline for every solve that is given these options.

    Prefer `starting_now`, which checks its arguments and takes a time limit in seconds.

    Parameters
    ----------
    solver : str, default "HIGHS"
        cvxpy's name for it, in capitals.
    gap : float, default 1e-4
        The relative gap at which a search for integers may stop.
    deadline : float, optional
        In seconds on the clock of `time.monotonic`. Left out, there is none.
    interior_point : bool, default False
        Asks HiGHS for its interior-point method without crossover, where a vertex is not needed.
    lean_search : bool, default False
        Has HiGHS branch without restarts, strong branching or its costlier heuristics, which suits a model
        whose relaxations are large and already tight.
    memory : dict, optional
        Kept from one solve of a sweep to the next, for a method that can start where the last one ended.
    units : Units, optional
        The sizes of the variables and of the objective, by which a problem is scaled for the solver. A model
        sets them from its data.
    """

    solver: str = DEFAULT_SOLVER
    gap: float = DEFAULT_GAP
    deadline: float = math.inf
    interior_point: bool = False
    lean_search: bool = False
    # Kept from one solve to the next of a sweep, for a method that can start where the last one ended.
    memory: dict[Any, Any] | None = field(default=None, compare=False, repr=False)
    units: Units = field(default=Units(), repr=False)

    @classmethod
    def starting_now(
        cls, solver: str = DEFAULT_SOLVER, gap: float = DEFAULT_GAP, time_limit: float | None = None
    ) -> Self:
        """Make checked options whose time limit runs from this moment.

        Parameters
        ----------
        solver : str, default "HIGHS"
            Any that cvxpy has installed, in either letter case.
        gap : float, default 1e-4
            The relative gap at which a search for integers may stop.
        time_limit : float, optional
            In seconds, for all the solves that are given these options together.

        Returns
        -------
        SolveOptions

        Examples
        --------
        >>> from flexbook.solver import SolveOptions
        >>> options = SolveOptions.starting_now("highs", time_limit=60)
        >>> options.solver, 0 < options.seconds_left <= 60
        ('HIGHS', True)
        """
        if solver.upper() not in _installed():
            raise InputError(
                f"'{solver}' is not installed; the choices are {', '.join(_installed())}", "solver"
            )
        if not 0 <= gap < math.inf:
            raise InputError(f"must be a number from 0 up, not {gap:g}", "gap")
        if time_limit is not None and not time_limit > 0:
            raise InputError(f"must be a number of seconds above 0, not {time_limit:g}", "time limit")
        if time_limit is not None and solver.upper() not in _NAMES:
            raise InputError(f"flexbook cannot pass one to {solver.upper()}", "time limit")
        return cls(solver.upper(), gap, time.monotonic() + (time_limit or math.inf))

    def described(self, time_limit: float | None) -> dict[str, Any]:
        # The options as the arguments of `starting_now`.
        return {"solver": self.solver, "gap": self.gap, "time_limit": time_limit}

    @property
    def seconds_left(self) -> float:
        """The seconds until the deadline, which are negative once it has passed and infinite without one."""
        return self.deadline - time.monotonic()

    @property
    def out_of_time(self) -> bool:
        """Whether the deadline has come. A solver's own clock may stop it a moment early."""
        return self.seconds_left < 0.05

    def with_share_of_time(self, share: float) -> Self:
        """Make options that stop early enough to leave the rest of the time for later solves.

        Parameters
        ----------
        share : float
            The share of the remaining time that they may use, above 0 and at most 1.

        Returns
        -------
        SolveOptions
        """
        return replace(self, deadline=time.monotonic() + share * self.seconds_left)

    @property
    def takes_the_gap(self) -> bool:
        # Whether the solver can be told it.
        return self.solver in _NAMES and _NAMES[self.solver][2] is not None

    def solver_settings(self, *, integer: bool) -> dict[str, Any]:
        if self.solver not in _NAMES:
            return {}
        nest, time_name, gap_name = _NAMES[self.solver]
        settings = dict(_ACCURACY.get(self.solver, {}))
        if self.deadline < math.inf:
            settings[time_name] = max(self.seconds_left, 1e-6)  # some solvers read 0 as no limit
        if self.interior_point and self.solver == "HIGHS":
            settings["highs_options"] = {"solver": "ipm", "run_crossover": "off"}
        if self.lean_search and self.solver == "HIGHS":
            settings |= _LEAN_SEARCH
        if integer and gap_name:
            settings[gap_name] = self.gap
        return {nest: settings} if nest else settings
