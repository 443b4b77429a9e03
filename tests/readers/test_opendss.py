import gc
import subprocess
import sys
import tempfile
import weakref
from pathlib import Path

import numpy as np
import pytest

from flexbook import InputError
from flexbook.network import build_grid, opendss_power_flow
from flexbook.schema import Network
from helpers import CIRCUIT, TRUNK, dss_grid, full_load_flow, own_loads

LOAD = "New Load.mill bus1=mid kv=4.16 kw=900 kvar=300\n"
REGULATOR = (
    "New Transformer.reg buses=[mid out] kvs=[4.16 4.16] kvas=[5000 5000] xhl=0.001 taps=[1 1.0125]\n"
    "New RegControl.c transformer=reg winding=2 vreg=125 band=1 ptratio=20\n"
)


def test_impedance_follows_length_and_units(tmp_path):
    code = "New Linecode.c nphases=1 units=km rmatrix=[0.8] xmatrix=[0.4] cmatrix=[300]\n"
    line = "New Line.l phases=1 bus1=sub.2 bus2=end.2 linecode=c length=250 units=m\n"
    (branch,) = dss_grid(tmp_path, CIRCUIT + code + line).feeder.branches
    assert branch.phases == ("b", "b")
    assert branch.impedance_ohm == pytest.approx(np.array([[0.2 + 0.1j]]))


def test_customers_are_legs_in_file_order(tmp_path):
    loads = (
        "New Load.z bus1=mid conn=delta kw=300 kvar=0\n"
        "New Load.off bus1=mid kw=1 enabled=no\n"
        "New Load.y bus1=mid.3 phases=1 kw=10 pf=0.8\n"
        "New Load.x bus1=mid.2.3 phases=1 kw=20 kvar=0\n"
        "New Load.w bus1=mid.3.1 phases=2 kw=40 kvar=0\nSet LoadMult=0.5\n"
    )
    customers = dss_grid(tmp_path, CIRCUIT + TRUNK + loads).feeder.loads
    assert [load.site.legs[0] for load in customers] == ["ab", "bc", "ca", "c", "bc", "c", "a"]
    assert [2000 * load.mva for load in customers] == pytest.approx([100, 100, 100, 10 + 7.5j, 20, 20, 20])


def test_solve_moves_no_tap_and_reports_write_nothing(tmp_path):
    tail = (
        "Set VoltageBases=[4.16]\ncalcv\nSolve\nsolve!again\nShow voltages\nExport currents\nPlot profile\n"
    )
    here = Path.cwd()
    grid = dss_grid(tmp_path, CIRCUIT + TRUNK + REGULATOR + LOAD + tail)
    assert grid.feeder.branches[-1].tap == 1.0125
    assert [file.name for file in tmp_path.iterdir()] == ["feeder.dss"]
    assert Path.cwd() == here


def test_capacitor_steps_and_reactors(tmp_path):
    banks = (
        "New Capacitor.steps bus1=mid numsteps=2 kvar=[100 200] states=[1 0] kv=4.16\n"
        "New Capacitor.one bus1=mid.2 phases=1 kvar=50 kv=2.4\n"
        "New Capacitor.ring bus1=mid conn=delta kvar=30 kv=4.16\n"
        "New Reactor.r bus1=mid kvar=60 kv=4.16\n"
    )
    found = dss_grid(tmp_path, CIRCUIT + TRUNK + banks).feeder.capacitors
    assert [bank.site.legs for bank in found] == [
        ("a", "b", "c"),
        ("b",),
        ("ab", "bc", "ca"),
        ("a", "b", "c"),
    ]
    assert [bank.mva for bank in found] == pytest.approx([-0.1j, -0.05j, -0.03j, 0.06j])


@pytest.mark.parametrize(
    ("bank", "mvar"),
    [
        ("Capacitor.c bus1=mid kv=4.16 cuf=50", 2 * np.pi * 60 * 50e-6 * 4.16**2),
        ("Reactor.r bus1=mid kv=4.16 r=0 x=100", -(4.16**2) / 100),
        ("Capacitor.c bus1=mid bus2=mid.4.4.4 kv=4.16 kvar=300", 0.3),
        ("Capacitor.c bus1=mid.1.2 phases=1 conn=delta kv=4.16 kvar=70", 0.07),
    ],
)
def test_shunts_however_they_are_given(tmp_path, bank, mvar):
    (found,) = dss_grid(tmp_path, f"{CIRCUIT}{TRUNK}New {bank}").feeder.capacitors
    assert found.mva == pytest.approx(-1j * mvar, rel=1e-5)


def test_includes_written_on_windows(tmp_path):
    (tmp_path / "Parts Two").mkdir()
    (tmp_path / "Parts Two" / "LINES.DSS").write_bytes(
        (TRUNK + "redirect loads.dss ! here\r\n").encode("utf-16")
    )
    (tmp_path / "Parts Two" / "Loads.dss").write_bytes(("! année\r\n" + LOAD).encode("cp1252"))
    (tmp_path / "xy.csv").write_text("sub,0,0\nmid,3,4\n")
    script = CIRCUIT + '/* New Load.no bus1=x\n*/\nRedirect "parts two\\lines.dss"\nBusCoords XY.csv\n'
    feeder = dss_grid(tmp_path, script).feeder
    assert (len(feeder.loads), feeder.coordinates["mid"]) == (3, (3, 4))


