import pytest

from flexbook.solver import SolveOptions
from flexbook.solver.outcome import conclude
from flexbook.solver.scaling import Units

LATE = SolveOptions(deadline=0)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("bound", "options", "status", "reason"),
    [
        (100.005, SolveOptions(), "optimal", ""),
        (99.995, SolveOptions(), "optimal", ""),
        (100.00001, SolveOptions(gap=0), "optimal", ""),
        (100.005, LATE, "optimal", ""),
        (101, LATE, "time_limit", ""),
        (None, LATE, "time_limit", ""),
        (101, SolveOptions(), "no_solution", "at a gap of 0.01"),
        (None, SolveOptions(), "no_solution", "any bound"),
        (99, SolveOptions(), "no_solution", "bound crossed"),
        (99, LATE, "no_solution", "bound crossed"),
    ],
)
def test_the_rule_for_a_status(sign, bound, options, status, reason):
    outcome = conclude(sign * 100, bound and sign * bound, options, maximise=sign > 0)
    assert outcome.status == status and reason in outcome.reason
    assert status != "optimal" or outcome.gap <= options.gap


def test_a_small_sum_of_money_still_has_its_gap():
    outcome = conclude(1e-5, 1.05e-5, SolveOptions(deadline=0, units=Units(2**-14)), maximise=True)
    assert (outcome.status, outcome.gap) == ("time_limit", pytest.approx(0.05))


def test_units_are_not_set_by_one_extreme():
    assert Units.of([2, 3, 1e6, 0], [30, 40, 9000]).ordinary
    assert Units.of([0.002, 0.002, 0.004, 1], [64 * 1024] * 3) == Units(2**-10, 2**10)
