"""The model (12): a day-ahead purchase, and in each scenario the real-time trade and the deferrable loads."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from flexbook.errors import InputError
from flexbook.markets import TwoSettlement
from flexbook.model import Model, Robust
from flexbook.model.cases import empty_model, place_section
from flexbook.model.layout import Layout
from flexbook.model.network_rows import NetworkRows
from flexbook.model.risk import budget_set
from flexbook.model.source_loads import place_source_loads
from flexbook.network import Grid, build_grid
from flexbook.reformulations import BudgetSet
from flexbook.schema import per_step
from flexbook.studies.robust_bidding.case import RobustBiddingCase


def _model(case: RobustBiddingCase, grid: Grid | None, **market: None) -> Model:
    model = empty_model(case, grid)
    for section in ("loads", "deferrable_loads", "renewables"):
        place_section(model, section, getattr(case, section))
    if case.network is not None:
        place_source_loads(model.parts, case.network)
    if not model.parts.parts:
        hint = "add `loads`, or a `load_scale` to take the loads of the network's source"
        raise InputError(f"the case has no demand to bid for; {hint}", "loads")
    prices = case.uncertainty.model_dump(include={"price_deviation", "price_budget"})
    model.add(TwoSettlement(side="buy", **dict(case.market) | prices | market))
    return model


def build_model(case: RobustBiddingCase) -> Model:
    """The utility's loads and renewables on its feeder, behind its purchase.

    Parameters
    ----------
    case : Case
        Of the study `robust-bidding`.

    Returns
    -------
    Model
        Solve it with `Robust` and the case's budget. Its profit is minus the study's cost.
    """
    return _model(case, gather_utility(case).grid)


@dataclass(frozen=True, eq=False)
class Utility:
    """A case's model, with its numbers as arrays. *Devices* are the deferrable loads, then the renewables."""

    case: RobustBiddingCase
    grid: Grid | None
    layout: Layout

    def unconstrained(self) -> Layout:
        """Without the voltage band, the line limits and `max_exchange_mw`."""
        grid = self.grid and replace(self.grid, min_voltage=None, max_voltage=None, ratings=())
        return _model(self.case, grid, max_exchange_mw=None).layout

    def _by_step(self, key: str) -> np.ndarray:
        values = [per_step(getattr(unit, key), self.case.steps) for unit in self.case.renewables]
        return np.array(values).reshape(-1, self.case.steps)

    @cached_property
    def forecast_mw(self) -> np.ndarray:
        """Renewables by steps."""
        return self._by_step("mw")

    @cached_property
    def deviation_mw(self) -> np.ndarray:
        """Renewables by steps."""
        return self._by_step("deviation_mw")

    @cached_property
    def load_mw(self) -> np.ndarray:
        """Scenarios by steps: the total inflexible load."""
        totals = (part.bank.total(part.bank.series("mw")) for part in self.layout.of_kind("loads"))
        return sum(totals, np.zeros(self.case.shape))

    @property
    def day_ahead_price(self) -> np.ndarray:
        """By step."""
        return per_step(self.case.market.day_ahead_price, self.case.steps)

    @cached_property
    def real_time_price(self) -> np.ndarray:
        """Scenarios by steps."""
        return self.case.per_scenario(self.case.market.real_time_price)

    @property
    def risk(self) -> Robust:
        return Robust(budget=self.case.uncertainty.budget, budget_scope=self.case.uncertainty.budget_scope)

    @property
    def shortfalls(self) -> BudgetSet:
        """The set (11), of renewables by steps. With no renewable it has one row, which does nothing."""
        return budget_set(self.risk, (max(1, len(self.case.renewables)), self.case.steps))

    @cached_property
    def _rows(self) -> NetworkRows:
        return NetworkRows(self.layout)

    @property
    def placement(self) -> sp.csr_array:
        """Nodes by devices: the complex power at each node for 1 MW drawn by each device."""
        return self._rows.placement[:, : len(self.case.deferrable_loads) + len(self.case.renewables)]

    @property
    def nodal_load(self) -> np.ndarray:
        """Scenarios by nodes by steps: the complex inflexible demand."""
        return self._rows.demand.reshape(-1, *self.case.shape).swapaxes(0, 1)


def gather_utility(case: RobustBiddingCase) -> Utility:
    """Read a case's network, and place every load and renewable on it.

    Parameters
    ----------
    case : Case
        Of the study `robust-bidding`.

    Returns
    -------
    Utility
        The case's numbers as arrays, with these attributes:

        - `case` is the case, and `grid` is its `Grid`, or None without a network.
        - `forecast_mw` and `deviation_mw` are the renewables' forecasts and largest shortfalls, in MW, of
          shape (renewables, steps).
        - `load_mw` is the total inflexible load, in MW, of shape (scenarios, steps).
        - `day_ahead_price`, of shape (steps,), and `real_time_price`, of shape (scenarios, steps), are per
          MWh.
        - `shortfalls` is the paper's uncertainty set (11), a `BudgetSet` of shape (renewables, steps). With
          no renewable it has one row, which does nothing. `risk` is the same budget as a `flexbook.Robust`.
        - `placement` is the MW + j Mvar at each node for 1 MW drawn by each device, as a sparse array of
          shape (nodes, devices). The devices are the deferrable loads and then the renewables. It needs a
          network.
        - `nodal_load` is the inflexible demand, in MW + j Mvar, of shape (scenarios, nodes, steps). It needs
          a network.
    """
    grid = None if case.network is None else build_grid(case.network, case.folder)
    return Utility(case, grid, _model(case, grid).layout)
