"""The errors that a user is meant to read. Anything else that is raised is a bug."""

from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

Key = tuple[str | int, ...]
"""A path into a case: keys, and list positions counted from 0."""


class FlexbookError(Exception):
    """The base of every error that flexbook raises on purpose. Its message is meant for the user."""


class InputError(FlexbookError, ValueError):
    """A case, a file or an option that cannot be used. It is also a `ValueError`.

    Its message gives the file, the line and the key, where they are known, and then the cause. The command
    line exits with status 2.

    Attributes
    ----------
    cause : str
        What is wrong.
    key : tuple of str or int
        The path to the value that is wrong, as keys and list positions counted from 0. It may be empty.
    key_text : str
        That path as the message shows it, such as `loads[homes].mw`.
    file : pathlib.Path or None
        The file that holds the value.
    line : int or None
        Its line in that file, counted from 1.
    """

    def __init__(self, cause: str, *key: str | int, file: Path | None = None, line: int | None = None):
        super().__init__(cause)
        self.cause = cause
        self.key: Key = key
        self.key_text = ".".join(map(str, key))
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.file and self.line else str(self.file or "")
        return ": ".join(part for part in (place, self.key_text, self.cause) if part)


class BuildError(FlexbookError):
    """A notebook, a page or the scorecard stopped the build. The command line exits with status 1."""


@contextmanager
def within(*key: str | int) -> Iterator[None]:
    """Put `key` before that of any `InputError` about a part of it."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(error.cause, *key, *error.key) from None


def suggestion(word: str, choices: list[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if nearest := get_close_matches(word.lower(), list(by_lower_case), n=1, cutoff=0.7):
        return f"did you mean '{by_lower_case[nearest[0]]}'?"
    if not choices:
        return "there are none"
    shown = 16
    more = f" and {len(choices) - shown} more" if len(choices) > shown else ""
    return f"the choices are {', '.join(choices[:shown])}{more}"
