"""The model that a reader builds."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from flexbook.component import Block, Horizon
from flexbook.errors import InputError, within
from flexbook.model.layout import Layout
from flexbook.model.parts import Directory, Parts, View
from flexbook.model.program import BALANCE, Program
from flexbook.model.result import ModelResult
from flexbook.model.risk import CVaR, Robust
from flexbook.model.settings import LimitsMode, Settings
from flexbook.model.solving import solve_layout
from flexbook.model.source_loads import place_source_loads
from flexbook.model.two_stage import TwoStage
from flexbook.network import DcGrid, Grid
from flexbook.network.connection import choose_grid, connection_to, require_room
from flexbook.reformulations import Follower
from flexbook.reformulations.bilevel.follower import leader_ids
from flexbook.schema import Network
from flexbook.solver.options import DEFAULT_GAP, DEFAULT_SOLVER, SolveOptions


class Model:
    """Devices and markets on a network, whose expected profit is maximised.

    The model places each component on its bus, balances power in every scenario and step, and keeps
    each component's constraints apart from the others'. `model[name]` gives a component's variables.

    Parameters
    ----------
    steps : int
        The number of steps.
    probabilities : array_like of shape (scenarios,), optional
        Positive, summing to 1. Left out, there is one scenario.
    network : Network, DcNetwork, Grid or DcGrid, optional
        A radial `Network` uses LinDistFlow. A meshed one, or a `DcNetwork`, uses DC flow. With a
        `load_scale`, the source's own loads are added. Left out, everything is on one bus.
    step_hours : float, default 1
        The length of a step, in hours.
    nodes : list of str or int, optional
        A label for each scenario. Demand response is bought knowing only the label. Left out, each
        scenario is its own node.
    outdoor_temperature : float or array_like of shape (steps,), optional
        In °C. An `HvacAggregator` needs it.
    confidence : float, default 0.5
        A `Photovoltaic` offers what it has with this probability.
    battery_model : {"exact", "relaxed"}, default "exact"
        An exact battery never charges and discharges in one step. A relaxed one may split a step
        between the two, and is linear, as a follower or a recourse must be.
    limits : {"lazy", "screened", "explicit"}, default "lazy"
        How the network's limits are imposed: once an answer breaks them; all at once, less those that
        cannot bind; or with every flow and voltage as a variable. The optimum is the same.

    Examples
    --------
    >>> import flexbook
    >>> from flexbook.markets import DayAhead
    >>> from flexbook.schema import Battery
    >>> model = flexbook.Model(steps=2)
    >>> model.add(
    ...     Battery(name="store", mwh=1, charge_mw=1, discharge_mw=1, soc_start=0),
    ...     DayAhead(day_ahead_price=[20, 80]),
    ... )
    >>> model.constrain("reserve", model["store"].energy_mwh[:, -1] >= 0.25)
    >>> result = model.solve()
    >>> result.status, result.summary["objective"]
    ('optimal', 40.0)
    >>> result["store"].discharge_mw
    array([[0.  , 0.75]])
    """

    __slots__ = ("_rules", "_settings", "parts")  # so that setting `model.network` fails, and is not ignored

    def __init__(
        self,
        steps: int,
        probabilities: ArrayLike | None = None,
        network: Network | Grid | DcGrid | None = None,
        *,
        step_hours: float = 1.0,
        nodes: Sequence[str | int] | None = None,
        outdoor_temperature: ArrayLike | None = None,
        confidence: float = 0.5,
        battery_model: Literal["exact", "relaxed"] = "exact",
        limits: LimitsMode = "lazy",
    ) -> None:
        given: dict[str, Any] = {"steps": steps, "step_hours": step_hours, "probabilities": probabilities}
        given |= {"nodes": nodes, "outdoor_temperature": outdoor_temperature, "confidence": confidence}
        self._settings = Settings(**given, battery_model=battery_model, limits=limits)
        if not isinstance(network, Network | Grid | DcGrid | None):
            raise InputError(f"must be a flexbook.schema.Network, not {type(network).__name__}", "network")
        grid = choose_grid(network, Path()) if isinstance(network, Network) else network
        horizon = self._settings.horizon()
        require_room(grid, horizon.scenarios, horizon.steps)
        self.parts = Parts(horizon, connection_to(grid), battery_model)
        self._rules: dict[str, cp.Constraint] = {}
        if isinstance(network, Network):
            place_source_loads(self.parts, network)

    @property
    def horizon(self) -> Horizon:
        """The model's steps and scenarios."""
        return self.parts.horizon

    @property
    def layout(self) -> Layout:
        parts = self.parts
        for part in parts.parts:
            part.is_open = False
        return Layout(self._settings, parts.horizon, parts.connection, tuple(parts.parts), dict(self._rules))

    def add(self, *components: Any) -> None:
        """Add devices and markets. If one is refused, none is added.

        Parameters
        ----------
        *components
            Specs from `flexbook.schema`, markets from `flexbook.markets`, or instances of your own
            `Component`. Each needs a name of its own, and a `bus` if the model has a network.
        """
        with self.parts.all_or_nothing():
            for component in components:
                self.parts.place(component)

    def __getitem__(self, name: str) -> View:
        part, position = Directory(self.parts.parts).find(name)
        block = part.block if part.bank.on_network else self.layout.block(part)
        cost = block.cost if block.cost.ndim else block.cost * np.ones(part.bank.shape[0])
        return View(part, position, block.variables | {"injection": block.injection, "cost": cost})

    def __repr__(self) -> str:
        count, horizon = sum(len(part.members) for part in self.parts.parts), self.horizon
        return f"<Model: components {count}, scenarios {horizon.scenarios}, steps {horizon.steps}>"

    def constrain(self, name: str, constraint: cp.Constraint) -> None:
        """Add a constraint of your own.

        Parameters
        ----------
        name : str
            Names its check, and the constraint itself if it is part of a conflict.
        constraint : cvxpy.Constraint
            On the variables of `model[...]`, and on any others. It must be convex.
        """
        if not isinstance(name, str) or not name:
            raise InputError("constrain takes a name first, and then the constraint")
        with within(name):
            if name in self._rules:
                raise InputError("the model already has a constraint of this name")
            if not isinstance(constraint, cp.Constraint):
                raise InputError(
                    f"must be one cvxpy constraint, such as `x >= 1`, not {type(constraint).__name__}"
                )
            if not constraint.is_dcp():
                raise InputError("is not convex by cvxpy's rules")
        self._rules[name] = constraint

    def solve(
        self,
        risk: CVaR | Robust | None = None,
        *,
        gap: float = DEFAULT_GAP,
        time_limit: float | None = None,
        solver: str = DEFAULT_SOLVER,
    ) -> ModelResult:
        """Maximise the profit, and check the answer.

        Of equally good schedules, the one with the least charging and demand response is reported, and
        then the one with the least imbalance under two-price settlement.

        Parameters
        ----------
        risk : CVaR or Robust, optional
            Left out, the expected profit is maximised.
        gap : float, default 1e-4
            The relative gap at which a search for integers may stop.
        time_limit : float, optional
            In seconds.
        solver : str, default "HIGHS"
            Any that cvxpy has installed. Ties are always broken by HiGHS.

        Returns
        -------
        ModelResult
            Also when there is no answer; its `reason` then says why.
        """
        options = SolveOptions.starting_now(solver, gap, time_limit)
        return replace(solve_layout(self.layout, risk, options), options=options.described(time_limit))

    def as_block(self) -> Block:
        """The whole formulation, to use in a cvxpy problem of your own.

        Returns
        -------
        Block
            Its variables and constraints are named `owner: name`, and its cost has one value for each
            scenario. Without a wholesale market there is no balance, and the injection is what flows
            out through the substation.
        """
        program = Program.whole(self.layout)
        if not program.layout.markets:
            del program.constraints[BALANCE]
        variables = {
            f"{part.owner}: {name}": variable
            for part, block in program.blocks.items()
            for name, variable in block.variables.items()
        }
        return Block(variables, program.constraints, program.net_mw, program.costs)

    def as_follower(self, price: Any = None, *, leader: Sequence[cp.Variable] = ()) -> Follower:
        """The model as the lower level of a bilevel program, minimising its expected cost.

        Parameters
        ----------
        price : cvxpy.Expression of shape (steps,), optional
            The leader's price per MWh, at which the model buys and sells. It takes the place of a
            wholesale market, so the model must have none.
        leader : list of cvxpy.Variable
            The leader's variables that appear in the model's own constraints or components.

        Returns
        -------
        Follower
        """
        layout, block = self.layout, self.as_block()
        if price is not None and layout.markets:
            raise InputError("takes the place of a wholesale market, and this model has one", "price")
        if layout.of_kind("batteries") and self._settings.battery_model == "exact":
            raise InputError("a follower must be a linear program; set battery_model='relaxed'")
        if layout.variables_of("uncertain"):
            raise InputError("a follower cannot have an UncertainRenewable, whose shortfall nobody chooses")
        made = {
            leaf.id
            for part in layout.parts
            for leaf in layout.block(part).leaves
            if not any(leaf is other for other in part.bank.borrowed)
        }
        outside = [leaf for part in layout.parts for leaf in part.bank.borrowed]
        outside += [leaf for rule in self._rules.values() for leaf in rule.variables()]
        for leaf in outside:
            if leaf.id not in made | leader_ids(leader):
                cause = (
                    f"must list {leaf.name()}, which no component made; or make it in a component's `build`"
                )
                raise InputError(cause, "leader")
        constraints, chance = dict(block.constraints), self.horizon.probabilities
        if price is None and not layout.markets:
            constraints[BALANCE] = block.injection == 0
        expected = Block(block.variables, constraints, chance @ block.injection, chance @ block.cost)
        return Follower.from_block(expected, price=price, step_hours=self.horizon.step_hours, leader=leader)

    def as_recourse(self, uncertain: cp.Variable | None = None) -> TwoStage:
        """The model as a two-stage robust problem: its first stage, and a recourse for each scenario.

        Parameters
        ----------
        uncertain : cvxpy.Variable, optional
            What the adversary chooses, from 0 to 1, in the model's own constraints or components. Left
            out, it is the shortfall of each `UncertainRenewable` in each step.

        Returns
        -------
        TwoStage
        """
        if uncertain is not None and (
            not isinstance(uncertain, cp.Variable) or any(uncertain.attributes.values())
        ):
            raise InputError(
                "must be a cvxpy Variable with no sign or bounds, since its set limits it", "uncertain"
            )
        program = Program.whole(self.layout)
        used = [
            *program.costs.variables(),
            *(v for rule in program.constraints.values() for v in rule.variables()),
        ]
        if uncertain is not None and not any(variable is uncertain for variable in used):
            raise InputError("is in none of the model's constraints or costs", "uncertain")
        return TwoStage(program, uncertain)
