"""The piece that models are assembled from."""

from dataclasses import dataclass, field

import cvxpy as cp


@dataclass(frozen=True)
class Block:
    """Variables with their named constraints. A block solves nothing and knows no study.

    Arrays have one row a device and one column a step. `injection` is MW into each device's bus.
    """

    variables: dict[str, cp.Expression]
    constraints: dict[str, cp.Constraint]
    injection: cp.Expression
    cost: cp.Expression = field(default_factory=lambda: cp.Constant(0.0))  # over the horizon
