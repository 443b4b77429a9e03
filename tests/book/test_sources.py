"""What is committed: clean notebooks, and a manual whose examples run."""

import re

import nbformat
import pytest

from helpers import ROOT


@pytest.mark.parametrize("file", sorted((ROOT / "chapters").glob("*.ipynb")), ids=lambda file: file.name)
def test_notebook_has_parameters_and_no_outputs(file):
    cells = nbformat.read(file, as_version=4).cells
    assert not any(cell.get("outputs") for cell in cells)
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in cells) == 1


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/modelling.md",
        "docs/python.md",
        "docs/sweeps.md",
        "docs/vpp-bidding.md",
        "docs/robust-bidding.md",
        "docs/dynamic-pricing.md",
        "docs/dlmp-scheduling.md",
    ],
)
def test_python_examples_run(page):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), flags=re.S)
    assert examples
    for example in examples:
        exec(example, {"__name__": "example"})
