"""Batteries, after (1)-(5) and (19) of Ostadijafari, Jha and Dubey (2020)."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from flexbook.block import Block
from flexbook.schema import Storage, WearingBattery


def batteries(specs: Sequence[Storage], steps: int, step_hours: float, *, exact: bool) -> Block:
    """One or more batteries, a row each.

    An `exact` battery has a binary a step and never charges while it discharges. A relaxed one
    may split a step between the two, which is the convex hull of that choice.
    """

    def each(key: str) -> np.ndarray:
        return np.array([[getattr(spec, key)] * steps for spec in specs], dtype=float)

    mwh, charge_mw, discharge_mw = each("mwh"), each("charge_mw"), each("discharge_mw")
    charge = cp.Variable(mwh.shape, nonneg=True)
    discharge = cp.Variable(mwh.shape, nonneg=True)
    energy = cp.Variable((len(specs), steps + 1))  # MWh; column 0 is the level before step 1
    stored_mw = cp.multiply(each("charge_efficiency"), charge) - discharge / each("discharge_efficiency")
    kept = cp.multiply(1 - each("self_discharge"), energy[:, :-1])
    constraints = {
        "start level": energy[:, 0] == [spec.soc_start * spec.mwh for spec in specs],
        "energy balance": energy[:, 1:] == kept + step_hours * stored_mw,
        "lowest level": energy[:, 1:] >= each("soc_min") * mwh,
        "highest level": energy[:, 1:] <= each("soc_max") * mwh,
    }
    if ends := {row: spec.soc_end * spec.mwh for row, spec in enumerate(specs) if spec.soc_end is not None}:
        constraints["end level"] = energy[list(ends), -1] == list(ends.values())
    if exact:
        constraints |= one_way(charge, discharge, charge_mw, discharge_mw)
    else:
        constraints["charge limit"] = charge <= charge_mw
        constraints["discharge limit"] = discharge <= discharge_mw
        constraints["shared step"] = _share(charge, charge_mw) + _share(discharge, discharge_mw) <= 1
    variables = {"charge_mw": charge, "discharge_mw": discharge, "energy_mwh": energy[:, 1:]}
    return Block(variables, constraints, injection=discharge - charge)


def one_way(
    charge: cp.Expression, discharge: cp.Expression, charge_mw: ArrayLike, discharge_mw: ArrayLike
) -> dict[str, cp.Constraint]:
    """A binary for each entry. The big-Ms are the rated powers, which bound charge and discharge anyway."""
    charging = cp.Variable(charge.shape, boolean=True)
    return {
        "charge limit": charge <= cp.multiply(charge_mw, charging),
        "discharge limit": discharge <= cp.multiply(discharge_mw, 1 - charging),
    }


def battery_wear(spec: WearingBattery, block: Block, step_hours: float) -> cp.Expression:
    """For each row of a block of such batteries, `wear_cost` on every MWh that enters or leaves the cells."""
    entering = spec.charge_efficiency * block.variables["charge_mw"]
    leaving = block.variables["discharge_mw"] / spec.discharge_efficiency
    return step_hours * spec.wear_cost * cp.sum(entering + leaving, axis=1)


def _share(power: cp.Variable, rated_mw: np.ndarray) -> cp.Expression:
    """The share of a step spent at rated power. A rating of zero already holds `power` at zero."""
    return power / np.where(rated_mw > 0, rated_mw, 1)
