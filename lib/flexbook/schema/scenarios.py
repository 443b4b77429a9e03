"""Cases in which some series differ between scenarios."""

from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from flexbook.errors import InputError
from flexbook.schema.case import Case
from flexbook.schema.spec import Spec
from flexbook.schema.values import Positive, ScenarioValues

MOST_SCENARIOS = 10_000
MOST_SCENARIO_STEPS = 2_000_000


def _sum_to_one(probabilities: tuple[float, ...]) -> tuple[float, ...]:
    if len(probabilities) > MOST_SCENARIOS:
        raise InputError(f"gives {len(probabilities):,} scenarios, and the limit is {MOST_SCENARIOS:,}")
    if abs(sum(probabilities) - 1) > 2e-6:  # lets a third be written with six digits
        raise InputError(f"must sum to 1, but sum to {sum(probabilities):.7g}")
    return probabilities


Probabilities = Annotated[tuple[Positive, ...], AfterValidator(_sum_to_one)]


class Scenarios(Spec):
    probabilities: Probabilities


def require_scenarios(section: Spec, shape: tuple[int, int], whole: str = "case") -> None:
    """Every scenario series in a section must be scenarios by steps. `whole` is what has that `shape`."""
    count, steps = shape
    source = "`scenarios.probabilities`" if whole == "case" else f"the {whole}'s `probabilities`"
    for key, value in section.walk():
        if not isinstance(value, ScenarioValues):
            continue
        if len(value) != count:
            raise InputError(f"has {len(value)} scenarios, but {source} gives {count}", *key)
        for number, row in enumerate(value, start=1):
            if len(row) != steps:
                cause = f"scenario {number} has {len(row)} values, but the {whole} has {steps} steps"
                raise InputError(cause, *key)


def require_size(scenarios: int, steps: int, key: str) -> None:
    if (size := scenarios * steps) > MOST_SCENARIO_STEPS:
        raise InputError(f"times the steps make {size:,}, and the limit is {MOST_SCENARIO_STEPS:,}", key)


class ScenarioCase(Case):
    """A case in which some series may differ between scenarios.

    Such a series has one row for each scenario, and every other series is the same in all of them.

    Attributes
    ----------
    format : int, default 1
        The version of the case format.
    study : str
        The name of the study that solves it, such as "vpp-bidding".
    steps : int
        The number of steps.
    step_hours : float, default 1
        The length of a step, in hours.
    timezone : str or None
        The market's time zone, such as "Australia/Sydney", for every series that is read from a file.
    backtest : Spec or None
        The columns and terms that `flexbook.backtest` uses. Solving ignores them.
    scenarios : Spec or None
        Its `probabilities` are positive and sum to 1, with one for each scenario. Left out, there is one
        scenario.
    """

    scenarios: Scenarios | None = None

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The probability of each scenario, as a tuple."""
        return (self.scenarios and self.scenarios.probabilities) or (1.0,)

    @property
    def shape(self) -> tuple[int, int]:
        """The number of scenarios and the number of steps."""
        return len(self.probabilities), self.steps

    @model_validator(mode="after")
    def _one_list_a_scenario(self) -> Self:
        require_scenarios(self, self.shape)
        return self

    def per_scenario(self, series: Any) -> np.ndarray:
        """Spread a number or a series over the scenarios and steps.

        Parameters
        ----------
        series : float, or array_like of shape (steps,) or (scenarios, steps)
            In any unit.

        Returns
        -------
        numpy.ndarray, shape (scenarios, steps)
        """
        return np.broadcast_to(np.asarray(series, dtype=float), self.shape).copy()

    def one_scenario(self, scenario: int | None) -> Self:
        """Make a copy of the case that has only one of its scenarios.

        Parameters
        ----------
        scenario : int or None
            Counted from 1. None is accepted if the scenarios are all alike.

        Returns
        -------
        ScenarioCase
        """
        count = len(self.probabilities)
        if scenario is not None and scenario not in range(1, count + 1):
            raise InputError(f"must be a whole number from 1 to {count}, not {scenario!r}", "scenario")
        for key, value in self.walk():
            if scenario is None and isinstance(value, ScenarioValues) and len(set(value)) > 1:
                with self.locating_errors():
                    raise InputError("differs between scenarios, so give its value or name a scenario", *key)
        return self.reduced(lambda rows: rows[int(scenario or 1) - 1])

    def mean_scenario(self) -> Self:
        """Make a copy of the case with one scenario, in which every series has its expected value.

        Returns
        -------
        ScenarioCase
        """
        return self.reduced(lambda rows: np.average(rows, axis=0, weights=self.probabilities))

    def reduced(self, pick: Callable[[ScenarioValues], Any], scenarios: Any = None) -> Self:
        # The case with `pick` applied to each series that has scenarios, and a new `scenarios` section.
        picked = {key: pick(value) for key, value in self.walk() if isinstance(value, ScenarioValues)}
        return self.with_keys(picked | {("scenarios",): scenarios})
