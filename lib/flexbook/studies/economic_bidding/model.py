"""One day's linear program, (14)-(19) of the paper, before any network limit is added."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from flexbook.devices import batteries, curtailable_loads
from flexbook.network import DistFlow, LazyLimits, network_limits
from flexbook.studies.economic_bidding.portfolio import Portfolio
from flexbook.studies.economic_bidding.schedule import Schedule

NO_EXPORT = "no export"


@dataclass(frozen=True, eq=False)
class Day:
    portfolio: Portfolio
    variables: dict[str, cp.Expression]
    constraints: dict[str, cp.Constraint]
    injection: cp.Expression  # resources by steps
    incentives: cp.Expression

    @property
    def purchase(self) -> cp.Expression:
        return self.variables["purchase_mw"]

    def profit(self, price: np.ndarray) -> cp.Expression:
        case = self.portfolio.case
        return case.step_hours * (case.price("retail_price") - price) @ self.purchase - self.incentives

    def schedule(self) -> Schedule:
        """The solved day as numbers."""
        nobody = np.zeros((0, self.portfolio.case.steps))
        cut, charge, discharge = (
            self.variables[key].value if key in self.variables else nobody
            for key in ("cut_mw", "charge_mw", "discharge_mw")
        )
        # Without losses, charging while discharging does nothing, so a solver may return it at a tie.
        terms = [battery.terms for battery in self.portfolio.batteries]
        lossless = np.array([spec.charge_efficiency == spec.discharge_efficiency == 1 for spec in terms])
        idle = np.minimum(charge, discharge) * lossless[:, None]
        return Schedule(self.portfolio, self.purchase.value, cut, charge - idle, discharge - idle)


def build_day(portfolio: Portfolio, *, exact: bool = False) -> Day:
    steps, hours = portfolio.case.steps, portfolio.case.step_hours
    blocks = []
    if portfolio.cuts:
        blocks.append(curtailable_loads([cut.terms for cut in portfolio.cuts], portfolio.cuttable_mw, hours))
    if portfolio.batteries:
        blocks.append(
            batteries([battery.terms for battery in portfolio.batteries], steps, hours, exact=exact)
        )
    purchase = cp.Variable(steps)
    variables = {"purchase_mw": purchase} | {k: v for block in blocks for k, v in block.variables.items()}
    constraints = {name: rule for block in blocks for name, rule in block.constraints.items()}

    if blocks:
        injection = cp.vstack([block.injection for block in blocks])
        delivered = cp.vstack([variables[key] for key in ("cut_mw", "discharge_mw") if key in variables])
        incentives = hours * cp.sum(
            np.array([resource.incentive for resource in portfolio.resources]) @ delivered
        )
    else:  # cvxpy has no empty arrays, so one row of zeros stands in
        injection, incentives = cp.Constant(np.zeros((1, steps))), cp.Constant(0.0)
    # The paper prints (15) as an inequality, which would let the retailer bill for energy nobody uses.
    constraints["balance"] = purchase == portfolio.rated_mw - cp.sum(injection, axis=0)
    constraints[NO_EXPORT] = purchase >= 0
    return Day(portfolio, variables, constraints, injection, incentives)


def lazy_limits(portfolio: Portfolio) -> LazyLimits | None:
    """The network's limits on a day's injections, or None without a network."""
    if (grid := portfolio.grid) is None:
        return None
    demand = grid.demand([customer.site for customer in portfolio.customers], portfolio.rated_mva)
    sites = [resource.site for resource in portfolio.resources] or [grid.site(grid.feeder.root)]
    return LazyLimits(DistFlow(grid), network_limits(grid), demand, grid.placement(sites))
