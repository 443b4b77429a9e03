"""Settle a fixed bid against one actual day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexbook.errors import InputError
from flexbook.model.infeasibility import explain
from flexbook.model.search import Search
from flexbook.result import TOLERANCE
from flexbook.schema.values import listed_steps, per_step
from flexbook.solver import SolveOptions
from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.formulation import gather_utility
from flexbook.studies.robust_bidding.schedule import UtilityDay, read_days


@dataclass(frozen=True, eq=False)
class SettledBid:
    """The cheapest `dispatch` of the day or, if the bid leaves none, the `reason`."""

    dispatch: UtilityDay | None = field(repr=False)
    cost: float | None = None
    reason: str = ""

    @property
    def feasible(self) -> bool:
        return self.dispatch is not None


def actual_day(case: RobustBiddingCase, actual: Mapping[str, Any], scenario: int | None) -> RobustBiddingCase:
    """The case with no uncertainty left: `actual` sets keys, and `scenario` picks among what still varies."""
    if not isinstance(actual, Mapping):
        raise InputError("must be a dictionary of keys and values", "actual")
    for key in actual:
        if key.startswith("uncertainty") or key.endswith("deviation_mw"):
            raise InputError("has no meaning on an actual day, when nothing is uncertain", key)
    certain: dict[str, Any] = {"uncertainty": {}} | (
        {"renewables[*].deviation_mw": 0} if case.renewables else {}
    )
    return case.with_values(certain).with_values(actual).one_scenario(scenario)


def settle(day: RobustBiddingCase, bid: np.ndarray, *, network_limits: bool) -> SettledBid:
    if (below := np.flatnonzero(bid < per_step(day.market.day_ahead_min_mw, day.steps) - TOLERANCE)).size:
        raise InputError(f"is below day_ahead_min_mw in {listed_steps(below + 1)}", "bid")
    utility, options = gather_utility(day), SolveOptions()
    search = Search(
        utility.layout if network_limits else utility.unconstrained(), held={"market": {"day_ahead_mw": bid}}
    )
    if (outcome := search.run(options)).answer is None:
        return SettledBid(
            None, reason=f"with this bid and day, {explain(outcome, search.program, options).reason}"
        )
    (dispatch,) = read_days(utility, outcome.answer, np.zeros(day.shape))
    return SettledBid(dispatch, dispatch.cost)
