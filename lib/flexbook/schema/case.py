"""What the cases of all studies have in common."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from flexbook.errors import InputError, Key
from flexbook.schema.backtest import Backtest
from flexbook.schema.keys import key_text, set_value
from flexbook.schema.sources import Source, read_sources, replaced
from flexbook.schema.spec import Spec, is_section_list
from flexbook.schema.values import Positive, StepValues, WholeNumber

FORMAT = 1
MOST_STEPS = 200_000  # a year of five-minute steps is about half of this


@dataclass(frozen=True)
class Origin:
    """Where a case was read from, so that errors can point there and relative paths can start there."""

    file: Path | None = None
    folder: Path = field(default_factory=Path.cwd)
    lines: Mapping[Key, int] = field(default_factory=dict, compare=False)
    sources: Mapping[Key, Source] = field(default_factory=dict, compare=False, repr=False)

    def locate(self, error: InputError, data: Any) -> InputError:
        if error.file is None:
            error.file = self.file
            known = (error.key[:length] for length in range(len(error.key), 0, -1))
            error.line = next((self.lines[key] for key in known if key in self.lines), None)
            error.key_text = key_text(error.key, data)
        return error


class Case(Spec):
    """One problem for a study to solve. Get one from `load_case`, `make_case` or `example`.

    Each study extends this class with its own sections, such as `market` and `loads`. The attributes mirror
    the keys of the case file and cannot be changed; `with_values` gives a changed copy.

    Attributes
    ----------
    format : int, default 1
        The version of the case format.
    study : str
        The name of the study that solves it, such as "vpp-bidding".
    steps : int
        The number of steps.
    step_hours : float, default 1
        The length of a step, in hours.
    timezone : str or None
        The market's time zone, such as "Australia/Sydney", for every series that is read from a file.
    backtest : Spec or None
        The columns and terms that `flexbook.backtest` uses. Solving ignores them.
    """

    format: WholeNumber = FORMAT
    study: str
    steps: Annotated[WholeNumber, Field(ge=1, le=MOST_STEPS)]
    step_hours: Positive = 1.0
    timezone: str | None = None
    backtest: Backtest | None = None

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @classmethod
    def from_data(cls, data: Mapping[str, Any], origin: Origin) -> Self:
        try:
            sources, resolved = read_sources(data, origin.folder, origin.sources), data
            for key, source in sources.items():
                resolved = replaced(resolved, key, source.values)
            case = cls(**{str(key): value for key, value in resolved.items()})
        except InputError as error:
            raise origin.locate(error, data) from None
        case._origin = replace(origin, sources=sources)
        return case

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise InputError(f"is {number}, but this release of flexbook reads format {FORMAT}")
        return number

    @model_validator(mode="after")
    def _lists_fit(self) -> Self:
        for key, value in self.walk():
            if isinstance(value, StepValues) and len(value) != self.steps:
                raise InputError(f"has {len(value)} values, but the case has {self.steps} steps", *key)
            if is_section_list(value) and hasattr(value[0], "name"):
                seen = set()
                for position, entry in enumerate(value):
                    if entry.name in seen:
                        raise InputError(f"the name '{entry.name}' is used twice", *key, position, "name")
                    seen.add(entry.name)
        return self

    @property
    def folder(self) -> Path:
        """The folder from which the case's relative paths start."""
        return self._origin.folder

    @property
    def sources(self) -> Mapping[Key, Source]:
        """The series that were read from files or from pandas, by the tuple of keys that leads to each."""
        return self._origin.sources

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how the case's files were read. `solve` adds it to its warnings."""
        return tuple(dict.fromkeys(note for source in self.sources.values() for note in source.notes))

    def to_dict(self) -> dict[str, Any]:
        """The case as plain data, in the layout of its file.

        Returns
        -------
        dict
            The `format`, the `study` and the keys that were given, which `make_case` accepts. A series from a
            file appears as its values.
        """
        given = self.model_dump(mode="json", exclude_unset=True)
        return {"format": self.format, "study": self.study, **given}

    def with_values(self, changes: Mapping[str, Any]) -> Self:
        """Make a copy of the case with some keys set.

        The keys and values are validated at once. The network is not read until the copy is solved.

        Parameters
        ----------
        changes : dict of str to object
            New values by key, such as `{"contracts[*].incentive": 20}`. In a key, `[name]` or `[position]`,
            counted from 1, picks an entry of a list, and `[*]` picks every entry that has the section named
            after it. A key may lead into a series from a file, as `market.day_ahead_price.date` does. A value
            of None lifts a limit.

        Returns
        -------
        Case
            Of the same study.

        Examples
        --------
        >>> import flexbook
        >>> case = flexbook.example("economic-bidding", "one-bus")
        >>> case.with_values({"loads[shop].incentive": 20}).loads[1].incentive
        20.0
        """
        data = self.to_dict()
        for place, source in self.sources.items():  # so that a key such as `market.price.date` can be set
            data = replaced(data, place, deepcopy(source.keys) or source.values)
        for key, value in changes.items():
            set_value(data, key, deepcopy(value))
        return self.from_data(data, Origin(folder=self.folder, sources=self.sources))

    def with_keys(self, changes: Mapping[Key, Any]) -> Self:
        # As `with_values`, for keys as `walk` gives them.
        data = self.to_dict()
        for key, value in changes.items():
            data = replaced(data, key, value)
        return self.from_data(data, self._origin)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        # Give an error that names one of this case's keys the file and line as well.
        try:
            yield
        except InputError as error:
            if error.key and error.key[0] in type(self).model_fields:
                self._origin.locate(error, self.to_dict())
            raise
