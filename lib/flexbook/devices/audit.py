"""Run a device's schedule forward in plain arithmetic and see which of its limits it breaks.

Each function returns, for every limit by name, how far each device (row) is over it in each step
(column); a value of zero or less is within the limit. None shares code with the constraints.
"""

from collections.abc import Sequence

import numpy as np

from flexbook.schema import Curtailment, DeferrableLoad, Storage, per_step


def _of(specs: Sequence[Storage], key: str) -> np.ndarray:
    return np.array([getattr(spec, key) for spec in specs], dtype=float).reshape(-1, 1)


def stored_energy(
    specs: Sequence[Storage], charge: np.ndarray, discharge: np.ndarray, hours: float
) -> np.ndarray:
    """MWh in each battery at the end of each step."""
    gained = hours * (
        _of(specs, "charge_efficiency") * charge - discharge / _of(specs, "discharge_efficiency")
    )
    kept = 1 - _of(specs, "self_discharge")[:, 0]
    level = (_of(specs, "soc_start") * _of(specs, "mwh"))[:, 0]
    energy = np.empty_like(gained)
    for step in range(gained.shape[1]):
        energy[:, step] = level = kept * level + gained[:, step]
    return energy


def battery_excess(
    specs: Sequence[Storage], charge: np.ndarray, discharge: np.ndarray, hours: float
) -> dict[str, np.ndarray]:
    energy, mwh = stored_energy(specs, charge, discharge, hours), _of(specs, "mwh")
    charge_mw, discharge_mw = _of(specs, "charge_mw"), _of(specs, "discharge_mw")
    off_target = np.zeros_like(energy)
    off_target[:, -1:] = np.nan_to_num(np.abs(energy[:, -1:] - _of(specs, "soc_end") * mwh))  # None is NaN
    charging_share = np.divide(charge, charge_mw, out=np.zeros_like(charge), where=charge_mw > 0)
    return {
        "soc_min": _of(specs, "soc_min") * mwh - energy,
        "soc_max": energy - _of(specs, "soc_max") * mwh,
        "soc_end": off_target,
        "charge_mw": np.maximum(charge - charge_mw, -charge),
        "discharge_mw": np.maximum(discharge - discharge_mw * (1 - charging_share), -discharge),
    }


def curtailment_excess(
    specs: Sequence[Curtailment], cut: np.ndarray, load_mw: np.ndarray, hours: float
) -> dict[str, np.ndarray]:
    over_step, over_budget = np.maximum(cut - load_mw.clip(min=0), -cut), np.zeros_like(cut)
    for row, spec in enumerate(specs):
        if spec.max_mw is not None:
            over_step[row] = np.maximum(over_step[row], cut[row] - per_step(spec.max_mw, cut.shape[1]))
        if spec.max_mwh is not None:
            over_budget[row, -1] = hours * cut[row].sum() - spec.max_mwh
    return {"max_mw": over_step, "max_mwh": over_budget}


def deferrable_excess(
    specs: Sequence[DeferrableLoad], drawn: np.ndarray, hours: float
) -> dict[str, np.ndarray]:
    over_step, off_energy = -drawn, np.zeros_like(drawn)
    step = np.arange(1, drawn.shape[1] + 1)
    for row, spec in enumerate(specs):
        off_energy[row, -1] = abs(hours * drawn[row].sum() - spec.mwh)
        if spec.max_mw is not None:
            over_step[row] = np.maximum(over_step[row], drawn[row] - spec.max_mw)
        if spec.window is not None:
            outside = (step < spec.window[0]) | (step > spec.window[1])
            over_step[row, outside] = np.abs(drawn[row, outside])
    return {"window and max_mw": over_step, "mwh": off_energy}
