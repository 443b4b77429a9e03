"""A network's limits as constraints on a model's injections: added lazily, screened, or written out."""

from functools import cached_property

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component import Block
from flexbook.model.layout import Layout
from flexbook.model.settings import LimitsMode
from flexbook.network.lazy import LazyLimits
from flexbook.network.limits import LINE_RATING

LIMITS = "limits"
NEARLY = 0.7  # of its limit: once a line is broken, steps this loaded are likely to be next
MANY_DEVICES = 100  # beside this many, one more row in every step costs next to nothing


def network_rows(layout: Layout, limits: LimitsMode) -> "NetworkRows | None":
    """None if the network has no limit. Lazy rows start empty."""
    if layout.connection.limits is None:
        return None
    rows = NetworkRows(layout)
    rows.explicit = limits == "explicit"
    if limits == "screened":
        rows.add_needed()
    return rows


class NetworkRows:
    """Arrays have a column for each step of each scenario, scenario by scenario."""

    def __init__(self, layout: Layout) -> None:
        grid, horizon = layout.connection.grid, layout.horizon
        assert grid is not None
        self._connection, self._horizon = layout.connection, horizon
        self.explicit = False  # whether every flow and voltage is written out
        self.columns = horizon.scenarios * horizon.steps
        fixed_sites, fixed_mva, placements, injections = [], [np.zeros((0, self.columns))], [], []
        self._ranges: list[tuple[np.ndarray, np.ndarray] | None] = []
        for part in layout.placed:
            sites, block = [member.site for member in part.members if member.site], part.block
            # Each power is MW with the Mvar that its power factor brings, or Mvar alone.
            for power, mva_each in ((block.injection, 1 + 1j * part.bank.mvar_per_mw), (block.mvar, 1j)):
                mva_each = np.broadcast_to(mva_each, len(sites))
                if power is not None and power.is_constant():
                    fixed_sites += sites
                    fixed_mva.append(-mva_each[:, None] * power.value.reshape(len(sites), -1))
                elif power is not None:
                    placements.append(grid.placement(sites) @ sp.diags_array(mva_each))
                    injections.append(cp.reshape(power, (len(sites), self.columns), order="C"))
                    self._ranges.append(part.bank.injection_range() if power is block.injection else None)
        self.demand = grid.demand(fixed_sites, np.vstack(fixed_mva))  # nodes by columns
        if not injections:  # cvxpy has no empty arrays, so one row of zeros stands in
            nothing = np.zeros((1, self.columns))
            placements, injections = (
                [sp.csr_array((len(self.demand), 1), dtype=complex)],
                [cp.Constant(nothing)],
            )
            self._ranges = [(nothing, nothing)]
        self.placement, self.injection = sp.hstack(placements, format="csr"), cp.vstack(injections)

    @cached_property
    def held(self) -> LazyLimits:
        """The rows that the model has so far."""
        limits = self._connection.limits
        assert limits is not None
        return LazyLimits(self._connection.flow, limits, self.demand, self.placement)

    def add_broken(self) -> bool:
        """Add rows that the variables' values break, if there are any."""
        held, known = self.held, len(self.held.rows)
        if not held.add_broken(self.injection.value):
            return False
        # Each round is a whole solve, so a broken line is watched in every scenario of its busy steps.
        lines = np.unique(held.rows[known:])
        lines = lines[held.limits.kinds[lines] == LINE_RATING]
        flow = held.limits.matrix[lines] @ held.flow.state(
            self.demand - self.placement @ self.injection.value
        )
        busy = (flow > NEARLY * held.limits.bound[lines, None]).reshape(-1, *self._horizon.shape).any(axis=1)
        busy |= self.placement.shape[1] >= MANY_DEVICES
        wanted = np.zeros(held.headroom.shape, dtype=bool)
        wanted[lines] = np.tile(busy, self._horizon.scenarios)
        self._add(wanted)
        return True

    def add_all(self) -> None:
        self._add(np.ones(self.held.headroom.shape, dtype=bool))

    def add_needed(self) -> None:
        """Every row, less those that cannot matter while each injection stays within its range."""
        ranges = [each for each in self._ranges if each is not None]
        if len(ranges) < len(self._ranges):
            self.add_all()
            return
        least, most = (
            np.vstack([each[side].reshape(-1, self.columns) for each in ranges]) for side in (0, 1)
        )
        self.held.add_needed(least, most)

    def _add(self, wanted: np.ndarray) -> None:
        wanted[self.held.rows, self.held.steps] = False
        self.held.add(*np.nonzero(wanted))

    def block(self) -> Block | None:
        """The rows so far. Its `places` are each entry's row of the limits, and its column."""
        if self.explicit:
            return self._explicit_block()
        if not (held := self.held).rows.size:
            return None
        rule = held.excess(self.injection) <= 0
        return Block({}, {LIMITS: rule}, cp.Constant(0), places={LIMITS: (held.rows, held.steps)})

    def _explicit_block(self) -> Block:
        """Every flow and voltage, or every angle, as a variable, and every limit on them."""
        limits = self._connection.limits
        assert limits is not None
        mw = self.demand.real - self.placement.real @ self.injection
        flow = self._connection.flow.block(mw, self.demand.imag - self.placement.imag @ self.injection)
        constraints = flow.constraints | {LIMITS: limits.hold(flow.variables["state"])}
        places = dict.fromkeys(constraints, (np.full((1, 1), -1), np.arange(self.columns)))
        places[LIMITS] = (np.arange(len(limits.bound))[:, None], np.arange(self.columns))
        return Block(flow.variables, constraints, flow.injection, places=places)
