"""How a search ended: its status, its two bounds and the gap between them."""

import math
from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from flexbook.solver.options import SolveOptions

Status = Literal["optimal", "time_limit", "no_solution", "infeasible", "unbounded"]
Answer = TypeVar("Answer")

OUT_OF_TIME = "the time limit was reached before an answer was found"
STALLED = "rounding errors stopped the search"
ABSOLUTE_GAP = 1e-6  # in units of money: solvers stop here whatever the relative gap
_ROUNDING = 1e-6  # the share of an objective to which a linear program's answer is good


@dataclass(frozen=True)
class Outcome(Generic[Answer]):
    """How a solver or a method ended.

    Attributes
    ----------
    status : str
        `optimal`; `time_limit`, with a feasible answer; `no_solution`, when time ran out with nothing
        found, or the solver or the search failed; `infeasible`; or `unbounded`.
    value : float or None
        The objective that was reached.
    bound : float or None
        The best objective that is proven possible, where that is known.
    reason : str
        Why there is no answer, where the status does not say it all.
    answer : object or None
        What a method found, if it does not leave that in cvxpy variables.
    """

    status: Status
    value: float | None = None
    bound: float | None = None
    reason: str = ""
    answer: Answer | None = field(default=None, repr=False, compare=False)
    unit: float = field(default=1.0, repr=False, compare=False, kw_only=True)  # of money

    @property
    def solved(self) -> bool:
        """Whether there is a feasible answer."""
        return self.status in ("optimal", "time_limit")

    @property
    def interrupted(self) -> bool:
        """Whether time ran out, with an answer or without one."""
        return self.status == "time_limit" or self.reason == OUT_OF_TIME

    @property
    def gap(self) -> float | None:
        """The distance from `value` to `bound`, as a share of `value`. None unless both are known."""
        return relative_gap(self.value, self.bound, self.unit)


def relative_gap(value: float | None, bound: float | None, unit: float = 1.0) -> float | None:
    if value is None or bound is None:
        return None
    distance, least = abs(value - bound), ABSOLUTE_GAP * unit
    return 0.0 if distance <= least else distance / max(abs(value), least)


def gap_closed(value: float | None, bound: float | None, options: SolveOptions) -> bool:
    gap = relative_gap(value, bound, options.units.money)
    return gap is not None and gap <= options.gap


def conclude(
    value: float,
    bound: float | None,
    options: SolveOptions,
    *,
    maximise: bool,
    answer: Answer | None = None,
    interrupted: bool = False,
) -> Outcome[Answer]:
    """The one rule for the status of a search that has ended with a feasible answer.

    It is optimal if the bound is within the gap, on either side. Otherwise it is at its time limit if time
    has run out, or if it was `interrupted` at a share of that time. Anything else is a failure.
    """
    unit = options.units.money
    bound = bound if bound is not None and math.isfinite(bound) else None
    if bound is not None:
        room = bound - value if maximise else value - bound
        if gap_closed(value, bound, options):
            return Outcome("optimal", value, bound if room > 0 else value, answer=answer, unit=unit)
        if abs(room) <= _ROUNDING * abs(value) + 10 * ABSOLUTE_GAP * unit:
            return Outcome("optimal", value, value, answer=answer, unit=unit)
        if room < 0:
            share = f"{relative_gap(value, bound, unit):.2g}"
            cause = f"its bound crossed its best answer by a relative {share}, so neither can be trusted"
            return Outcome("no_solution", reason=f"the search failed: {cause}; try another solver")
    if interrupted or options.out_of_time:
        return Outcome("time_limit", value, bound, answer=answer, unit=unit)
    if bound is None:
        return Outcome("no_solution", reason=f"{STALLED} before it had proven any bound; try another solver")
    gap = f"{relative_gap(value, bound, unit):.2g}"
    return Outcome(
        "no_solution", reason=f"{STALLED} at a gap of {gap}; ask for a larger gap to have its answer"
    )
