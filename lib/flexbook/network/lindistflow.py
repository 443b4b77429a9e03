"""LinDistFlow, balanced or three-phase, as sparse equations."""

from functools import cached_property
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from flexbook.component.block import Block
from flexbook.network.grid import Grid


class LinDistFlow:
    """Lossless flows P and Q into each node, and its squared voltage v, for demands p and q:

        P = p + children @ P
        Q = q + children @ Q
        v = source + upstream @ v - 2 (resistance @ P + reactance @ Q)

    The *state* stacks P, Q and v, each with one row a node, and has one column a step.
    """

    def __init__(self, grid: Grid) -> None:
        tree, size = grid.tree, len(grid.tree.nodes)
        below = np.arange(tree.roots, size)
        gain = np.ones(size)
        rows: list[int] = []
        columns: list[int] = []
        drops: list[complex] = []
        for link in tree.links:
            branch, nodes = link.branch, list(link.nodes)
            ratio_squared = (branch.tap * branch.nameplate_ratio) ** 2
            gain[nodes] = 1 / ratio_squared if link.backward else ratio_squared
            # The impedance is on the first bus's side, so the ratio scales its drop only going forward.
            scale = (1.0 if link.backward else ratio_squared) / grid.feeder.base_kv[branch.buses[0]] ** 2
            phasor = tree.phasor[nodes]
            # Re[(a_p / a_q) S_q conj(z_pq)] is r P_q + x Q_q for r + jx = z_pq a_q / a_p.
            drops += list((scale * branch.impedance_ohm * phasor[None, :] / phasor[:, None]).ravel())
            rows += [node for node in nodes for _ in nodes]
            columns += nodes * len(nodes)
        impedance = sp.csr_array((drops, (rows, columns)), shape=(size, size), dtype=complex)

        self.size = size
        self.children = sp.csr_array((np.ones(len(below)), (tree.parent[below], below)), shape=(size, size))
        self.upstream = sp.csr_array((gain[below], (below, tree.parent[below])), shape=(size, size))
        self.resistance, self.reactance = impedance.real, impedance.imag
        self.source = np.where(tree.parent < 0, grid.feeder.root_voltage**2, 0.0)[:, None]

    @cached_property
    def _factors(self) -> Any:
        identity = sp.eye_array(self.size)
        equations = [
            [identity - self.children, None, None],
            [None, identity - self.children, None],
            [2 * self.resistance, 2 * self.reactance, identity - self.upstream],
        ]
        return splu(sp.block_array(equations, format="csc"))

    def state(self, demand: np.ndarray) -> np.ndarray:
        """The state under complex nodal demand, nodes by steps."""
        source = np.broadcast_to(self.source, demand.shape)
        return self._factors.solve(np.vstack([demand.real, demand.imag, source]))

    def sensitivity(self, rows: sp.csr_array, placement: sp.csr_array) -> np.ndarray:
        """How `rows @ state` changes for each MW drawn in each column of `placement`."""
        if placement.shape[1] < rows.shape[0]:  # one solve for each column, or else one for each row
            drawn = placement.toarray()
            return rows @ self._factors.solve(np.vstack([drawn.real, drawn.imag, np.zeros(drawn.shape)]))
        weights = self._factors.solve(rows.T.toarray(), trans="T")
        return (
            placement.real.T @ weights[: self.size] + placement.imag.T @ weights[self.size : -self.size]
        ).T

    def block(self, mw: cp.Expression, mvar: cp.Expression) -> Block:
        """The equations with every flow and voltage as a variable, for nodal demand `mw` and `mvar`."""
        active, reactive, squared = (cp.Variable(mw.shape) for _ in range(3))
        drop = 2 * (self.resistance @ active + self.reactance @ reactive)
        constraints = {
            "active balance": active == mw + self.children @ active,
            "reactive balance": reactive == mvar + self.children @ reactive,
            "voltage drop": squared
            == np.broadcast_to(self.source, mw.shape) + self.upstream @ squared - drop,
        }
        variables = {"mw": active, "mvar": reactive, "voltage_squared": squared}
        variables["state"] = cp.vstack([active, reactive, squared])
        return Block(variables, constraints, injection=-active[np.flatnonzero(self.source)])
