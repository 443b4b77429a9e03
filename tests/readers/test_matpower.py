import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexbook import InputError
from flexbook.io.readers.matlab import run_matlab
from flexbook.network import build_dc_grid, build_grid
from flexbook.network.accuracy import full_load_accuracy
from flexbook.schema import DcNetwork, Network
from helpers import full_load_flow, random_lines

CASE = """function mpc = three
mpc.version = '2';  % it's version 2
mpc.baseMVA = 10;
mpc.bus = [
  7 3 0 0 0 0 1 1 0 10 1 1.1 0.9;
  8 1 1 0.5 0 0 1 1 0 10 1 1.1 0.9;
  9 1 2 0 0 0 1 1 0 10 1 1.1 0.9;
];
mpc.gen = [9 5 0 Inf -Inf 1 100 1 10 0];
mpc.branch = [
  7 8 0.01 0.02 0 4 0 0 0 0 1 -360 360;
  8 9 0.02 0.02 0 0 0 0 0 0 1 -360 360;
  7 9 0.02 0.04 0 0 0 0 0 0 0 -360 360;
];
mpc.bus_name = {'a; 50%'; 'b}'; 'c'};
"""
TO_PER_UNIT = """
define_constants;
[F_BUS, T_BUS, R, ...  carried on
   X] = idx_brch;
volts = mpc.bus(1, BASE_KV) * 1e3; va = mpc.baseMVA * 1e6;
mpc.branch(:, [R X]) = mpc.branch(:, R:X) / (volts^2 / va);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""
MESHED = CASE.replace("0 0 0 -360", "0 0 1 -360")


def radial(folder, text, **keys):
    (folder / "net.m").write_text(text)
    return build_grid(Network(source="net.m", **keys), folder)


def dc(folder, text):
    (folder / "net.m").write_text(text)
    return build_dc_grid(DcNetwork(source="net.m"), folder)


def test_a_feeder_by_hand(tmp_path):
    grid = radial(tmp_path, CASE)
    # On 10 MVA the flows are 0.3 + 0.05j and 0.2, so the squared voltage falls by 0.008 twice.
    assert full_load_flow(grid).voltage[:, 0] ** 2 == pytest.approx([1, 0.992, 0.984])
    assert [(each.name, each.max_mw) for each in grid.ratings] == [("line 7-8", 4)]
    assert [
        each.max_mw
        for each in radial(tmp_path, CASE, line_limits=[{"from": 8, "to": 7, "max_mw": 9}]).ratings
    ] == [9]


def test_a_ratio_and_a_shunt_agree_with_opendss(tmp_path):
    text = CASE.replace("0.02 0 0 0 0 0 0 1", "0.02 0 0 0 0 0.95 0 1").replace(
        "9 1 2 0 0 0 1 1 0 10", "9 1 2 0 0 1 1 1 0 0.4"
    )
    found = radial(tmp_path, text)
    assert full_load_flow(found).voltage[2, 0] ** 2 == pytest.approx(
        0.996 / 0.95**2 - 2 * (0.02 * 0.2 - 0.02 * 0.1)
    )
    assert full_load_accuracy(found).largest_error < 1e-3


@pytest.mark.parametrize("kv", ["10", "0", "345"])
def test_dc_flow_needs_no_base_voltage(tmp_path, kv):
    grid = dc(tmp_path, MESHED.replace("9 1 2 0 0 0 1 1 0 10", f"9 1 2 0 0 0 1 1 0 {kv}"))
    assert grid.flows(np.array([[0], [0], [-2.0]]))[:, 0] == pytest.approx([1, 1, 1])


def test_dc_flow_sees_a_ratio_once(tmp_path):
    grid = dc(tmp_path, MESHED.replace("0.04 0 0 0 0 0", "0.04 0 0 0 0 3"))
    assert grid.flows(np.array([[0], [0], [-2.0]]))[:, 0] == pytest.approx([1.5, 1.5, 0.5])


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10**6),
    in_ohms=st.booleans(),
    gap=st.sampled_from([" ", "\t", ", "]),
    end=st.sampled_from([";\n", "\n", "; ", "; % note ]\n"]),
)
def test_a_random_feeder_equals_its_lines_written_out(tmp_path_factory, seed, in_ohms, gap, end):
    random = np.random.default_rng(seed)
    lines, kv, base = random_lines(random, 6), random.uniform(4, 35), random.uniform(1, 100)
    mva = random.uniform(0.01, 0.2, (6, 2))
    ohm, power = (1, 1000) if in_ohms else (base / kv**2, 1)
    buses = [[n, 3 if n == 0 else 1, *(power * mva[n]), 0, 0, 1, 1, 0, kv] for n in random.permutation(6)]
    branches = [[a["from"], a["to"], ohm * a["r_ohm"], ohm * a["x_ohm"], *[0] * 6, 1] for a in lines]
    tables = [
        "[" + "".join(gap.join(map(str, row)) + end for row in rows) + "]" for rows in (buses, branches)
    ]
    text = f"mpc.baseMVA = {base}\nmpc.bus = {tables[0]};\nmpc.branch = {tables[1]};" + TO_PER_UNIT * in_ohms
    grid = radial(tmp_path_factory.mktemp("m"), text)
    inline = build_grid(Network(root=0, base_kv=kv, lines=lines))
    assert [b.impedance_ohm.item() for b in grid.feeder.branches] == pytest.approx(
        [b.impedance_ohm.item() for b in inline.feeder.branches]
    )
    assert {int(each.name): each.mva for each in grid.feeder.loads} == pytest.approx(
        dict(enumerate(mva @ [1, 1j]))
    )


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 700), st.sampled_from([*"09-.;:,[](){}'%^=\n ", ""])), max_size=3))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, damage):
    text = CASE + TO_PER_UNIT
    for place, letter in damage:
        text = text[:place] + letter + text[place + 1 :]
    try:
        assert radial(tmp_path_factory.mktemp("m"), text).feeder.root
    except InputError as error:
        assert "net.m" in str(error)


def test_arithmetic_follows_matlab(tmp_path):
    fields = run_matlab(
        "mpc.a = [-2^2, 2^-1 8/4/2 12/sqrt(9) sin(acos(0.6))]; mpc.a(1, end) = 2 - 3 - 4", tmp_path
    )
    assert fields["a"].tolist() == [[-4, 0.5, 1, 4, -5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc = scale_load(2, mpc);", "line 16: this statement is not understood: `mpc = scale_load"),
        (CASE + "if 1\n mpc.baseMVA = 1;\nend", "line 16: this statement is not understood"),
        (CASE + "mpc.bus = mpc.bus * mpc.bus;", "not understood"),
        (CASE + "mpc.bus = mpc.bus';", "not understood"),
        (CASE.replace(" 0 10 1", " 0 0 1"), "bus 7 has a base voltage .* of 0"),
        (CASE.replace(" 0 10 1", " 0 0 1") + TO_PER_UNIT, "line 21: .*divides by zero"),
        (CASE.replace("8 1 1 0.5", "8 1 1"), "line 6: this row has 12 values"),
        (CASE.replace("8 1 1 0.5", "8 1 one 0.5"), "line 6: 'one' is not a number"),
        (CASE.replace("8 9 0.02", "8 5 0.02"), "row 2 of mpc.branch names bus 5"),
        (CASE.replace("7 3 0", "7 1 0"), "needs one reference bus"),
        (CASE + "mpc.dcline = [7 9 1];", "DC line 7-9"),
        (MESHED, "closes a loop"),
        ("", "has no mpc.bus"),
    ],
)
def test_bad_files(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        radial(tmp_path, text)
