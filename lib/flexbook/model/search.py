"""Solve a model, adding network limits and battery binaries only once an answer breaks them.

Each program relaxes the whole one. So its bound holds, and an answer that breaks nothing is optimal.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import cvxpy as cp

from flexbook.errors import InputError
from flexbook.model.layout import Layout
from flexbook.model.network_rows import NetworkRows, network_rows
from flexbook.model.program import NETWORK_LIMITS, Held, Program
from flexbook.model.risk import CVaR
from flexbook.model.solution import Solution
from flexbook.reformulations.elastic import with_least_excess
from flexbook.solver import Outcome, SolveOptions, optimise
from flexbook.solver.branch_and_bound import improving_answers
from flexbook.solver.outcome import OUT_OF_TIME, conclude
from flexbook.solver.relaxation import Guess
from flexbook.solver.scaling import Units

NETWORK = "network"


class Search:
    """After `run`, `program` is the last that was solved, and so the one to explain if it had no answer."""

    def __init__(self, layout: Layout, risk: CVaR | None = None, held: Held | None = None) -> None:
        self.layout, self._risk, self._held = layout, risk, held or {}
        self._rows = network_rows(layout, layout.settings.limits)
        self._lazy_rows = self._rows if layout.settings.limits == "lazy" else None
        self.program = self._assemble()

    def run(
        self, options: SolveOptions, guess: Guess = list, once_limits_bind: Callable[[], Layout] | None = None
    ) -> Outcome[Solution]:
        """`once_limits_bind` gives the layout to go on with, if this one is right only on a free network."""
        options = self.layout.solving(options)
        best: Solution | None = None
        value, bound = -math.inf, math.inf
        outcome: Outcome = Outcome("no_solution", reason=OUT_OF_TIME)
        while options.seconds_left > 0:
            grown = False
            for outcome, integral in self._answers(options, guess):
                if outcome.value is None:
                    grown = outcome.status == "unbounded" and self._add_every_row()
                    break
                bound = min(bound, math.inf if outcome.bound is None else outcome.bound)
                if grown := self._add_broken():
                    break
                if integral and outcome.value >= value - 1e-9 * abs(outcome.value):
                    best, value = Solution.read(self.program), outcome.value
            if not grown:
                break
            if once_limits_bind is not None and self._rows is not None and self._rows.held.rows.size:
                self._move_to(once_limits_bind(), self._rows)
                once_limits_bind, guess = None, list
            outcome, self.program = Outcome("no_solution", reason=OUT_OF_TIME), self._assemble()
        if best is None or not (outcome.solved or outcome.interrupted):
            return replace(outcome, value=None, bound=None)
        unit = self.layout.money_unit
        for rule in self.layout.rules.values():  # so that a user's shadow prices are in money
            for dual in rule.dual_variables:
                dual.save_value(None if dual.value is None else unit * dual.value)
        in_money = replace(options, units=Units(options.units.power, unit))
        interrupted = outcome.interrupted
        return conclude(
            value * unit, bound * unit, in_money, maximise=True, answer=best, interrupted=interrupted
        )

    def _assemble(self) -> Program:
        program = Program(self.layout, self._rows)
        program.hold(self._held)
        program.without_uncertainty()
        return program

    def _answers(self, options: SolveOptions, guess: Guess) -> Iterable[tuple[Outcome, bool]]:
        objective, defining = self.program.objective(self._risk)
        constraints = self.program.constraints | defining
        for rule in self.layout.rules.values():
            for dual in rule.dual_variables:
                dual.save_value(None)
        if cp.Problem(cp.Maximize(objective), list(constraints.values())).is_lp():
            ties = self.program.tie_cost(self._risk)
            return improving_answers(objective, constraints, ties, options, guess, self.program.simple_bounds)
        try:
            return [(optimise(cp.Maximize(objective), constraints.values(), options), True)]
        except InputError as error:
            if any(part.added for part in self.layout.parts):
                raise InputError(
                    f"{error.cause}; battery_model='relaxed' needs no integers", *error.key
                ) from None
            raise

    def _add_broken(self) -> bool:
        grown = self._lazy_rows is not None and self._lazy_rows.add_broken()
        for part, block in self.program.blocks.items():
            if (more := part.bank.lazy_constraints(block, everything=False)) is not None:
                part.added.append(more)
                grown = True
        return grown

    def _add_every_row(self) -> bool:
        """A relaxation may be unbounded only because it lacks the network's limits."""
        if self._lazy_rows is None:
            return False
        self._lazy_rows.explicit, self._lazy_rows = True, None
        return True

    def _move_to(self, layout: Layout, known: NetworkRows) -> None:
        self.layout = layout
        self._rows = self._lazy_rows = NetworkRows(layout)
        self._rows.held.add(known.held.rows, known.held.steps)


def least_excess(
    layout: Layout, held: Held, soft: Sequence[Sequence[str]], options: SolveOptions
) -> Solution | None:
    """The best operation under a held first stage, where some limits may have to be broken.

    `soft` has groups of limits, each `NETWORK` or a market's key. They are broken as little as possible,
    in their order. None if even that has no answer.
    """
    program = Program.whole(layout, "explicit")
    program.hold(held)
    program.without_uncertainty()
    groups = [program.names_of(*group) + ([NETWORK_LIMITS] if NETWORK in group else []) for group in soft]
    solved = with_least_excess(
        cp.Maximize(program.objective(None)[0]), program.constraints, groups, layout.solving(options)
    )
    return Solution.read(program) if solved else None
