"""Drop, before solving, the network limits that cannot matter."""

import numpy as np


def needed_rows(per_mw: np.ndarray, headroom: np.ndarray, most_mw: np.ndarray) -> np.ndarray:
    """Which rows of `per_mw @ z <= headroom` imply all the others, for 0 <= z <= `most_mw`.

    A row goes if no z can break it, or if another row is at least as strict in every entry.
    """
    per_mw = per_mw * (most_mw > 0)
    reach = per_mw.clip(min=0) @ most_mw
    live = np.flatnonzero(reach > headroom)
    # A row with no headroom is kept as it is. Divided by its headroom, any other reads `row @ z <= 1`.
    kept, rest = list(live[headroom[live] <= 0]), live[headroom[live] > 0]
    rest = rest[np.argsort(-reach[rest] / headroom[rest], kind="stable")]
    while rest.size:
        kept.append(rest[0])
        scaled = per_mw[rest] / headroom[rest, None]
        rest = rest[(scaled > scaled[0] + 1e-12 * np.abs(scaled[0])).any(axis=1)]
    return np.sort(np.array(kept, dtype=int))
