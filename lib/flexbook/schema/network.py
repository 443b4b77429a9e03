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
    """The voltage magnitudes of a network, in per unit.

    Parameters
    ----------
    root : float, optional
        At the substation, from 0.5 to 1.5. Left out, it is the source's own, or else 1.
    min, max : float, optional
        The band that every other node must keep to.
    """

    root: NearOne | None = None
    min: PerUnitLimit | None = None
    max: PerUnitLimit | None = None

    @model_validator(mode="after")
    def _band_in_order(self) -> Self:
        self._require_order("min", "max")
        return self


class LineLimit(Spec):
    """Limits on the three-phase total that flows between two buses of a network's `source`.

    Under DC flow they apply to each of the parallel lines between the two buses, and replace the source's own
    ratings.

    Parameters
    ----------
    from_, to : str or int
        The buses at its two ends. In a dictionary or a case file, the first key is `from`.
    max_mw, max_mvar : float, optional
        Limits on the active and the reactive flow, in MW and Mvar, in both directions.
    max_mva : float, optional
        A rating in MVA, whose circle is replaced by the network's `hexagon`. Under DC flow it limits the MW.
    """

    from_: Name = Field(alias="from")
    to: Name
    max_mw: NonNegative | None = None
    max_mvar: NonNegative | None = None
    max_mva: NonNegative | None = None


class Line(LineLimit):
    """A balanced line, which may be written either way round. Its flows are three-phase totals.

    Parameters
    ----------
    from_, to : str or int
        The buses at its two ends. In a dictionary or a case file, the first key is `from`.
    max_mw, max_mvar : float, optional
        Limits on the active and the reactive flow, in MW and Mvar, in both directions.
    max_mva : float, optional
        A rating in MVA, whose circle is replaced by the network's `hexagon`. Under DC flow it limits the MW.
    r_ohm, x_ohm : float
        The series resistance and reactance, in ohms.
    """

    r_ohm: NonNegative
    x_ohm: Number


class Network(Spec):
    """A feeder, either written out (`root`, `base_kv` and `lines`) or taken from a `source`.

    A `flexbook.Model` uses LinDistFlow on it if it is radial, and DC flow if it is meshed.
    `flexbook.network.build_grid` prepares a radial one for a model of your own. The parameters after `source`
    apply only to a network that has one.

    Parameters
    ----------
    root : str or int, optional
        The substation's bus. Required without a `source`.
    base_kv : float, optional
        The line-to-line voltage, in kV. Required without a `source`.
    lines : list of Line or dict, optional
        The lines of a balanced network.
    voltage : Voltage or dict, optional
        The substation's voltage and the band for the other nodes, in per unit.
    hexagon : {"inscribed", "equal_area"}, default "inscribed"
        The shape that stands for the circle of an MVA rating. The second is 1.0996 times as wide, and lets a
        flow exceed its rating by that factor.
    source : str, optional
        In place of `root`, `base_kv` and `lines`: "ieee6", "ieee33", "ieee123", or the path of a MATPOWER
        (.m) or OpenDSS (.dss) file.
    load_scale : float, or array_like of shape (steps,) or (scenarios, steps), optional
        Adds the source's own loads, multiplied by this. Left out, they are not added.
    mvar_scale : float, optional
        A further factor on the Mvar of those loads. It needs `load_scale`.
    line_limits : list of LineLimit or dict, optional
        Limits on the source's lines.
    taps : dict of str to float, optional
        A ratio from 0.5 to 1.5 for each named transformer, second winding over first. The others stay as the
        source has them.
    max_mva_per_phase : float, or dict of str to float, optional
        A rating in MVA for each phase of every line, or of each named line.

    Examples
    --------
    >>> from flexbook.schema import Network
    >>> line = {"from": "sub", "to": "town", "r_ohm": 0.5, "x_ohm": 0.8, "max_mva": 6}
    >>> network = Network(root="sub", base_kv=12.47, lines=[line], voltage={"min": 0.95})
    >>> network.lines[0].from_, network.voltage.min
    ('sub', 0.95)
    >>> Network(source="ieee33", load_scale=[0.6, 1.0]).load_scale
    (0.6, 1.0)
    """

    inline_needs: ClassVar[tuple[str, ...]] = ("root", "base_kv")

    root: Name | None = None
    base_kv: Annotated[Positive, Field(le=1500)] | None = None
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
    """A network for lossless DC flow, which may be meshed.

    Only reactances and limits on MW play a part. `flexbook.network.build_dc_grid` ignores a voltage band and
    a `max_mvar`, and a `flexbook.Model` refuses them, since it could not hold them.

    Parameters
    ----------
    root : str or int, optional
        The substation's bus, which is the slack bus. Required without a `source`.
    lines : list of Line or dict, optional
        Each needs a positive `x_ohm`, and may leave out `r_ohm`. Both `max_mw` and `max_mva` limit its MW.
    source : str, optional
        In place of `root` and `lines`, a balanced network: "ieee6", "ieee33", or the path of a MATPOWER file.
    load_scale : float, or array_like of shape (steps,) or (scenarios, steps), optional
        Adds the source's own loads, multiplied by this. Left out, they are not added.
    mvar_scale : float, optional
        A further factor on the Mvar of those loads. It needs `load_scale`.
    line_limits : list of LineLimit or dict, optional
        Limits on the source's lines, which replace the ratings that it brings.
    base_kv, voltage : optional
        As for a `Network`, but they have no effect on the flows.
    hexagon, taps, max_mva_per_phase : refused
        They have no meaning under DC flow, so giving one is an error.
    """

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
    """A radial or a meshed network, whose power flow is chosen from what it gives.

    It is a `Network` that may leave out `base_kv` and the resistances. A `flexbook.Model` uses LinDistFlow if
    it is radial and has them all, and DC flow otherwise. A limit that DC flow cannot hold, such as a voltage
    band, is then an error.

    Parameters
    ----------
    root : str or int, optional
        The substation's bus. Required without a `source`.
    base_kv : float, optional
        The line-to-line voltage, in kV.
    lines : list of Line or dict, optional
        Each needs `x_ohm`, and may leave out `r_ohm`.
    source, load_scale, mvar_scale, line_limits : optional
        As for a `Network`.
    voltage, hexagon, taps, max_mva_per_phase : optional
        As for a `Network`. They are for LinDistFlow.
    """

    inline_needs: ClassVar[tuple[str, ...]] = ("root",)

    lines: tuple[AnyLine, ...] = ()
