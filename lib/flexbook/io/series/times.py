"""What is known of when each row starts."""

import datetime as dt
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Times:
    """One entry a row, in seconds from 1970. A row whose time cannot be read has NaN."""

    columns: tuple[str, ...]  # all that hold times, the ones that were read first
    local: np.ndarray | None
    utc: np.ndarray | None
    second_time: np.ndarray  # 1 or 0 where the file marks a repeated hour as the later or the earlier one
    length: np.ndarray  # of the row's interval, where the file gives it
    ending: bool = False  # each time is the end of its step
    dated: bool = True
    counted: str = ""  # the column that numbers the steps, in a table with no clock
    timed: bool = True  # False if the length of those steps is unknown
    zone: dt.tzinfo | None = None
