"""From the sections of a case to a model."""

from typing import Any

from flexbook.model.model import Model
from flexbook.model.source_loads import place_source_loads
from flexbook.network import DcGrid, Grid
from flexbook.network.connection import choose_grid
from flexbook.schema import Case


def model_for(case: Case, *sections: str) -> Model:
    """A model with a case's steps, scenarios and network, and every entry of some of its lists.

    It reads those of `scenarios`, `network`, `outdoor_temperature`, `confidence` and `battery_model`
    that the case has. An error names the case's key, and a component is labelled `section[name]`.

    Parameters
    ----------
    case : Case
    *sections : str
        The keys of its lists of specs, such as "loads" and "batteries".

    Returns
    -------
    Model
        With no market yet.
    """
    network = getattr(case, "network", None)
    model = empty_model(case, network and choose_grid(network, case.folder))
    for section in sections:
        place_section(model, section, getattr(case, section))
    if network is not None:
        place_source_loads(model.parts, network)
    return model


def empty_model(case: Case, grid: Grid | DcGrid | None, **settings: Any) -> Model:
    keys = ("probabilities", "outdoor_temperature", "confidence", "battery_model")
    given = {key: getattr(case, key) for key in keys if hasattr(case, key)}
    given["nodes"] = getattr(getattr(case, "scenarios", None), "nodes", None)
    return Model(case.steps, network=grid, step_hours=case.step_hours, **given | settings)


def place_section(model: Model, section: str, specs: Any, **options: Any) -> None:
    """`options` are those of `Parts.place`."""
    for position, spec in enumerate(specs):
        model.parts.place(spec, (section, position), f"{section}[{spec.name}]", **options)
