"""Read a feeder from an OpenDSS file."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from flexbook.errors import InputError
from flexbook.io.readers.dss_engine import own_engine
from flexbook.io.readers.dss_script import complaint, run_script
from flexbook.schema.feeder import Branch, Feeder, Shunt, Site

PHASE_OF_NODE = {1: "a", 2: "b", 3: "c"}
_SQRT3 = math.sqrt(3)
# Elements that carry or make power and that no model here holds. Controls and meters are ignored.
_UNSUPPORTED = {"generator", "pvsystem", "storage", "isource", "vsource", "indmach012", "autotrans", "fault"}
_UNSUPPORTED |= {"upfc", "vccs", "vsconverter", "gicline", "gictransformer", "windgen"}


def read_opendss(file: Path) -> Feeder:
    """The circuit as the file defines it: taps and capacitors as written, and no control acting."""
    with own_engine() as engine:
        run_script(engine, file)
        try:
            return _feeder(engine, file)
        except InputError as error:
            error.file = file
            raise
        except engine.DSSException as error:
            raise InputError(complaint(error), file=file) from None


def _feeder(engine: Any, file: Path) -> Feeder:
    _refuse_unsupported(engine)
    base_kv, coordinates = _buses(engine)
    engine.Solution.BuildYMatrix(2, False)  # gives every element its admittance matrix
    branches = [branch for _ in _each(engine, engine.Lines) if (branch := _series_branch(engine))]
    branches += [
        branch for _ in _each(engine, engine.Transformers) if (branch := _transformer(engine, base_kv))
    ]
    capacitors = []
    for bank in (engine.Capacitors, engine.Reactors):
        for _ in _each(engine, bank):
            if len(set(_bus_names(engine))) > 1:
                branches += filter(None, [_series_branch(engine)])
            elif not engine.CktElement.IsOpen(1, 0):
                site = Site(_bus_names(engine)[0], _legs(engine, bank.IsDelta()))
                capacitors.append(Shunt(bank.Name(), site, -1j * _rated_mvar(engine, bank)))
    loads = [customer for _ in _each(engine, engine.Loads) for customer in _customers(engine)]
    engine.Vsources.First()
    root = _bus_names(engine)[0]
    return Feeder(
        name=file.name,
        root=root,
        root_phases=_phases(engine, _terminals(engine)[0]),
        root_voltage=engine.Vsources.PU() * _source_kv(engine) / base_kv[root],
        base_kv=base_kv,
        branches=tuple(branches),
        loads=tuple(loads),
        capacitors=tuple(capacitors),
        coordinates=coordinates,
        script=file.resolve(),
    )


def _each(engine: Any, family: Any) -> Iterator[None]:
    """Make each enabled element of a family the active one in turn."""
    more = family.First()
    while more:
        if engine.CktElement.Enabled():
            yield None
        more = family.Next()


def _unsupported(engine: Any, cause: str) -> InputError:
    return InputError(cause, engine.CktElement.Name())


def _refuse_unsupported(engine: Any) -> None:
    if engine.Solution.Year():
        raise InputError("load growth is not read; remove `Set year`, and scale the loads with `load_scale`")
    for name in engine.Circuit.AllElementNames():
        family = name.split(".")[0]
        if family.lower() in _UNSUPPORTED and name.lower() != "vsource.source":
            engine.Circuit.SetActiveElement(name)
            if engine.CktElement.Enabled():
                command = f"Disable {name if family.lower() == 'vsource' else f'{family}.*'}"
                raise _unsupported(
                    engine, f"the feeder model cannot hold this; end the file with `{command}`"
                )


def _source_kv(engine: Any) -> float:
    return engine.Vsources.BasekV() / (_SQRT3 if engine.Vsources.Phases() > 1 else 1)


def _winding_kv(engine: Any, winding: int) -> float:
    """Line to neutral. OpenDSS rates a single-phase winding so, and any other line to line."""
    engine.Transformers.Wdg(winding)
    return engine.Transformers.kV() / (_SQRT3 if engine.CktElement.NumPhases() > 1 else 1)


def set_voltage_bases(engine: Any) -> None:
    """Complete the file's voltage bases from the nameplates, where it leaves a level out."""
    engine.Text.Command("MakeBusList")
    declared = set()
    for bus in engine.Circuit.AllBusNames():
        engine.Circuit.SetActiveBus(bus)
        declared.add(engine.Bus.kVBase())
    engine.Vsources.First()
    rated = [_source_kv(engine)]
    for _ in _each(engine, engine.Transformers):
        rated += [_winding_kv(engine, winding + 1) for winding in range(engine.Transformers.NumWindings())]
    bases = declared - {0.0}
    for kv in rated:
        if not any(abs(kv / base - 1) < 0.15 for base in bases):
            bases.add(kv)
    if bases != declared:
        engine.Settings.VoltageBases(sorted(base * _SQRT3 for base in bases))
        engine.Text.Command("CalcVoltageBases")


def _buses(engine: Any) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    set_voltage_bases(engine)
    base_kv, coordinates = {}, {}
    for bus in engine.Circuit.AllBusNames():
        engine.Circuit.SetActiveBus(bus)
        base_kv[bus] = engine.Bus.kVBase()
        if engine.Bus.Coorddefined():
            coordinates[bus] = (engine.Bus.X(), engine.Bus.Y())
    return base_kv, coordinates


def _bus_names(engine: Any) -> list[str]:
    return [bus.split(".")[0].lower() for bus in engine.CktElement.BusNames()]


def _terminals(engine: Any) -> list[list[int]]:
    return np.reshape(engine.CktElement.NodeOrder(), (engine.CktElement.NumTerminals(), -1)).tolist()


