"""The JSON Schema of a case file. `data/keys.yaml` says what each key means."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from flexbook.bundled import DATA
from flexbook.io.readers.yaml_file import read_yaml
from flexbook.io.series.request import CHOICES
from flexbook.studies.registry import study_module, study_names

_WORD = {"type": ["string", "number", "boolean"]}
_FILE_KEYS = {
    "file": {"type": "string"},
    "column": _WORD,
    "where": {"type": "object", "additionalProperties": _WORD},
}
_FILE_KEYS |= {"date": {"type": "string"}, "scale": {"type": "number"}, "timezone": {"type": "string"}}
_FILE_KEYS |= {key: {"enum": list(choices)} for key, choices in CHOICES.items()}
_LIMITS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> dict[str, Any]:
        """Leaves out the keys that a section refuses, and notes what it is derived from."""
        found, section = super().model_schema(schema), schema["cls"]
        for key in section.refused:
            found["properties"].pop(key, None)
        found["x-kinds"] = [
            kind.__name__ for kind in section.__mro__ if kind.__module__.startswith("flexbook.")
        ]
        if "description" in found:  # the rest of a docstring is for Python
            found["description"] = found["description"].partition("\n\n")[0]
        return found


def case_schema(*studies: str) -> dict[str, Any]:
    cases = {name: study_module(name).CASE for name in studies or study_names()}
    models: Any = [(case, "validation") for case in cases.values()]
    references, whole = models_json_schema(models, schema_generator=_Generator)
    sections = whole["$defs"]
    sections["FileSeries"] = {"type": "object", "properties": _FILE_KEYS, "required": ["file"]}
    sections["FileSeries"] |= {
        "additionalProperties": False,
        "x-kinds": ["FileSeries"],
        "title": "FileSeries",
    }
    meanings = read_yaml(DATA / "keys.yaml")[0]
    for section in sections.values():
        described = [meanings.get(kind, {}) for kind in section.pop("x-kinds")]
        for key, value in section["properties"].items():
            meaning = next((each[key] for each in described if key in each), None)
            section["properties"][key] = ({"description": meaning} if meaning else {}) | value
    choices = [
        {
            "if": {"properties": {"study": {"const": name}}, "required": ["study"]},
            "then": references[case, "validation"],
        }
        for name, case in cases.items()
    ]
    return _standard(
        {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            "title": "flexbook case",
            "type": "object",
            "required": ["study", "steps"],
            "properties": {"study": {"enum": list(cases)}},
            "allOf": choices,
            "$defs": sections,
        }
    )


def _standard(part: Any) -> Any:
    """pydantic keeps its own names for limits that follow a validator, and cannot refer to FileSeries."""
    if isinstance(part, list):
        return list(map(_standard, part))
    if not isinstance(part, dict):
        return part
    if part.get("x-file-series"):
        return {"$ref": "#/$defs/FileSeries"}
    return {_LIMITS.get(key, key): _standard(value) for key, value in part.items()}
