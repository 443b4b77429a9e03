"""The loads that a network's source brings with it."""

from typing import Any

import numpy as np

from flexbook.errors import within
from flexbook.model.kinds import require_shape
from flexbook.model.parts import Parts
from flexbook.network.build import source_loads
from flexbook.schema import Load, Network


def place_source_loads(parts: Parts, network: Network, kind: type[Load] = Load, **keys: Any) -> None:
    """Each is named `number:load`. `kind` and `keys` give them all the same further terms."""
    if (grid := parts.connection.grid) is None or network.load_scale is None:
        return
    with within("network"):
        require_shape(network, parts.horizon)
    scale = np.asarray(network.load_scale)
    for number, (load, mva) in enumerate(zip(grid.loads, source_loads(grid.loads, network), strict=True), 1):
        # A feeder may have thousands, and their numbers are already checked.
        powers = {"mw": mva.real * scale, "mvar": mva.imag * scale}
        spec = kind.model_construct(name=f"{number}:{load.name}", bus=load.site.bus, **powers, **keys)
        parts.place(spec, ("network", "load_scale"), f"network.loads[{spec.name}]", site=load.site)
