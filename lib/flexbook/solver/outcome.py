"""How a search ended: its status, its two bounds and the gap between them."""

from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

Status = Literal["optimal", "time_limit", "no_solution", "infeasible", "unbounded"]
Answer = TypeVar("Answer")

OUT_OF_TIME = "the time limit was reached before an answer was found"
STALLED = "rounding errors stopped the search"
ABSOLUTE_GAP = 1e-6  # solvers stop here whatever the relative gap


@dataclass(frozen=True)
class Outcome(Generic[Answer]):
    """How a solver or a method ended.

    Attributes
    ----------
    status : str
        `optimal`; `time_limit`, with a feasible answer; `no_solution`, when time ran out or the solver
        failed with nothing found; `infeasible`; or `unbounded`.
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

    @property
    def solved(self) -> bool:
        """Whether there is a feasible answer."""
        return self.status in ("optimal", "time_limit")

    @property
    def gap(self) -> float | None:
        """The distance from `value` to `bound`, as a share of `value`. None unless both are known."""
        return relative_gap(self.value, self.bound)


def relative_gap(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None:
        return None
    distance = abs(value - bound)
    return 0.0 if distance <= ABSOLUTE_GAP else distance / max(abs(value), ABSOLUTE_GAP)


def gap_closed(value: float | None, bound: float | None, wanted: float) -> bool:
    gap = relative_gap(value, bound)
    return gap is not None and gap <= wanted
