"""YAML as people expect it to read, with the line of every key."""

import re
from pathlib import Path
from typing import Any

import yaml

from flexbook.errors import InputError, Key
from flexbook.io.text import read_text

MOST_VALUES = 5_000_000  # counted with aliases written out
MOST_MB, DEEPEST = 20, 30
_LONG = 50_000  # characters; below this, PyYAML's clearer messages are worth its time


class _Loader(yaml.SafeLoader):
    """Scalars as in YAML 1.2. Under PyYAML's 1.1, `1e-3` is text, `010` is 8 and a bus `no` is false."""

    yaml_implicit_resolvers: dict = {}


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,30})",
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+|\.(inf|Inf|INF))"
    r"|\.(nan|NaN|NAN)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)


def _loader(text: str) -> Any:
    """libyaml scans a long file many times faster. Its composer could overflow the stack, so ours stays."""
    if len(text) < _LONG or not yaml.__with_libyaml__:
        return _Loader(text)
    loader, events = _Loader(""), yaml.CSafeLoader(text)
    for name in ("check_event", "peek_event", "get_event"):
        setattr(loader, name, getattr(events, name))
    return loader


def parse_value(text: str) -> Any:
    """A value typed on the command line: a number, true or false, a list, or else the text itself."""
    try:
        return yaml.load(text, _Loader)
    except yaml.YAMLError:
        return text


def read_yaml(file: Path) -> tuple[Any, dict[Key, int]]:
    """A file's data, and the line on which each key or list entry stands."""
    text = read_text(file, MOST_MB)
    try:
        loader = _loader(text)
        if (root := loader.get_single_node()) is None:
            raise InputError("the file is empty", file=file)
        lines: dict[Key, int] = {}
        _note_lines(root, (), lines, {}, file)
        return loader.construct_document(root), lines
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        cause = f"not valid YAML: {error.problem}"
        if "'\\t'" in cause:
            cause = "not valid YAML: it has a tab where spaces are needed"
        elif error.context and error.context_mark:
            cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
        raise InputError(cause, file=file, line=line) from None
    except RecursionError:
        raise InputError("is nested too deeply", file=file) from None
    except (yaml.YAMLError, ValueError, KeyError) as error:  # the last two come from tags such as !!int
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", file=file) from None


def _note_lines(node: yaml.Node, key: Key, lines: dict[Key, int], sizes: dict[int, int], file: Path) -> int:
    """Record the lines below `node`, refuse repeated keys, and count its values."""
    if id(node) in sizes:
        return sizes[id(node)]
    if len(key) > DEEPEST:
        raise InputError("is nested too deeply", file=file, line=node.start_mark.line + 1)
    children: list[tuple[str | int, yaml.Node, yaml.Node]] = []
    if isinstance(node, yaml.MappingNode):
        children = [(str(name.value), name, value) for name, value in node.value]
    elif isinstance(node, yaml.SequenceNode):
        children = [(position, entry, entry) for position, entry in enumerate(node.value)]
    size = 1
    for part, start, child in children:
        child_key, line = (*key, part), start.start_mark.line + 1
        if child_key in lines:
            raise InputError(f"'{part}' was already given on line {lines[child_key]}", file=file, line=line)
        lines[child_key] = line
        size += _note_lines(child, child_key, lines, sizes, file)
    if size > MOST_VALUES:
        raise InputError(f"holds more than {MOST_VALUES:,} values", file=file)
    sizes[id(node)] = size
    return size
