"""The full AC power flow of a schedule, solved by OpenDSS."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from flexbook.errors import FlexbookError
from flexbook.io.readers.dss_engine import own_engine
from flexbook.io.readers.dss_script import run_script
from flexbook.io.readers.opendss import PHASE_OF_NODE, set_voltage_bases
from flexbook.network.grid import Grid
from flexbook.schema.feeder import BALANCED, Branch, Site

# A balanced feeder is solved as one phase at line-to-line voltage carrying the three-phase power,
# which has the same per-unit voltages and the same losses.
_NODE_OF_PHASE = {phase: node for node, phase in PHASE_OF_NODE.items()} | {BALANCED: 1}
_TOLERANCES = (1e-8, 1e-5)  # pu; rounding across the switches of a large feeder can exceed the first
_LEAST_OHM = 1e-7  # OpenDSS inverts every impedance


@dataclass(frozen=True, eq=False)
class AcPowerFlow:
    voltage: np.ndarray  # per unit, nodes by steps
    losses_mw: np.ndarray  # one a step


def opendss_power_flow(grid: Grid, sites: Sequence[Site], mva: np.ndarray) -> AcPowerFlow:
    """Solve the full AC power flow of each step in OpenDSS, with the taps held.

    A feeder that was read from a `.dss` file is solved as that file defines it, without its own loads. Any
    other is rebuilt from its series impedances and capacitors. This needs the `opendss` extra.

    Parameters
    ----------
    grid : Grid
        Balanced or three-phase.
    sites : list of Site
        From `Grid.site`, or of the grid's `loads`.
    mva : numpy.ndarray, shape (sites, steps)
        MW + j Mvar drawn at each site, at constant power.

    Returns
    -------
    AcPowerFlow
        Its `voltage` has the magnitudes in per unit, of shape (nodes, steps), and its `losses_mw` have the
        shape (steps,).

    Raises
    ------
    FlexbookError
        If OpenDSS finds no power flow in some step.
    """
    with own_engine() as engine:
        return _power_flow(engine, grid, sites, mva)


def _power_flow(engine: Any, grid: Grid, sites: Sequence[Site], mva: np.ndarray) -> AcPowerFlow:
    bus_names = _run_own_script(engine, grid) if grid.feeder.script else _rebuild(engine, grid)
    legs = [(row, site, leg) for row, site in enumerate(sites) for leg in site.legs]
    for number, (_, site, leg) in enumerate(legs):
        engine.Text.Command(
            f"New Load.flexbook{number} phases=1 bus1={_terminal(bus_names[site.bus], leg)} model=1 "
            f"kv={_leg_kv(grid, site.bus, leg)} kw=0 kvar=0 vminpu=0.1 vlowpu=0.05 vmaxpu=3"
        )
    engine.Text.Command("Set mode=snapshot controlmode=off loadmult=1 maxiterations=200")

    nodes = [f"{bus_names[bus]}.{_NODE_OF_PHASE[phase]}" for bus, phase in grid.tree.nodes]
    base_volts = np.array([1000 * grid.feeder.base_kv[bus] for bus, _ in grid.tree.nodes])
    voltage, losses_mw = np.empty((len(nodes), mva.shape[1])), np.empty(mva.shape[1])
    for step in range(mva.shape[1]):
        for number, (row, site, _) in enumerate(legs):
            kva = 1000 * complex(mva[row, step]) / len(site.legs)
            engine.Text.Command(f"Edit Load.flexbook{number} kw={kva.real} kvar={kva.imag}")
        if not any(_converges(engine, tolerance) for tolerance in _TOLERANCES):
            raise FlexbookError(
                f"OpenDSS finds no power flow in step {step + 1}; the feeder may be overloaded"
            )
        volts = dict(zip(engine.Circuit.AllNodeNames(), engine.Circuit.AllBusVMag(), strict=True))
        voltage[:, step] = np.array([volts[node] for node in nodes]) / base_volts
        losses_mw[step] = engine.Circuit.Losses()[0] / 1e6
    return AcPowerFlow(voltage, losses_mw)


def _converges(engine: Any, tolerance: float) -> bool:
    engine.Solution.Convergence(tolerance)
    engine.Solution.Solve()
    return engine.Solution.Converged()


def _terminal(bus: str, phases: str) -> str:
    return ".".join([bus, *(str(_NODE_OF_PHASE[phase]) for phase in phases)])


def _leg_kv(grid: Grid, bus: str, leg: str) -> float:
    first, *second = (grid.tree.phasor[grid.tree.index[bus, phase]] for phase in leg)
    return grid.feeder.base_kv[bus] * float(abs(first - sum(second)))


def _run_own_script(engine: Any, grid: Grid) -> dict[str, str]:
    feeder = grid.feeder
    assert feeder.script is not None
    run_script(engine, feeder.script)
    set_voltage_bases(engine)
    engine.Text.Command("Disable Load.*")
    engine.Vsources.First()
    engine.Vsources.BasekV(feeder.base_kv[feeder.root] * (math.sqrt(3) if len(feeder.root_phases) > 1 else 1))
    engine.Vsources.PU(feeder.root_voltage)
    for branch in feeder.branches:
        if branch.kind == "transformer":
            engine.Transformers.Name(branch.name)
            for winding in range(1, engine.Transformers.NumWindings() + 1):
                engine.Transformers.Wdg(winding)
                engine.Transformers.Tap(1.0 if winding == 1 else branch.tap)
    return {bus: bus for bus in feeder.base_kv}


def _rebuild(engine: Any, grid: Grid) -> dict[str, str]:
    feeder = grid.feeder
    names = {bus: f"b{number}" for number, bus in enumerate(feeder.base_kv)}  # a case's names may be any text
    phases = len(feeder.root_phases)
    commands = [
        f"New Circuit.flexbook phases={phases} bus1={names[feeder.root]} pu={feeder.root_voltage} "
        f"basekv={feeder.base_kv[feeder.root] * (math.sqrt(3) if phases > 1 else 1)} "
        f"r1=0 r0=0 x1={_LEAST_OHM} x0={_LEAST_OHM}"
    ]
    for number, branch in enumerate(feeder.branches):
        commands += _branch_commands(number, branch, names, feeder.base_kv)
    for number, bank in enumerate(feeder.capacitors):
        commands += [
            f"New Capacitor.c{number}{leg} phases=1 bus1={_terminal(names[bank.site.bus], leg)} "
            f"conn={'delta' if len(leg) > 1 else 'wye'} kv={_leg_kv(grid, bank.site.bus, leg)} "
            f"kvar={-1000 * bank.mva.imag / len(bank.site.legs)}"
            for leg in bank.site.legs
        ]
    for command in commands:
        engine.Text.Command(command)
    return names


def _branch_commands(
    number: int, branch: Branch, names: dict[str, str], base_kv: dict[str, float]
) -> Iterator[str]:
    count, (first, second) = len(branch.phases[0]), (names[bus] for bus in branch.buses)
    if branch.kind == "line":
        ohm = branch.impedance_ohm + (0 if branch.impedance_ohm.any() else 1j * _LEAST_OHM)
        yield (
            f"New Line.l{number} phases={count} bus1={_terminal(first, branch.phases[0])} "
            f"bus2={_terminal(second, branch.phases[1])} length=1 "
            f"rmatrix={_triangle(ohm.real)} xmatrix={_triangle(ohm.imag)} cmatrix={_triangle(0 * ohm.real)}"
        )
        return
    first_kv, second_kv = (base_kv[bus] for bus in branch.buses)
    for conductor, (near, far) in enumerate(zip(*branch.phases, strict=True)):
        percent = 100 * complex(branch.impedance_ohm[conductor, conductor]) / first_kv**2  # on 1 MVA
        yield (
            f"New Transformer.t{number}{near} phases=1 "
            f"buses=[{_terminal(first, near)} {_terminal(second, far)}] "
            f"kvs=[{first_kv} {second_kv * branch.nameplate_ratio}] kvas=[1000 1000] taps=[1 {branch.tap}] "
            f"xhl={percent.imag} %loadloss={percent.real} ppm=0"
        )


def _triangle(matrix: np.ndarray) -> str:
    return "[" + " | ".join(" ".join(map(str, row[: k + 1])) for k, row in enumerate(matrix.tolist())) + "]"
