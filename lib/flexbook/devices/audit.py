"""Run a device's schedule forward in plain arithmetic and see which of its limits it breaks.

Each function returns, for every limit by name, how far each device (row) is over it in each step
(column); a value of zero or less is within the limit. None shares code with the constraints.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from flexbook.schema import Aggregator, Curtailment, DeferrableLoad, Generator, Storage, per_step
from flexbook.schema.contracts import DrOffer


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


def battery_throughput(specs: Sequence[Storage], charge: np.ndarray, discharge: np.ndarray) -> np.ndarray:
    """MW into and out of each battery's cells."""
    return _of(specs, "charge_efficiency") * charge + discharge / _of(specs, "discharge_efficiency")


def reachable_energy(spec: Storage, steps: int, hours: float) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most MWh that a battery can hold after each step. They cross if it is stuck."""
    low = high = spec.soc_start * spec.mwh
    reach = []
    for _ in range(steps):
        low = (1 - spec.self_discharge) * low - hours * spec.discharge_mw / spec.discharge_efficiency
        high = (1 - spec.self_discharge) * high + hours * spec.charge_mw * spec.charge_efficiency
        low, high = max(low, spec.soc_min * spec.mwh), min(high, spec.soc_max * spec.mwh)
        reach.append((low, high))
    return np.array(reach)[:, 0], np.array(reach)[:, 1]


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


def aggregator_excess(specs: Sequence[Aggregator], drawn: np.ndarray, hours: float) -> dict[str, np.ndarray]:
    over = {name: np.zeros_like(drawn) for name in ("mw", "min_mwh", "ramps")}
    for row, (spec, mw) in enumerate(zip(specs, drawn, strict=True)):
        most = sum(np.asarray(block.mw) for block in spec.blocks)
        over["mw"][row] = np.maximum(mw - most, spec.min_mw - mw)
        over["min_mwh"][row, -1] = spec.min_mwh - hours * mw.sum()
        rise = np.diff(mw, prepend=spec.start_mw)
        for change, limit in ((rise, spec.ramp_up_mw), (-rise, spec.ramp_down_mw)):
            if limit is not None:
                over["ramps"][row] = np.maximum(over["ramps"][row], change - limit)
    return over


def aggregator_utility(specs: Sequence[Aggregator], drawn: np.ndarray, hours: float) -> np.ndarray:
    """What each aggregator's load is worth to it, with its best blocks filled first."""
    worth, steps = np.zeros(len(specs)), drawn.shape[1]
    for row, spec in enumerate(specs):
        blocks = [zip(per_step(b.utility, steps), per_step(b.mw, steps), strict=True) for b in spec.blocks]
        for left, in_step in zip(drawn[row], zip(*blocks, strict=True), strict=True):
            for utility, size in sorted(in_step, reverse=True):
                worth[row] += hours * utility * min(size, left)
                left -= min(size, left)
    return worth


def generator_excess(specs: Sequence[Generator], output: np.ndarray, on: np.ndarray) -> dict[str, np.ndarray]:
    over = {name: np.zeros_like(output) for name in ("mw", "ramp_mw", "min_up_steps and min_down_steps")}
    for row, (spec, mw, state) in enumerate(zip(specs, output, on, strict=True)):
        over["mw"][row] = np.maximum(mw - spec.max_mw * state, spec.min_mw * state - mw)
        if spec.ramp_mw is not None:
            over["ramp_mw"][row] = np.abs(np.diff(mw, prepend=spec.start_mw)) - spec.ramp_mw
        for step in np.flatnonzero(np.diff(state, prepend=spec.start_mw > 0)):
            held = state[step : step + (spec.min_up_steps if state[step] else spec.min_down_steps)]
            over["min_up_steps and min_down_steps"][row, step] = (held != state[step]).sum()
    return over


def generator_costs(
    specs: Sequence[Generator], output: np.ndarray, on: np.ndarray, hours: float
) -> np.ndarray:
    totals = np.zeros(len(specs))
    for row, (spec, mw, state) in enumerate(zip(specs, output, on, strict=True)):
        switches = np.diff(state, prepend=spec.start_mw > 0)
        totals[row] += spec.start_cost * (switches > 0).sum() + spec.stop_cost * (switches < 0).sum()
        totals[row] += hours * spec.running_cost * state.sum()
        left = mw - spec.min_mw * state
        for size, price in spec.cost_blocks:
            totals[row] += hours * price * left.clip(0, size).sum()
            left = left - size
    return totals


def offer_excess(
    offer: DrOffer, capacity_mw: np.ndarray, bought: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    over = {"DR capacity": sum(bought.values()) - capacity_mw}
    for name, mw in bought.items():
        over[f"size of {name}"] = np.maximum(mw - offer.contracts[name].share * capacity_mw, -mw)
    return over


def offer_payments(
    offer: DrOffer, pool_price: np.ndarray, bought: Mapping[str, np.ndarray], hours: float
) -> np.ndarray:
    totals = np.zeros(len(pool_price))
    for name, mw in bought.items():
        block = offer.contracts[name]
        price = np.asarray(block.price) if block.price_ratio is None else block.price_ratio * pool_price
        totals += hours * (price * mw).sum(axis=1)
    return totals