@pytest.mark.parametrize(
    "bases", ["", "Set VoltageBases=[4.16]\nCalcV\n", "Set VoltageBases=[4.16 0.48]\nCalcV\n"]
)
def test_missing_voltage_bases_come_from_nameplates(tmp_path, bases):
    service = "New Transformer.t buses=[mid low] kvs=[4.16 0.48] kvas=[500 500]\n"
    grid = dss_grid(tmp_path, CIRCUIT + TRUNK + service + bases)
    assert grid.feeder.base_kv["low"] == pytest.approx(0.48 / np.sqrt(3))


def test_open_tie_is_no_loop(tmp_path):
    script = CIRCUIT + TRUNK + LOAD + "New Line.tie bus1=mid bus2=sub switch=yes\n"
    with pytest.raises(InputError, match="closes a loop"):
        dss_grid(tmp_path, script)
    alone = full_load_flow(dss_grid(tmp_path, CIRCUIT + TRUNK + LOAD)).voltage
    for command in ("Open Line.tie 2", "Disable Line.tie"):
        assert full_load_flow(dss_grid(tmp_path, script + command)).voltage == pytest.approx(alone)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("New Load.far bus1=nowhere kw=1", "island: no path joins the root, bus sub, to bus nowhere phase a"),
        ("New PVSystem.roof bus1=mid kva=5", "PVSystem.roof: .* `Disable PVSystem"),
        ("New Line.x bus1=mid bus2=y linecode=none", "feeder.dss, line 3: OpenDSS says"),
        ("Nonsense here", "line 3: .* is not an OpenDSS command"),
        ("Redirect gone.dss", "line 3: cannot find the file 'gone.dss'"),
        ("Redirect feeder.dss", "includes itself"),
        ("AllocateLoads", "not supported"),
        ("New Transformer.t phases=1 buses=[mid.1.2 y.1.2] kvs=[4.16 4.16]", "open delta"),
        ("New Line.n phases=2 bus1=mid.1.4 bus2=y.1.4", "uses node 4"),
        ("New Load.n phases=1 bus1=mid.1.4 kw=1", "uses node 4"),
        ("Set year=10", "load growth"),
        ("Clear", "defines no circuit"),
    ],
)
def test_what_cannot_be_modelled_is_named(tmp_path, extra, message):
    with pytest.raises(InputError, match=message):
        dss_grid(tmp_path, CIRCUIT + TRUNK + extra)


def test_missing_source(tmp_path):
    with pytest.raises(InputError, match=r"network\.source: .*gone\.dss: no such file"):
        build_grid(Network(source="gone.dss"), tmp_path)


def test_only_dss_files_need_opendss():
    program = """
import sys
sys.modules["opendssdirect"] = sys.modules["dss"] = None
import flexbook
assert flexbook.solve(flexbook.example("economic-bidding")).ok
try:
    flexbook.example("economic-bidding", "unbalanced")
except flexbook.InputError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "pip install OpenDSSDirect.py" in done.stdout


def test_reading_writes_and_runs_nothing(tmp_path, monkeypatch):
    folder = tmp_path / "my feeder"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    (folder / "Shape.csv").write_text("1\n2\n")
    extras = [
        "New Loadshape.day npts=2 interval=1 mult=(file=shape.csv) action=dblsave",
        "New Load.a bus1=mid kv=4.16 kw=100 daily=day",
        "New EnergyMeter.m element=Line.head action=save",
        f'Set loadmult=2 datapath="{folder}" recorder=yes',
        "DOScmd touch ran",
        "Export voltages",
        "FileEdit feeder.dss",
    ]
    grid = dss_grid(folder, CIRCUIT + TRUNK + "\n".join(extras))
    assert sum(load.mva.real for load in grid.feeder.loads) == pytest.approx(0.2)
    assert {file.name for file in tmp_path.rglob("*")} == {"my feeder", "Shape.csv", "feeder.dss"}


@pytest.mark.parametrize("line", ['"export" voltages', "New CapControl.c usermodel=mine.dll"])
def test_what_could_run_a_program_is_refused(tmp_path, line):
    with pytest.raises(InputError, match=r"line 3: .*(not an OpenDSS command|loads a program)"):
        dss_grid(tmp_path, CIRCUIT + TRUNK + line)


def test_reading_leaves_no_engine_folder_or_setting_behind(tmp_path, monkeypatch):
    import opendssdirect

    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    engines, make = [], type(opendssdirect.dss).NewContext

    def watched():
        engines.append(weakref.ref((engine := make(opendssdirect.dss))._api_util.ctx))
        return engine

    monkeypatch.setattr(opendssdirect, "NewContext", watched)
    opendssdirect.Basic.AllowChangeDir(True), opendssdirect.Basic.AllowEditor(True)
    grid = dss_grid(tmp_path, CIRCUIT + TRUNK + LOAD)
    opendss_power_flow(grid, *own_loads(grid))
    gc.collect()
    assert [engine() for engine in engines] == [None, None] and not list(scratch.iterdir())
    assert opendssdirect.Basic.AllowChangeDir() and opendssdirect.Basic.AllowEditor()
