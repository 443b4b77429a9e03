"""One day as it turns out: the prices, the renewables' output and what the utility does."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from flexbook.model.solution import Solution
from flexbook.network import linear_power_flow
from flexbook.network.power_flow import PowerFlow
from flexbook.result import step_table
from flexbook.studies.robust_bidding.formulation import Utility


@dataclass(frozen=True, eq=False)
class UtilityDay:
    """Arrays have one column a step, and where they have rows, one for each renewable or deferrable load."""

    utility: Utility
    scenario: int  # from 1
    day_ahead_mw: np.ndarray
    shortfall: np.ndarray  # w, as a share of each deviation
    price_move: np.ndarray  # v, likewise
    deferrable_mw: np.ndarray

    @property
    def renewable_mw(self) -> np.ndarray:
        return self.utility.forecast_mw - self.shortfall * self.utility.deviation_mw

    @property
    def real_time_price(self) -> np.ndarray:
        deviation = np.asarray(self.utility.case.uncertainty.price_deviation)
        return self.utility.real_time_price[self.scenario - 1] + self.price_move * deviation

    @property
    def exchange_mw(self) -> np.ndarray:
        """What flows in through the substation."""
        return (
            self.utility.load_mw[self.scenario - 1]
            + self.deferrable_mw.sum(axis=0)
            - self.renewable_mw.sum(axis=0)
        )

    @property
    def real_time_mw(self) -> np.ndarray:
        return self.exchange_mw - self.day_ahead_mw

    @property
    def day_ahead_cost(self) -> float:
        return float(self.utility.case.step_hours * self.utility.day_ahead_price @ self.day_ahead_mw)

    @property
    def real_time_cost(self) -> float:
        return float(self.utility.case.step_hours * self.real_time_price @ self.real_time_mw)

    @property
    def cost(self) -> float:
        return self.day_ahead_cost + self.real_time_cost

    @cached_property
    def power_flow(self) -> PowerFlow | None:
        """Linear flows and voltages, or None without a network."""
        utility = self.utility
        if utility.grid is None:
            return None
        devices = utility.placement @ np.vstack([self.deferrable_mw, -self.renewable_mw])
        return linear_power_flow(utility.grid, utility.nodal_load[self.scenario - 1] + devices)

    @property
    def series(self) -> pd.DataFrame:
        columns = {key: getattr(self, key) for key in ("day_ahead_mw", "real_time_mw", "real_time_price")}
        columns |= {key: getattr(self, key).sum(axis=0) for key in ("renewable_mw", "deferrable_mw")}
        if self.power_flow is not None:
            columns["min_voltage"] = self.power_flow.limited_voltage.min(axis=0)
        return step_table(columns, self.utility.case.steps)


def read_days(utility: Utility, solution: Solution, price_moves: np.ndarray) -> tuple[UtilityDay, ...]:
    """One for each scenario. `price_moves` is scenarios by steps."""
    bid = solution["market"].day_ahead_mw[0]
    shortfall, drawn = solution.of("uncertain_renewables", "shortfall"), solution.of("deferrable_loads", "mw")
    return tuple(
        UtilityDay(utility, k + 1, bid, shortfall[:, k], moves, drawn[:, k])
        for k, moves in enumerate(price_moves)
    )
