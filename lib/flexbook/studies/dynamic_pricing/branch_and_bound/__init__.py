"""Branch and bound on the energy multipliers, for aggregators without ramp limits.

Let mu be an aggregator's dual of its minimum energy. It takes a block if utility + mu is above the
price, and any part of it at a tie. So once every mu is known, the steps hardly interact. The search
splits the range of the mu's into boxes, with three separate jobs:

- `bound`: the most that any tariff can earn with its mu's in a box;
- `plans`: a real tariff, for one guess of the mu's;
- `search`: which box to look at next, and how to split it.

`curves` holds the aggregators' demand, and `frame` the retailer's side that `bound` and `plans` share.
Money is in the retailer's units throughout.
"""

from flexbook.studies.dynamic_pricing.branch_and_bound.search import solve_by_branching

__all__ = ["solve_by_branching"]
