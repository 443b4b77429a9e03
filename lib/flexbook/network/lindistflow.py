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
    """The LinDistFlow equations of a radial feeder, balanced or three-phase. `DistFlow` is the same class.

    They neglect losses, and assume that the phases stay a third of a cycle apart. For nodal demands p and q,
    in MW and Mvar, the flows P and Q into each node and its squared per-unit voltage v satisfy::

        P = p + children @ P
        Q = q + children @ Q
        v = source + upstream @ v - 2 (resistance @ P + reactance @ Q)

    The *state* stacks P, Q and v, and so has the shape (3 × nodes, steps).

    Parameters
    ----------
    grid : Grid
        From `build_grid`.

    Attributes
    ----------
    size : int
        The number of nodes.
    children : scipy.sparse.csr_array, shape (nodes, nodes)
        It is 1 where the column's node is a child of the row's.
    upstream : scipy.sparse.csr_array, shape (nodes, nodes)
        It picks each node's parent, times the squared ratio of any transformer between them.
    resistance : scipy.sparse.csr_array, shape (nodes, nodes)
        That of the branch that feeds each node, in per unit on a base of 1 MVA. Entries off the diagonal
        couple the phases.
    reactance : scipy.sparse.csr_array, shape (nodes, nodes)
        The reactance of the same branches, in the same form.
    source : numpy.ndarray, shape (nodes, 1)
        The squared voltage of the substation at the root's nodes, and 0 elsewhere.

    Examples
    --------
    The line has r = x = 0.01 pu, so 2 MW and 1 Mvar lower the squared voltage by 0.06.

    >>> import numpy as np
    >>> from flexbook.network import LinDistFlow, build_grid
    >>> from flexbook.schema import Network
    >>> line = {"from": "sub", "to": "town", "r_ohm": 1, "x_ohm": 1}
    >>> flow = LinDistFlow(build_grid(Network(root="sub", base_kv=10, lines=[line])))
    >>> mw, mvar, squared = np.split(flow.state(np.array([[0], [2 + 1j]])), 3)
    >>> squared.round(3).tolist()
    [[1.0], [0.94]]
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

    def __getstate__(self) -> dict[str, Any]:
        # Results hold one of these, and SciPy's factors cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "_factors"}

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
        """Solve the equations for a given demand.

        Parameters
        ----------
        demand : numpy.ndarray, shape (nodes, steps)
            MW + j Mvar drawn at each node.

        Returns
        -------
        numpy.ndarray, shape (3 × nodes, steps)
            The MW into each node, then the Mvar, and then the squared voltages in per unit.
        """
        source = np.broadcast_to(self.source, demand.shape)
        return self._factors.solve(np.vstack([demand.real, demand.imag, source]))

    def sensitivity(self, rows: sp.csr_array, placement: sp.csr_array) -> np.ndarray:
        """How some linear functions of the state change with the power that devices draw.

        Parameters
        ----------
        rows : scipy.sparse.csr_array, shape (rows, 3 × nodes)
            The functions `rows @ state`, such as the `matrix` of `network_limits`.
        placement : scipy.sparse.csr_array, shape (nodes, devices)
            Where the devices are, from `Grid.placement`.

        Returns
        -------
        numpy.ndarray, shape (rows, devices)
            The change in each function for each MW that each device draws.
        """
        if placement.shape[1] < rows.shape[0]:  # one solve for each column, or else one for each row
            drawn = placement.toarray()
            return rows @ self._factors.solve(np.vstack([drawn.real, drawn.imag, np.zeros(drawn.shape)]))
        weights = self._factors.solve(rows.T.toarray(), trans="T")
        return (
            placement.real.T @ weights[: self.size] + placement.imag.T @ weights[self.size : -self.size]
        ).T

    def block(self, mw: cp.Expression, mvar: cp.Expression) -> Block:
        """Write the equations as constraints, with every flow and voltage as a variable.

        The grid's limits are not among them. Add those with `network_limits(grid).hold(state)`.

        Parameters
        ----------
        mw, mvar : cvxpy.Expression, shape (nodes, steps)
            The active and the reactive demand at each node.

        Returns
        -------
        Block
            Its variables are the inflows `mw` and `mvar` and `voltage_squared`, each of shape (nodes, steps),
            and `state`, which stacks them. Its injection is minus the MW that the feeder imports, with a row
            for each node of the root.
        """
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
