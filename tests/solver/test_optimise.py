import cvxpy as cp
import numpy as np
import pytest
from cvxpy.reductions.solvers.solving_chain import SolvingChain

from flexbook import InputError
from flexbook.solver import SolveOptions, optimise
from flexbook.solver.scaling import Units
from flexbook.solver.vendors import complaint


def market_split(rows=7):
    """Equations in binaries, after Cornuejols and Dawande, that no solver settles in hours."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * (rows - 1)))
    chosen = cp.Variable(weights.shape[1], boolean=True)
    return chosen, weights @ chosen - weights.sum(axis=1) // 2


@pytest.mark.parametrize("solver", ["highs", "SCIPY", "Clarabel", "scs", "osqp", "scip"])
def test_linear_program_with_each_solver(solver):
    x = cp.Variable(2, nonneg=True)
    options = SolveOptions.starting_now(solver, time_limit=3600)
    outcome = optimise(cp.Maximize(3 * x[0] + x[1] + 10), [x <= 2, cp.sum(x) <= 3], options)
    assert (outcome.status, outcome.value, outcome.gap) == ("optimal", pytest.approx(17), 0)


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_and_unbounded(integer):
    x = cp.Variable(2, integer=integer)
    assert optimise(cp.Minimize(x[0]), [x[1] >= 1, x[1] <= 0]).status == "infeasible"
    assert optimise(cp.Minimize(x[0]), [x[1] >= x[0]]).status == "unbounded"
    assert x.value is None


@pytest.mark.parametrize("solver", ["HIGHS", "SCIPY"])
def test_limit_with_nothing_found_leaves_no_zeros(solver):
    chosen, miss = market_split()
    outcome = optimise(
        cp.Minimize(cp.sum(chosen)), [miss == 0], SolveOptions.starting_now(solver, time_limit=0.5)
    )
    assert (outcome.status, outcome.value, chosen.value) == ("no_solution", None, None)
    assert "time limit" in outcome.reason


@pytest.mark.parametrize(
    ("solver", "stop"),
    [
        ("HIGHS", {"mip_max_nodes": 5}),
        ("SCIP", {"scip_params": {"limits/nodes": 5}}),
    ],
)
def test_limit_with_an_answer_reports_its_gap(monkeypatch, solver, stop):
    """A limit on nodes stands in for the clock, so that the machine's speed plays no part."""
    chosen, miss = market_split()
    options = SolveOptions(solver)
    monkeypatch.setattr(SolveOptions, "solver_settings", lambda *_, **__: stop)
    monkeypatch.setattr(SolveOptions, "out_of_time", True)
    outcome = optimise(cp.Maximize(1000 - cp.norm1(miss)), [chosen <= 1], options)
    assert outcome.status == "time_limit"
    assert outcome.value == pytest.approx(1000 - abs(miss.value).sum())
    assert outcome.bound == pytest.approx(1000)
    assert outcome.gap == pytest.approx((1000 - outcome.value) / abs(outcome.value))


def test_a_solvers_own_error_is_passed_on(monkeypatch):
    def refuse(*_, **__):
        raise RuntimeError("the licence has expired")

    monkeypatch.setattr(SolvingChain, "solve_via_data", refuse)
    outcome = optimise(cp.Minimize(cp.Variable(nonneg=True)), [])
    assert outcome.status == "no_solution" and "the licence has expired" in outcome.reason


def test_an_error_that_cvxpy_discarded_is_recovered():
    class Refusing:
        def optimize(self):
            raise RuntimeError("Model too large for size-limited license")

    assert (
        complaint("GUROBI", {"model": Refusing()}) == "GUROBI says: Model too large for size-limited license"
    )


@pytest.mark.parametrize("solver", ["HIGHS", "SCIP"])
@pytest.mark.parametrize("units", [Units(), Units(2**-10, 2**12), Units(2**10, 1)])
def test_values_and_duals_come_back_in_the_models_own_units(solver, units):
    mw = cp.Variable(2, nonneg=True)
    rules = [cp.sum(mw) == 3 * units.power, mw[0] + 0.5 * mw[1] <= 2.5 * units.power, 0 * mw[0] <= 1]
    cost = units.price * mw @ [20, 50] + units.money
    outcome = optimise(cp.Minimize(cost), rules, SolveOptions(solver, units=units))
    assert np.divide([outcome.value, outcome.bound], units.money) == pytest.approx([91, 91])
    assert mw.value / units.power == pytest.approx([2, 1])
    assert [rule.dual_value / units.price for rule in rules] == pytest.approx([-80, 60, 0])


def test_gap_is_of_the_objective_with_its_constant():
    random = np.random.default_rng(3)
    weight = random.uniform(100, 200, 40)
    chosen = cp.Variable(40, boolean=True)
    worth, fits = (weight + random.uniform(0, 10, 40)) @ chosen, [weight @ chosen <= 2500]
    optimum = optimise(cp.Maximize(worth), fits, SolveOptions(gap=0)).value
    outcome = optimise(cp.Maximize(worth - optimum + 10), fits, SolveOptions(gap=0.05))
    assert outcome.gap <= 0.05
    assert outcome.value >= 10 / 1.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solver": "higs"}, "not installed; the choices are .*HIGHS"),
        ({"gap": -1}, "gap"),
        ({"gap": float("nan")}, "gap"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        SolveOptions.starting_now(**options)


def test_solver_without_integers_is_refused():
    with pytest.raises(InputError, match="CLARABEL does not solve mixed-integer"):
        optimise(cp.Minimize(cp.Variable(boolean=True)), [], SolveOptions("CLARABEL"))
