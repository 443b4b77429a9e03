"""Small builders that several test files share."""

from pathlib import Path

import numpy as np

from flexbook.network import build_grid, linear_power_flow
from flexbook.schema import Network

ROOT = Path(__file__).parents[1]
FIXTURES = Path(__file__).parent / "fixtures"

CIRCUIT = "New Circuit.test basekv=4.16 bus1=sub pu=1 r1=0 x1=1e-6 r0=0 x0=1e-6\n"
TRUNK = (
    "New Line.head bus1=sub bus2=mid length=1 cmatrix=[0 | 0 0 | 0 0 0] "
    "rmatrix=[0.3 | 0.1 0.31 | 0.09 0.11 0.29] xmatrix=[0.66 | 0.31 0.64 | 0.24 0.27 0.67]\n"
)


def dss_grid(folder, text, **keys):
    (folder / "feeder.dss").write_text(text)
    return build_grid(Network(source="feeder.dss", **keys), folder)


def own_loads(grid):
    """The sites and powers of a source's loads, as one step."""
    loads = grid.feeder.loads
    return [load.site for load in loads], np.array([[load.mva] for load in loads])


def full_load_flow(grid):
    return linear_power_flow(grid, grid.demand(*own_loads(grid)))


def random_lines(random, buses):
    """A random tree on buses 0, 1, ..., with its lines shuffled and some written backward."""
    lines = []
    for bus in random.permutation(np.arange(1, buses)):
        first, second = random.permutation([bus, random.integers(bus)]).tolist()
        lines.append(
            {"from": first, "to": second, "r_ohm": random.uniform(0.2, 2), "x_ohm": random.uniform(0.2, 2)}
        )
    return lines
