"""Time a method in a process of its own, so that its peak memory is its own too."""

import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import Any

Method = Callable[[Any, float], float | None]
"""Takes a case and a time cap in seconds. Returns the optimum, or None if the cap stopped it."""

MOST_REPEATS, ENOUGH_SECONDS = 7, 10.0


@dataclass(frozen=True)
class Comparison:
    name: str
    case: Any
    ours: Method
    baseline: Method
    cap_s: float
    tolerance: float = 1e-6  # the relative difference allowed between the two optima
    group: str = ""  # comparisons that share one are also reported in total
    growth: bool = False  # `baseline` is our own method on a larger problem, so the optima may differ


@dataclass(frozen=True)
class Measurement:
    seconds: float
    optimum: float | None
    peak_mb: float


def measure(method: Method, case: Any, cap_s: float) -> Measurement:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_timed, method, case, cap_s).result()


def _timed(method: Method, case: Any, cap_s: float) -> Measurement:
    """The median wall time from a validated case to the answer, model building included."""
    times: list[float] = []
    while len(times) < MOST_REPEATS and sum(times) < ENOUGH_SECONDS:
        start = time.perf_counter()
        optimum = method(case, cap_s)
        times.append(time.perf_counter() - start)
    return Measurement(statistics.median(times), optimum, _peak_mb())


def _peak_mb() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
