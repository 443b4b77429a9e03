"""Settle a fixed bid against one actual day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexbook.errors import InputError
from flexbook.reformulations.conflict import find_conflict
from flexbook.reformulations.master import Realisation
from flexbook.reformulations.response import Responder
from flexbook.result import TOLERANCE
from flexbook.schema.values import listed_steps, per_step
from flexbook.solver import SolveOptions
from flexbook.studies.robust_bidding.blame import limits_in
from flexbook.studies.robust_bidding.case import RobustBiddingCase
from flexbook.studies.robust_bidding.dispatch import Dispatch, read_dispatch
from flexbook.studies.robust_bidding.model import Model, without_network
from flexbook.studies.robust_bidding.utility import gather_utility


@dataclass(frozen=True, eq=False)
class Settlement:
    """The cheapest `dispatch` of the day or, if the bid leaves none, the `reason`."""

    dispatch: Dispatch | None = field(repr=False)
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


def settle(day: RobustBiddingCase, bid: np.ndarray, *, network_limits: bool) -> Settlement:
    if (below := np.flatnonzero(bid < per_step(day.market.day_ahead_min_mw, day.steps) - TOLERANCE)).size:
        raise InputError(f"is below day_ahead_min_mw in {listed_steps(below + 1)}", "bid")
    model = Model(gather_utility(day))
    recourse = model.recourse(0) if network_limits else without_network(model.recourse(0))
    no_shortfall = np.zeros(model.shortfall.shape)
    response = Responder(recourse).respond(bid, no_shortfall.ravel())
    if response.violation > 0:
        fixed, met = [model.bid == bid], [Realisation(0, no_shortfall)]
        conflict = find_conflict(model.bid, fixed, [recourse], met, SolveOptions())
        return Settlement(
            None, reason=f"with this bid and day, these limits conflict: {limits_in(conflict, model)}"
        )
    dispatch = read_dispatch(model, 0, bid, no_shortfall, response)
    return Settlement(dispatch, dispatch.cost)
