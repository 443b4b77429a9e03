"""What populations of houses and of cars share: random draws, a priority list, and a record of dispatch."""

import math
from dataclasses import dataclass

import numpy as np

from flexbook.errors import InputError
from flexbook.schema.fleets import Spread

SLOT_HOURS = 1 / 6  # devices are switched at least this often


@dataclass(frozen=True, eq=False)
class Dispatch:
    """How the single devices of a fleet followed its schedule.

    The state of a house is its temperature, in °C, and that of a car is its state of charge.

    Attributes
    ----------
    scheduled_mw : numpy.ndarray, shape (steps,)
        The power that was scheduled, in MW.
    mw : numpy.ndarray, shape (steps,)
        The mean power that the devices drew in each step, in MW.
    states : numpy.ndarray, shape (devices, steps + 1)
        Each device's state at the start, and after each step.
    excess : float
        The furthest that any state was outside its band after any slot, in the unit of the state.
    """

    scheduled_mw: np.ndarray
    mw: np.ndarray
    states: np.ndarray
    excess: float

    @property
    def error_percent(self) -> np.ndarray:
        """The shortfall in each step, as a percentage of the scheduled power, of shape (steps,).

        It is negative where the devices drew too much, and NaN where nothing was scheduled but something ran.
        """
        short, idle = self.scheduled_mw - self.mw, self.scheduled_mw < 1e-7
        return np.where(
            idle, np.where(self.mw > 0, np.nan, 0), 100 * short / self.scheduled_mw.clip(min=1e-7)
        )


def slots_in(step_hours: float) -> int:
    return math.ceil(step_hours / SLOT_HOURS - 1e-6) or 1


def draw(rng: np.random.Generator, spread: Spread, count: int, key: str, skewness: float = 0.0) -> np.ndarray:
    """Skew-normal values with this mean, deviation and skewness; normal ones if that is 0."""
    # A skew-normal variable is a mix of a half-normal one and a normal one, in a share set by its skewness.
    power = abs(skewness) ** (2 / 3)
    share = math.copysign(math.sqrt(math.pi / 2 * power / (power + (2 - math.pi / 2) ** (2 / 3))), skewness)
    half, whole = rng.standard_normal((2, count))
    mean = share * math.sqrt(2 / math.pi)
    standard = (share * np.abs(half) + math.sqrt(1 - share**2) * whole - mean) / math.sqrt(1 - mean**2)
    values = spread.mean + spread.sd * standard
    if values.min() <= 0:
        cause = f"is too large for a mean of {spread.mean:g}: one device drew {values.min():.3g}"
        raise InputError(cause, "population", key, "sd")
    return values


def highest(priority: np.ndarray, count: int) -> np.ndarray:
    """Marks the `count` highest, in linear time."""
    chosen = np.full(len(priority), count >= len(priority))
    if 0 < count < len(priority):
        chosen[np.argpartition(priority, -count)[-count:]] = True
    return chosen