def _phases(engine: Any, nodes: list[int]) -> str:
    for node in nodes:
        if node not in PHASE_OF_NODE:
            raise _unsupported(
                engine, f"uses node {node}; only phases 1 to 3 and a grounded neutral are modelled"
            )
    return "".join(PHASE_OF_NODE[node] for node in nodes)


def _closed(engine: Any, conductors: int) -> list[int]:
    element = engine.CktElement
    ends = range(1, element.NumTerminals() + 1)
    return [k for k in range(conductors) if not any(element.IsOpen(end, k + 1) for end in ends)]


def _admittance(engine: Any) -> np.ndarray:
    """The active element's matrix, in siemens, over the conductors of all its terminals."""
    entries = np.asarray(engine.CktElement.YPrim()).view(complex)
    return entries.reshape(math.isqrt(len(entries)), -1, order="F")


def _series_branch(engine: Any) -> Branch | None:
    """A line, switch, series reactor or series capacitor, or None if it is open."""
    near, far = _terminals(engine)
    live = [k for k in _closed(engine, len(near)) if near[k] or far[k]]
    if not live:
        return None
    # The block between the two ends is minus the series admittance, free of units and of shunts.
    series = -_admittance(engine)[: len(near), len(near) :][np.ix_(live, live)]
    first, second = _bus_names(engine)
    phases = (_phases(engine, [near[k] for k in live]), _phases(engine, [far[k] for k in live]))
    name = engine.CktElement.Name().lower().removeprefix("line.")
    return Branch(name, "line", (first, second), phases, np.linalg.inv(series))


def _transformer(engine: Any, base_kv: dict[str, float]) -> Branch | None:
    unit, count = engine.Transformers, engine.CktElement.NumPhases()
    terminals, buses = _terminals(engine), _bus_names(engine)
    if not (live := _closed(engine, count)):
        return None
    kv, taps, resistance = [], [], []
    for winding in range(1, len(buses) + 1):
        kv.append(_winding_kv(engine, winding))
        taps.append(unit.Tap())
        resistance.append(unit.R())
    if count == 1 and any(all(node in PHASE_OF_NODE for node in nodes) for nodes in terminals):
        raise _unsupported(engine, "a single-phase winding between two phases (open delta) is not modelled")
    if len(buses) == 2:
        near, far = (_phases(engine, [nodes[k] for k in live]) for nodes in terminals)
        percent = np.eye(len(live)) * (sum(resistance) + 1j * unit.Xhl())
        reversed_conductors: tuple[int, ...] = ()
    elif count == 1 and len(buses) == 3 and buses[1] == buses[2] and (kv[1], taps[1]) == (kv[2], taps[2]):
        near, far = _phases(engine, terminals[0][:1] * 2), _phases(engine, [max(n) for n in terminals[1:]])
        reversed_conductors = tuple(k for k in (0, 1) if terminals[k + 1][0] == 0)
        # Both legs of a centre tap draw through the primary arm of the three-winding star.
        between = np.array([unit.Xlt(), unit.Xht(), unit.Xhl()])
        arms = np.array(resistance) + 1j * (between.sum() / 2 - between)
        sign = np.array([-1 if k in reversed_conductors else 1 for k in (0, 1)])
        percent = arms[0] * np.outer(sign, sign) + np.diag(arms[1:])
    else:
        raise _unsupported(
            engine, "of transformers with more than two windings, only centre taps are modelled"
        )
    unit.Wdg(1)
    return Branch(
        unit.Name(),
        "transformer",
        (buses[0], buses[1]),
        (near, far),
        impedance_ohm=percent / 100 * kv[0] ** 2 / (unit.kVA() / 1000 / count),
        tap=taps[1] / taps[0],
        nameplate_ratio=(kv[1] / base_kv[buses[1]]) / (kv[0] / base_kv[buses[0]]),
        reversed_conductors=reversed_conductors,
    )


def _legs(engine: Any, delta: bool) -> tuple[str, ...]:
    count, terminals = engine.CktElement.NumPhases(), _terminals(engine)
    nodes = [node for terminal in terminals for node in terminal]
    if delta:
        ring = terminals[0][: min(count + 1, 3)]
        pairs = [(ring[k], ring[(k + 1) % len(ring)]) for k in range(count)]
    else:  # three equal legs hold their star point near ground even if it floats
        star = 0 if count == 3 and nodes[count] not in PHASE_OF_NODE else nodes[count]
        pairs = [(node, star) for node in nodes[:count]]
    if any(first == second for first, second in pairs):
        raise _unsupported(engine, "has both ends on the same node")
    return tuple(_phases(engine, [node for node in pair if node]) for pair in pairs)


def _rated_mvar(engine: Any, bank: Any) -> float:
    """What a shunt supplies at its rated voltage, whether the file gives its kvar or its impedance."""
    admittance, count = _admittance(engine), engine.CktElement.NumPhases()
    if bank.IsDelta():
        return float(-admittance[0, 1].imag * count * bank.kV() ** 2)
    return float(np.trace(admittance[:count, :count]).imag * bank.kV() ** 2 / (3 if count > 1 else 1))


def _customers(engine: Any) -> list[Shunt]:
    load, legs = engine.Loads, _legs(engine, engine.Loads.IsDelta())
    multiplier = engine.Solution.LoadMult() if load.Status() == 0 else 1.0  # "fixed" and "exempt" ignore it
    if engine.CktElement.IsOpen(1, 0):
        multiplier = 0.0
    mva = multiplier * complex(load.kW(), load.kvar()) / 1000 / len(legs)
    return [Shunt(load.Name(), Site(_bus_names(engine)[0], (leg,)), mva) for leg in legs]
