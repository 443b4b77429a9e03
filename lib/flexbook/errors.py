"""The errors that a user is meant to read. Anything else that is raised is a bug."""

from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

Key = tuple[str | int, ...]
"""A path into a case: keys, and list positions counted from 0."""


class FlexbookError(Exception):
    """Base of every error that flexbook raises on purpose."""


class InputError(FlexbookError, ValueError):
    """A case, file or option that cannot be used. The command line exits with status 2."""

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
