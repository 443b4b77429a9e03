"""Bounds on the price and on every dual, each with the argument that some optimum keeps within it.

Prices are per MWh in the retailer's units. The arguments use one fact: the larger, step by step, of two
feasible schedules of an aggregator is feasible too. So lowering a price never lowers its largest best load.
"""

from typing import TYPE_CHECKING

import numpy as np

from flexbook.devices.block_utility import block_table
from flexbook.schema import Aggregator, per_step

if TYPE_CHECKING:
    from flexbook.studies.dynamic_pricing.formulation import Retailer


def is_ramped(spec: Aggregator) -> bool:
    return spec.ramp_up_mw is not None or spec.ramp_down_mw is not None


def price_floor(retailer: "Retailer") -> np.ndarray:
    """Below this, every aggregator already draws all that it can, so a lower price only loses revenue.

    With no ramp, that is the step's lowest utility. With ramps, one more MW in a step may force one
    more in every other, each at a loss of at most the cap less its lowest utility.
    """
    floor = retailer.cap.copy()
    for spec in retailer.aggregators:
        size, utility = block_table(spec, retailer.case.steps)
        lowest = utility.min(axis=0, where=size > 0, initial=np.inf) / retailer.unit
        loss = (retailer.cap - lowest).clip(min=0)
        floor = np.minimum(floor, lowest - is_ramped(spec) * (loss.sum() - loss))
    return np.maximum(floor, retailer.floor)


def follower_bounds(
    retailer: "Retailer", spec: Aggregator, floor: np.ndarray, most_energy_value: float
) -> dict[str, tuple[np.ndarray | float, np.ndarray | float]]:
    """For each constraint that an aggregator may have: the most slack, and the largest dual.

    `most_energy_value` is the dual of min_mwh at the flat tariff. Lower prices only add to the energy
    drawn at any value of that dual, so the least dual that meets min_mwh is never larger than this.
    """
    steps, hours = retailer.case.steps, retailer.case.step_hours
    size, utility = block_table(spec, steps)
    utility = utility / retailer.unit
    # Without ramps, a block's duals are its gain from one more MW, or its loss from the first.
    gain, loss = (utility + most_energy_value - floor).clip(min=0), (retailer.cap - utility).clip(min=0)
    if np.any(spec.min_mw):  # where that binds, the price of a MW is in effect the utility of the last block
        gain = np.maximum(gain, utility - utility.min(axis=0))
    # Binding ramps chain steps into runs. In a basic solution, one step of a run rests on a limit of its
    # own, and each ramp's dual is the sum of the gains and losses on the side away from that step.
    chain = is_ramped(spec) * np.maximum(gain, loss).max(axis=0, where=size > 0, initial=0).sum()
    most = np.append(spec.start_mw, size.sum(axis=0))
    least = np.append(spec.start_mw, per_step(spec.min_mw, steps))
    return {
        # The step that a run rests on takes up the duals of the ramps on both its sides.
        "block size": (size, hours * (gain + 2 * chain)),
        "block floor": (size, hours * (loss + 2 * chain)),
        "min_mw": ((most - least)[1:].clip(min=0), hours * (loss.max(axis=0) + 2 * chain)),
        "min_mwh": (max(0.0, hours * size.sum() - spec.min_mwh), most_energy_value),
        "ramp_up_mw": (((spec.ramp_up_mw or 0) + most[:-1] - least[1:]).clip(min=0), hours * chain),
        "ramp_down_mw": (((spec.ramp_down_mw or 0) + most[1:] - least[:-1]).clip(min=0), hours * chain),
    }
