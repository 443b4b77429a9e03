"""Build the book: run its notebooks, hold them to the scorecard, and render the site."""

from importlib.util import find_spec

from flexbook.errors import InputError


def require_tools() -> None:
    if missing := [tool for tool in ("papermill", "ipykernel", "jupyter_book") if not find_spec(tool)]:
        raise InputError(
            f'building the book needs {missing[0]}; in the checkout, run `pip install -e ".[book]"`'
        )
