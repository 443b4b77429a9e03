"""A model's own arguments, validated as a case's keys are."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexbook.component import Horizon
from flexbook.errors import InputError
from flexbook.schema import Case, per_step
from flexbook.schema.scenarios import Probabilities, require_size
from flexbook.schema.values import Name, Number, Series

LimitsMode = Literal["lazy", "screened", "explicit"]


class Settings(Case):
    """It stands as the `case` of a model's result, so that the result can be saved and read back."""

    study: Literal["model"] = "model"
    probabilities: Probabilities | None = None
    nodes: tuple[Name, ...] | None = None
    outdoor_temperature: Series | None = None
    confidence: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    battery_model: Literal["relaxed", "exact"] = "exact"
    limits: LimitsMode = "lazy"

    @model_validator(mode="after")
    def _one_node_a_scenario(self) -> Self:
        count = len(self.probabilities or (1,))
        require_size(count, self.steps, "probabilities")
        if self.nodes is not None and len(self.nodes) != count:
            raise InputError(f"has {len(self.nodes)} labels, but there are {count} probabilities", "nodes")
        return self

    @property
    def node_labels(self) -> Sequence[str]:
        """For each scenario. Without `nodes`, each is its own."""
        return self.nodes or [str(number + 1) for number in range(len(self.probabilities or (1,)))]

    def horizon(self) -> Horizon:
        given = self.probabilities or (1.0,)
        numbers = {label: number for number, label in enumerate(dict.fromkeys(self.node_labels))}
        outdoor = None if self.outdoor_temperature is None else per_step(self.outdoor_temperature, self.steps)
        nodes = np.array([numbers[label] for label in self.node_labels])
        return Horizon(
            self.steps, self.step_hours, np.array(given) / math.fsum(given), nodes, outdoor, self.confidence
        )
