"""What a component makes of a solution's numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Audit:
    """A component's limits, power and cost, worked out again from numbers in plain arithmetic.

    A model's checks and tables come from these and not from the solver. So an audit should share no
    code with the constraints that it checks.

    Parameters
    ----------
    excess : dict of str to array_like
        For each limit by name, how far it is exceeded. Zero or less is within the limit.
    injection : array_like, shape (scenarios, steps)
        MW into the bus.
    cost : array_like, shape (scenarios,) or a scalar, optional
        Over the whole horizon, in the currency of the prices.
    mvar : array_like, shape (scenarios, steps), optional
        Mvar into the bus.
    columns : dict of str to array_like, optional
        Further arrays of scenarios by steps for the component's table.
    scale : float, optional
        A check passes if no excess is above a millionth of this, or of 1 if that is more (of less, in a
        model far smaller than a MW). Left out, it is the model's peak power in MW.
    """

    excess: Mapping[str, ArrayLike]
    injection: ArrayLike
    cost: ArrayLike = 0.0
    mvar: ArrayLike = 0.0
    columns: Mapping[str, ArrayLike] = field(default_factory=dict)
    scale: float | None = None
