"""Cases in which some series differ between scenarios."""

from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from flexbook.errors import InputError
from flexbook.schema.case import Case
from flexbook.schema.devices import Load
from flexbook.schema.network import Network
from flexbook.schema.spec import Spec
from flexbook.schema.values import NonNegativeScenarioSeries, Positive, ScenarioSeries, ScenarioValues


class Scenarios(Spec):
    probabilities: tuple[Positive, ...]

    @field_validator("probabilities")
    @classmethod
    def _sum_to_one(cls, probabilities: tuple[float, ...]) -> tuple[float, ...]:
        if abs(sum(probabilities) - 1) > 2e-6:  # lets a third be written with six digits
            raise InputError(f"must sum to 1, but sum to {sum(probabilities):.7g}")
        return probabilities


class ScenarioLoad(Load):
    mw: ScenarioSeries  # type: ignore[assignment]
    mvar: ScenarioSeries = 0.0  # type: ignore[assignment]


class ScenarioNetwork(Network):
    load_scale: NonNegativeScenarioSeries | None = None  # type: ignore[assignment]


class ScenarioCase(Case):
    scenarios: Scenarios | None = None

    @property
    def probabilities(self) -> tuple[float, ...]:
        return (1.0,) if self.scenarios is None else self.scenarios.probabilities

    @model_validator(mode="after")
    def _one_list_a_scenario(self) -> Self:
        count = len(self.probabilities)
        for key, value in self.walk():
            if not isinstance(value, ScenarioValues):
                continue
            if len(value) != count:
                raise InputError(
                    f"has {len(value)} scenarios, but `scenarios.probabilities` gives {count}", *key
                )
            for number, row in enumerate(value, start=1):
                if len(row) != self.steps:
                    raise InputError(
                        f"scenario {number} has {len(row)} values, but the case has {self.steps} steps", *key
                    )
        return self

    def per_scenario(self, series: Any) -> np.ndarray:
        """A scenario series as an array of scenarios by steps."""
        return np.broadcast_to(np.asarray(series, dtype=float), (len(self.probabilities), self.steps)).copy()

    def one_scenario(self, scenario: int | None) -> Self:
        """The case with only this scenario, counted from 1. None will do if the scenarios are all alike."""
        count = len(self.probabilities)
        if scenario is not None and scenario not in range(1, count + 1):
            raise InputError(f"must be a whole number from 1 to {count}, not {scenario!r}", "scenario")
        data = self.to_dict() | {"scenarios": None}
        for key, value in self.walk():
            if isinstance(value, ScenarioValues):
                if scenario is None and len(set(value)) > 1:
                    with self.locating_errors():
                        raise InputError(
                            "differs between scenarios, so give its value or name a scenario", *key
                        )
                section: Any = data
                for part in key[:-1]:
                    section = section[part]
                section[key[-1]] = value[int(scenario or 1) - 1]
        return self.with_values(data)
