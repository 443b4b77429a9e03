"""Say why a case has no bid."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from flexbook.devices.deferrable import most_mw
from flexbook.reformulations import Recourse
from flexbook.reformulations.conflict import Conflict, find_conflict
from flexbook.reformulations.master import Realisation
from flexbook.schema.values import listed_steps
from flexbook.solver import SolveOptions
from flexbook.studies.robust_bidding.model import EXCHANGE, FEEDER, Model
from flexbook.studies.robust_bidding.utility import Utility

_MOST_LISTED = 8


def explain_infeasibility(
    model: Model, recourses: Sequence[Recourse], met: Sequence[Realisation], options: SolveOptions
) -> str:
    case = model.utility.case
    reach_mwh = case.step_hours * most_mw(case.deferrable_loads, case.steps).sum(axis=1)
    for load, mwh in zip(case.deferrable_loads, reach_mwh, strict=True):
        if mwh < load.mwh - 1e-7:
            needs = f"deferrable load '{load.name}' needs {load.mwh:g} MWh"
            return f"{needs}, but its window and max_mw allow only {mwh:g}"
    conflict = find_conflict(model.bid, model.bid_limits, recourses, met, options)
    days = [_described(model.utility, each) for each in conflict.realisations]
    needs = (
        f"no bid can meet {days[0]}"
        if len(days) == 1
        else f"no one bid can meet {_listed(days, ', and also ')}"
    )
    return f"{needs}. The limits in conflict: {limits_in(conflict, model)}"


def _listed(texts: list[str], joint: str) -> str:
    more = [f"{len(texts) - _MOST_LISTED} more"] if len(texts) > _MOST_LISTED else []
    return joint.join(texts[:_MOST_LISTED] + more)


def _described(utility: Utility, realisation: Realisation) -> str:
    short_mw = realisation.point[: len(utility.deviation_mw)] * utility.deviation_mw
    units = utility.case.renewables
    parts = [
        f"{units[u].name} short by {short_mw[u, t]:.4g} MW in step {t + 1}" for u, t in np.argwhere(short_mw)
    ]
    return f"scenario {realisation.scenario + 1} with {_listed(parts, ' and ') or 'no shortfall'}"


def limits_in(conflict: Conflict, model: Model) -> str:
    """The conflict's rows in the words of the case."""
    case = model.utility.case
    steps: dict[str, list[int]] = defaultdict(list)
    needs = []
    feeder_rows = {k: model.feeder.rows(k) for k in {row[0] for row in conflict.rows} if model.feeder}
    for scenario, name, entry in conflict.rows:
        if name == FEEDER and model.feeder is not None:
            row, step = (array[entry] for array in feeder_rows[scenario])
            steps[f"the {model.feeder.limits.kinds[row]} at {model.feeder.limits.places[row]}"].append(
                step + 1
            )
        elif name in ("real_time_min_mw", "real_time_max_mw", EXCHANGE):
            steps[name].append(entry % case.steps + 1)
        elif name == "energy":
            needs.append(f"the energy that '{case.deferrable_loads[entry].name}' needs")
        elif name == "window and power limit":
            needs.append("the deferrable loads' windows and max_mw")
    limits = [f"{name} in {listed_steps(where)}" for name, where in steps.items()]
    return _listed(limits + list(dict.fromkeys(needs)), "; ")


def explain_unboundedness(utility: Utility) -> str:
    """Only buying ahead to sell in real time can earn without end, since the bid has a floor."""
    expected = np.array(utility.case.probabilities) @ utility.real_time_price
    margin = expected + utility.price_deviation.clip(max=0) - utility.day_ahead_price
    pays = margin > 0 if (margin > 0).any() else expected > utility.day_ahead_price
    where = f" in {listed_steps(np.flatnonzero(pays) + 1)}" if pays.any() else ""
    return f"buying day-ahead to sell in real time pays without limit{where}; set market.real_time_min_mw"
