"""Keys written as text, such as `loads[homes].mw`: how errors show them and how users set them."""

import re
from collections.abc import Mapping
from typing import Any

from flexbook.errors import InputError, Key

_PART = re.compile(r"\[([^\]]+)\]|([^.\[\]]+)")


def key_text(key: Key, data: Any) -> str:
    """Show an entry of a list by its name or, if it has none, by its position counted from 1."""
    text = ""
    for part in key:
        if isinstance(part, int) and isinstance(data, list | tuple):
            data = data[part] if part < len(data) else None
            name = data.get("name") if isinstance(data, Mapping) else None
            text += f"[{name if isinstance(name, str) and name.strip() else part + 1}]"
        else:
            data = data.get(part) if isinstance(data, Mapping) else None
            text += f".{part}"
    return text.removeprefix(".")


def set_value(data: dict[str, Any], key: str, value: Any) -> None:
    """Set `key` in plain case data. `[*]` stands for every entry that has the section named after it."""
    if not (parts := _PART.findall(key)) or not _set(data, parts, value, may_create=True):
        raise InputError("matches nothing in the case; pick an entry by its name or its position from 1", key)


def _set(data: Any, parts: list[tuple[str, str]], value: Any, *, may_create: bool) -> bool:
    (selector, name), rest = parts[0], parts[1:]
    slots: list[Any]
    if selector and isinstance(data, list):
        named = [
            i for i, entry in enumerate(data) if isinstance(entry, dict) and entry.get("name") == selector
        ]
        slots = named or [i for i in range(len(data)) if selector in ("*", str(i + 1))]
        may_create = may_create and selector != "*"
    elif name and isinstance(data, dict):
        if rest and may_create and data.get(name) is None:
            data[name] = {}
        slots = [name] if name in data or not rest else []
    else:
        return False
    if rest:
        matched = [_set(data[slot], rest, value, may_create=may_create) for slot in slots]
        return any(matched)
    for slot in slots:
        data[slot] = value
    return bool(slots)
