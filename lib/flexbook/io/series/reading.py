"""The values that were read, with their times."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from flexbook.errors import InputError
from flexbook.io.series.timeline import HOUR


@dataclass(frozen=True, eq=False)
class Reading:
    values: np.ndarray
    step_hours: float | None  # None if the table does not say
    local: np.ndarray | None  # each step's start on the local clock, in seconds from 1970
    instant: np.ndarray | None = None  # the same in UTC, if the zone is known
    notes: tuple[str, ...] = ()

    def at_step(self, step_hours: float, resample: str | None) -> Self:
        """The reading in steps of this length, which must be its own unless `resample` says how."""
        if self.step_hours is None or np.isclose(self.step_hours, step_hours, rtol=1e-4):
            return self
        ratio = step_hours / self.step_hours
        needed, factor = ("mean", ratio) if ratio > 1 else ("repeat", 1 / ratio)
        steps = f"has steps of {self.step_hours:g} h, but step_hours is {step_hours:g}"
        if not np.isclose(factor, count := round(factor), rtol=1e-4):
            raise InputError(f"{steps}, and neither is a multiple of the other")
        if resample != needed:
            raise InputError(f"{steps}; add `resample: {needed}`, or change step_hours")
        if needed == "mean" and len(self.values) % count:
            raise InputError(
                f"has {len(self.values)} values, which do not make whole steps of {step_hours:g} h"
            )

        def starts(times: np.ndarray | None) -> np.ndarray | None:
            if times is None or needed == "mean":
                return None if times is None else times[::count]
            return (times[:, None] + np.round(HOUR * step_hours) * np.arange(count)).ravel()

        values = (
            self.values.reshape(-1, count).mean(axis=1) if needed == "mean" else self.values.repeat(count)
        )
        return replace(
            self, values=values, step_hours=step_hours, local=starts(self.local), instant=starts(self.instant)
        )
