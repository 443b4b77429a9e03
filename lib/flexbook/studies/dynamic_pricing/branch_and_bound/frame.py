"""The retailer's side of a program, as matrices, with rows into which the aggregators' columns go."""

from collections.abc import Mapping
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from flexbook.component.bank import VariableValues
from flexbook.model.solution import Solution
from flexbook.solver.linear_form import LinearForm
from flexbook.solver.live import LiveProgram
from flexbook.studies.dynamic_pricing.branch_and_bound.curves import Curves
from flexbook.studies.dynamic_pricing.formulation import Retailer


@dataclass(frozen=True, eq=False)
class Rows:
    """Where each kind of row is in a program."""

    choice: np.ndarray  # by step: its columns' weights sum to 1
    load: np.ndarray  # steps by groups: the row of the group's bus, where load meets supply
    energy: np.ndarray  # by group
    shed: np.ndarray  # by step: what is shed is at least what the chosen price forces
    curtailed: np.ndarray  # by step: likewise
    count: int


class Frame:
    def __init__(self, retailer: Retailer, curves: Curves) -> None:
        steps, groups = curves.load.shape[:2]
        self.curves, self.hours = curves, retailer.case.step_hours
        # One load variable for each bus with an aggregator, carried by the first aggregator there.
        _, first, site_of = np.unique(retailer.aggregator_buses, return_index=True, return_inverse=True)
        site_mw = cp.Variable((len(first), steps))
        self._own = retailer.supply(np.eye(len(site_of))[:, first] @ site_mw)
        form, power = LinearForm.of(self._own.cost, self._own.constraints), retailer.power
        self.form = form = form if power == 1 else form.in_units(power, power)
        self._site_columns = form.columns[site_mw.id]
        site_of_group = np.zeros(groups, dtype=int)
        site_of_group[curves.group_of] = site_of

        starts = np.cumsum([len(form.rhs), steps, site_mw.size, groups, steps, steps])
        choice, links, energy, shed, curtailed = map(np.arange, starts[:-1], starts[1:])
        link = links.reshape(steps, -1)
        self.rows = Rows(choice, link[:, site_of_group], energy, shed, curtailed, int(starts[-1]))
        self._matrix = sp.vstack(
            [form.matrix, sp.csr_array((self.rows.count - len(form.rhs), len(form.cost)))], "lil"
        )
        self._matrix[link, form.place(site_mw).T] = -1
        layout = self._own.program.layout
        for kind, key, rows, sign in (
            ("sheddable_loads", "shed_mw", shed, 1),
            ("renewables", "mw", curtailed, -1),
        ):
            for part in layout.of_kind(kind):
                self._matrix[rows[None, :], form.place(part.block.variables[key])] = sign

        def total_mw(*kinds: str) -> np.ndarray:
            rows = [part.bank.series("mw").sum(axis=0) for kind in kinds for part in layout.of_kind(kind)]
            return sum(rows, np.zeros(steps))

        self._matrix = self._matrix.tocsc()
        self._lower = np.concatenate(
            [form.rhs, np.ones(steps), np.zeros(link.size), curves.energy, np.zeros(2 * steps)]
        )
        self._lower[curtailed] = -total_mw("renewables") / power
        self._upper = np.concatenate([form.row_upper, self._lower[len(form.rhs) :]])
        self._upper[starts[2] :] = np.inf

        # Above the first, DR load must be met by shedding; below the second, renewables must be curtailed.
        case, exchange = retailer.case, retailer.series("max_exchange_mw", np.inf)
        spare_mw = total_mw("renewables") - total_mw("loads", "sheddable_loads")
        backup_mw = sum(g.max_mw for g in case.generators) + sum(b.discharge_mw for b in case.batteries)
        self._most_served_mw = (spare_mw + exchange + backup_mw) / power
        self._least_needed_mw = (spare_mw - exchange - sum(b.charge_mw for b in case.batteries)) / power

    def program(
        self,
        exact_energy: np.ndarray,
        extra_lower: np.ndarray,
        extra_upper: np.ndarray,
        *,
        primal: bool = False,
    ) -> LiveProgram:
        """A program with the retailer's columns first, and some more rows after the frame's.

        A group whose mu is positive draws exactly its minimum energy; mark those in `exact_energy`.
        """
        upper = self._upper.copy()
        upper[self.rows.energy[exact_energy]] = self.curves.energy[exact_energy]
        program = LiveProgram(
            np.append(self._lower, extra_lower), np.append(upper, extra_upper), primal=primal
        )
        program.add_columns(-self.form.cost, self.form.lower, self.form.upper, self._matrix)
        return program

    def forced(self, step: np.ndarray, least: np.ndarray, most: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shedding and the curtailment that cannot be avoided if each group draws from `least` to `most`.

        Without these, a mix of a high price and a low one would average them away.
        """
        shed, curtailed = (
            least.sum(axis=-1) - self._most_served_mw[step],
            self._least_needed_mw[step] - most.sum(axis=-1),
        )
        return shed.clip(min=0), curtailed.clip(min=0)

    def least_profit(self, floor: np.ndarray) -> float:
        """Less than any tariff earns, so that a box with a lower bound must hold none."""
        form, most_mw = self.form, self.curves.load[..., -1].sum(axis=1)
        program = LiveProgram.of(form, form.cost)
        program.set_bounds(
            self._site_columns,
            np.zeros(len(self._site_columns)),
            np.full(len(self._site_columns), most_mw.max()),
        )
        costliest = program.solve()
        if costliest is None:
            return np.inf if program.infeasible else -np.inf
        return float(self.hours * floor.clip(max=0) @ most_mw - costliest.value - form.constant) - 1

    def decisions(self, x: np.ndarray) -> Mapping[str, VariableValues]:
        self.form.write(x)
        return Solution.read(self._own.program).values


def sparse_columns(height: int, *parts: tuple[np.ndarray, np.ndarray | float]) -> sp.csc_array:
    """Columns from pairs of row positions and values, each with a first axis that runs over the columns."""
    count = len(parts[0][0])
    pairs = [np.broadcast_arrays(rows, entries) for rows, entries in parts]
    rows, entries = (np.hstack([pair[k].reshape(count, pair[k][:1].size) for pair in pairs]) for k in (0, 1))
    starts = rows.shape[1] * np.arange(count + 1)
    matrix = sp.csc_array((entries.ravel().astype(float), rows.ravel(), starts), shape=(height, count))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
