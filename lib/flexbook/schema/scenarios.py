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
    scenarios: Scenarios | None = None

    @property
    def probabilities(self) -> tuple[float, ...]:
        return (self.scenarios and self.scenarios.probabilities) or (1.0,)

    @property
    def shape(self) -> tuple[int, int]:
        """Scenarios by steps."""
        return len(self.probabilities), self.steps

    @model_validator(mode="after")
    def _one_list_a_scenario(self) -> Self:
        require_scenarios(self, self.shape)
        return self

    def per_scenario(self, series: Any) -> np.ndarray:
        """A scenario series as an array of scenarios by steps."""
        return np.broadcast_to(np.asarray(series, dtype=float), self.shape).copy()

    def one_scenario(self, scenario: int | None) -> Self:
        """The case with only this scenario, counted from 1. None will do if the scenarios are all alike."""
        count = len(self.probabilities)
        if scenario is not None and scenario not in range(1, count + 1):
            raise InputError(f"must be a whole number from 1 to {count}, not {scenario!r}", "scenario")
        for key, value in self.walk():
            if scenario is None and isinstance(value, ScenarioValues) and len(set(value)) > 1:
                with self.locating_errors():
                    raise InputError("differs between scenarios, so give its value or name a scenario", *key)
        return self.reduced(lambda rows: rows[int(scenario or 1) - 1])

    def mean_scenario(self) -> Self:
        """The case with one scenario, in which every series has its expected value."""
        return self.reduced(lambda rows: np.average(rows, axis=0, weights=self.probabilities))

    def reduced(self, pick: Callable[[ScenarioValues], Any], scenarios: Any = None) -> Self:
        """The case with `pick` applied to each series that has scenarios, and a new `scenarios` section."""
        picked = {key: pick(value) for key, value in self.walk() if isinstance(value, ScenarioValues)}
        return self.with_keys(picked | {("scenarios",): scenarios})
