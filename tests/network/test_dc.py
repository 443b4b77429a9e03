import numpy as np
import pytest

from flexbook import InputError
from flexbook.network import build_dc_grid
from flexbook.schema import DcNetwork


def inline(*lines):
    return DcNetwork(root=1, lines=[{"from": a, "to": b, "x_ohm": x, "max_mw": 9} for a, b, x in lines])


def test_ring_and_parallel_lines_by_hand():
    grid = build_dc_grid(inline((2, 1, 1), (2, 3, 1), (1, 3, 2), (1, 3, 2)))
    # The direct pair has a reactance of 1 and the way round 2, so they carry two thirds and one third.
    drawn = np.array([[0], [0], [-3]])
    assert grid.flows(drawn)[:, 0] == pytest.approx([-1, 1, 1, 1])
    assert grid.ptdf @ drawn[:, 0] == pytest.approx([-1, 1, 1, 1])


def test_ieee6_has_the_published_flows_and_ratings():
    """Wood and Wollenberg's DC solution for generators at 100, 50 and 60 MW."""
    grid = build_dc_grid(DcNetwork(source="ieee6", line_limits=[{"from": 2, "to": 1, "max_mva": 15}]))
    injection = np.array([[100], [50], [60], [-70], [-70], [-70]])
    flows = dict(zip(map(grid.line_name, range(11)), grid.flows(injection)[:, 0], strict=True))
    assert [flows[name] for name in ("1-2", "1-4", "1-5", "3-6")] == pytest.approx(
        [25.3, 41.6, 33.1, 44.9], abs=0.06
    )
    assert grid.ptdf @ injection == pytest.approx(grid.flows(injection))
    assert list(grid.max_mw[:2]) == [15, 60]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: inline((1, 2, 1), (3, 4, 1)), "island: no path joins the root, bus 1, to bus 3, 4"),
        (lambda: inline((1, 2, 0)), r"lines\[1\].x_ohm: must be above 0"),
        (lambda: inline((1, 2, 1), (2, 2, 1)), "joins bus 2 to itself"),
        (lambda: DcNetwork(source="ieee123"), "three-phase"),
        (lambda: DcNetwork(source="ieee6", taps={"a": 1}), "no meaning under DC flow"),
        (
            lambda: DcNetwork(source="ieee6", line_limits=[{"from": 1, "to": 6}]),
            "no line joins buses 1 and 6",
        ),
    ],
)
def test_bad_network_is_named(make, message):
    with pytest.raises(InputError, match=message):
        build_dc_grid(make())
