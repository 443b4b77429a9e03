"""The `network` section of a case."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
    field_validator,
    model_validator,
)

from flexbook.errors import InputError
from flexbook.schema.spec import Spec
from flexbook.schema.values import (
    Name,
    NonNegative,
    NonNegativeScenarioSeries,
    NonNegativeSeries,
    Number,
    Positive,
)

MOST_BUSES = 100_000
_ONE_RATING: TypeAdapter[float] = TypeAdapter(NonNegative)
_RATINGS_BY_NAME: TypeAdapter[dict[str, float]] = TypeAdapter(dict[Name, NonNegative])


def _phase_ratings(value: Any) -> float | dict[str, float]:
    # Choosing the form first keeps an error to the one that the user meant.
    return (_RATINGS_BY_NAME if isinstance(value, Mapping) else _ONE_RATING).validate_python(value)


PhaseRatings = Annotated[
    float | dict[str, float],
    PlainValidator(_phase_ratings, json_schema_input_type=float | dict[str, float]),
    PlainSerializer(lambda value: value),
]


def _near_one(ratio: float) -> float:
    if not 0.5 <= ratio <= 1.5:
        raise InputError(f"must be a ratio near 1, such as 1.025, not {ratio:g}")
    return ratio


NearOne = Annotated[Number, AfterValidator(_near_one)]
PerUnitLimit = Annotated[NonNegative, Field(le=2)]


class Voltage(Spec):
    """Per-unit magnitudes: the substation's, and the band for every other node."""

    root: NearOne | None = None
    min: PerUnitLimit | None = None
    max: PerUnitLimit | None = None

    @model_validator(mode="after")
    def _band_in_order(self) -> Self:
        self._require_order("min", "max")
        return self


class LineLimit(Spec):
    """Limits on the three-phase total between two buses, in both directions."""

    from_: Name = Field(alias="from")
    to: Name
    max_mw: NonNegative | None = None
    max_mvar: NonNegative | None = None
    max_mva: NonNegative | None = None


class Line(LineLimit):
    """A balanced line."""

    r_ohm: NonNegative
    x_ohm: Number


class Network(Spec):
    """A feeder, either written out (`root`, `base_kv`, `lines`) or taken from a `source`."""

    inline_needs: ClassVar[tuple[str, ...]] = ("root", "base_kv")

    root: Name | None = None
    base_kv: Annotated[Positive, Field(le=1500)] | None = None  # more would be volts
    lines: tuple[Line, ...] = ()
    voltage: Voltage = Voltage()
    hexagon: Literal["inscribed", "equal_area"] = "inscribed"

    source: Name | None = None
    load_scale: NonNegativeScenarioSeries | None = None
    mvar_scale: Number | None = None
    line_limits: tuple[LineLimit, ...] = ()
    taps: dict[Name, NearOne] = Field(default_factory=dict)
    max_mva_per_phase: PhaseRatings | None = None

    @field_validator("lines", mode="before")
    @classmethod
    def _not_too_many(cls, lines: Any) -> Any:
        if isinstance(lines, list) and len(lines) > MOST_BUSES:
            raise InputError(f"has {len(lines):,} lines, and the limit is {MOST_BUSES:,}")
        return lines

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        def given(*keys: str) -> list[str]:
            return [key for key in keys if getattr(self, key) not in (None, (), {})]

        if self.source is None:
            for key in given("load_scale", "mvar_scale", "line_limits", "taps", "max_mva_per_phase"):
                raise InputError("applies only to a network with a `source`", key)
            for key in self.inline_needs:
                if not given(key):
                    raise InputError("is required, unless the network has a `source`", key)
        else:
            for key in given("root", "base_kv", "lines"):
                raise InputError("cannot be given beside `source`, which brings its own", key)
            if self.mvar_scale is not None and self.load_scale is None:
                raise InputError("scales the source's loads, which only `load_scale` adds", "mvar_scale")
        return self


class DcLine(Line):
    """A line under DC flow, where only the reactance matters."""

    r_ohm: NonNegative = 0.0
    x_ohm: Positive


class DcNetwork(Network):
    """A network for DC flow, which may be meshed."""

    inline_needs: ClassVar[tuple[str, ...]] = ("root",)
    refused: ClassVar[dict[str, str]] = dict.fromkeys(
        ("hexagon", "taps", "max_mva_per_phase"), "has no meaning under DC flow"
    )

    lines: tuple[DcLine, ...] = ()


class DeterministicNetwork(Network):
    """A feeder in a study that has no scenarios."""

    load_scale: NonNegativeSeries | None = None


class DeterministicDcNetwork(DcNetwork):
    """A network for DC flow in a study that has no scenarios."""

    load_scale: NonNegativeSeries | None = None


class AnyLine(Line):
    """A line under either power flow. DC flow needs no resistance."""

    r_ohm: NonNegative = 0.0


class AnyNetwork(Network):
    """A radial or a meshed network. What else it needs is known once its power flow is chosen."""

    inline_needs: ClassVar[tuple[str, ...]] = ("root",)

    lines: tuple[AnyLine, ...] = ()
