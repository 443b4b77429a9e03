"""The base of every section of a case, and the translation of pydantic's complaints."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from flexbook.errors import InputError, Key, suggestion
from flexbook.schema.keys import key_text
from flexbook.schema.values import describe

_EXPECTATIONS = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dict_type": "a section of keys",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
    "model_type": "a section of keys",
    "string_type": "text",
    "tuple_type": "a list",
}


class Spec(BaseModel):
    """The base of every section of a case, which cannot be changed once it is made.

    A spec takes keyword arguments, and only its own keys. An unknown key, a missing one or a value that is
    out of range raises `InputError`. It is a pydantic model, so a subclass declares its keys as fields.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, validate_by_name=True, serialize_by_alias=True)

    # Keys of the case format that this section cannot honour, each with the reason.
    refused: ClassVar[dict[str, str]] = {}

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            problem = first_problem(error)
            problem.key_text = key_text(problem.key, keys)
            raise problem from None

    # Keeps pydantic from building nested sections through the method above, which needs text keys.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, data: Any) -> Any:
        if isinstance(data, Spec) and not isinstance(data, cls):
            data = data.model_dump(exclude_unset=True)  # a shared section, given to a study that extends it
        if isinstance(data, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key in cls.refused:
                    raise InputError(cls.refused[key], key)
                if key not in known and key not in cls.model_fields:
                    raise InputError(f"unknown key; {suggestion(str(key), known)}", str(key))
        return data

    def _require_order(self, low: str, high: str) -> None:
        least, most = getattr(self, low), getattr(self, high)
        if least is not None and most is not None and least > most:
            raise InputError(f"{least:g} is above {high}, {most:g}", low)

    def walk(self, key: Key = ()) -> Iterator[tuple[Key, Any]]:
        # Every value in this section and those below it, with its key.
        for name, field in type(self).model_fields.items():
            value, value_key = getattr(self, name), (*key, field.alias or name)
            yield value_key, value
            if isinstance(value, Spec):
                yield from value.walk(value_key)
            elif is_section_list(value):
                for position, entry in enumerate(value):
                    yield from entry.walk((*value_key, position))


def is_section_list(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) > 0 and isinstance(value[0], Spec)


def first_problem(error: ValidationError) -> InputError:
    problem = error.errors()[0]
    key, context = tuple(part for part in problem["loc"] if part != "[key]"), problem.get("ctx", {})
    if isinstance(ours := context.get("error"), InputError):
        return InputError(ours.cause, *key, *ours.key)
    if problem["type"] == "missing":
        return InputError("is required, but missing", *key)
    if expectation := _EXPECTATIONS.get(problem["type"]):
        return InputError(f"must be {expectation.format(**context)}, not {describe(problem['input'])}", *key)
    return InputError(problem["msg"], *key)
