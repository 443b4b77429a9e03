"""The case-file reference, written from the JSON Schema."""

from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]
_WORDS = {"number": "number", "integer": "whole number", "string": "text", "boolean": "true or false"}
_LIMITS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
_SHARED = {"FileSeries": "A series from a file", "Backtest": "The backtest section"}


def case_reference() -> str:
    from flexbook.studies.json_schema import case_schema  # loads every study
    from flexbook.studies.registry import STUDIES

    schema = case_schema(*STUDIES)
    sections = schema["$defs"]
    tops = {each["if"]["properties"]["study"]["const"]: _name(each["then"]) for each in schema["allOf"]}
    parts = []
    for title, name in (tops | {title: name for name, title in _SHARED.items()}).items():
        parts.append(f"## {title}")
        seen: dict[str, str] = {}
        for path, section in _sections(name, "", sections, seen):
            rows = [
                _row(key, value, key in section.get("required", ()))
                for key, value in section["properties"].items()
            ]
            heading = f"**`{path}`**\n\n" * bool(path)
            parts.append(
                heading
                + "\n".join(["| Key | Takes | Default | Meaning |", "| --- | --- | --- | --- |", *rows])
            )
        parts += [
            f"`{path}` has the same keys as `{first}`."
            for path, first in seen.items()
            if path not in sections
        ]
    return "\n\n".join(parts)


def _name(reference: Schema) -> str:
    return reference["$ref"].rpartition("/")[2]


def _sections(name: str, path: str, sections: Schema, seen: dict[str, str]) -> Iterator[tuple[str, Schema]]:
    """A section and those below it. `seen` maps a section to its first path, and a later path to that one."""
    if name in seen:
        seen[path] = seen[name]
        return
    seen[name] = path
    yield path, sections[name]
    for key, value in sections[name]["properties"].items():
        for choice in value.get("anyOf", [value]):
            inner = choice.get("items") or choice.get("additionalProperties") or choice
            if isinstance(inner, dict) and "$ref" in inner and _name(inner) not in _SHARED:
                below = f"{path}.{key}".lstrip(".") + "[]" * (inner is not choice)
                yield from _sections(_name(inner), below, sections, seen)


def _row(key: str, value: Schema, required: bool) -> str:
    default = value.get("default")
    shown = "" if default in (None, [], {}) or isinstance(default, dict) else f"`{str(default).lower()}`"
    shown = "required" if required else shown
    return f"| `{key}` | {_takes(value)} | {shown} | {value.get('description', '')} |"


def _takes(value: Schema) -> str:
    if value.get("title") in ("series", "scenario series"):
        return value["title"]
    if "anyOf" in value:
        return " or ".join(_takes(each) for each in value["anyOf"] if each.get("type") != "null")
    if "enum" in value or "const" in value:
        return ", ".join(f"`{each}`" for each in value.get("enum", [value.get("const")]))
    if "$ref" in value or value["type"] == "object":
        return "section"
    if value["type"] == "array":
        return "pair" if "prefixItems" in value else "list"
    if isinstance(value["type"], list):
        return "name"
    limits = ", ".join(f"{sign} {value[key]:,.12g}" for key, sign in _LIMITS.items() if key in value)
    return f"{_WORDS[value['type']]} {limits}".strip()
