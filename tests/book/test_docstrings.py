"""Every public name has a numpydoc docstring and an entry in the API reference, and every example runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

from flexbook.schema import Spec
from helpers import ROOT

REFERENCE = (ROOT / "chapters" / "api.md").read_text(encoding="utf-8")
PACKAGES = ("markets", "model", "schema", "devices", "network", "reformulations", "scenarios", "solver")
MODULES = ["flexbook", *(f"flexbook.{name}" for name in (*PACKAGES, "scorecard", "notebook", "plots"))]
PUBLIC = {
    f"{module}.{name}": thing
    for module in MODULES
    for name in import_module(module).__all__
    if inspect.isclass(thing := getattr(import_module(module), name)) or inspect.isfunction(thing)
}
for path in re.findall(r"^\.\. auto(?:class|function):: (flexbook[\w.]+)", REFERENCE, flags=re.M):
    PUBLIC[path] = getattr(import_module(path.rpartition(".")[0]), path.rpartition(".")[2])
WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT / "lib").with_suffix("").parts).removesuffix(".__init__")
    for file in sorted((ROOT / "lib").rglob("*.py"))
    if ">>> " in file.read_text(encoding="utf-8")
]


def described(thing):
    """The names in a docstring's Parameters and Attributes sections."""
    sections = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing) or "", flags=re.M)
    entries = dict(zip(sections[1::2], sections[2::2], strict=True))
    lines = (entries.get("Parameters", "") + entries.get("Attributes", "")).splitlines()
    heads = [line.partition(" :")[0] for line in lines if line and not line.startswith(" ")]
    return {name.strip(" *") for head in heads for name in head.split(",")}


def arguments(thing):
    if inspect.isclass(thing) and issubclass(thing, Spec):
        return set(thing.model_fields)
    if inspect.isclass(thing) and (issubclass(thing, Exception) or "\nAttributes\n" in inspect.getdoc(thing)):
        return set()  # users read these, and do not make them
    return {name for name in inspect.signature(thing).parameters if name not in ("self", "cls")}


@pytest.mark.parametrize("path", PUBLIC)
def test_a_public_name_describes_its_arguments(path):
    thing = PUBLIC[path]
    assert thing.__doc__ and not thing.__doc__.startswith(f"{thing.__name__}("), "it has no docstring"
    assert not arguments(thing) - described(thing)
    for name, member in vars(thing).items() if inspect.isclass(thing) else ():
        method = getattr(member, "__func__", member)
        if inspect.isfunction(method) and method.__doc__ and not name.startswith(("_", "model_")):
            assert not arguments(method) - described(method), name


@pytest.mark.parametrize("module", MODULES)
def test_the_reference_has_every_public_module(module):
    assert f".. automodule:: {module}\n" in REFERENCE


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module):
    outcome = doctest.testmod(import_module(module))
    assert outcome.attempted and not outcome.failed
