import numpy as np
import pytest

import flexbook
from flexbook.solver import SolveOptions, branch_and_bound
from flexbook.studies import vpp_bidding
from flexbook.studies.vpp_bidding import with_listed_scenarios
from vpp_reference import random_case, reference_optimum


def example(name, **changes):
    return flexbook.example("vpp-bidding", name).with_values(
        {k.replace("__", "."): v for k, v in changes.items()}
    )


def objective(result):
    weight = result.case.risk.cvar_weight
    return (1 - weight) * result.summary["profit"] + weight * result.summary["cvar"]


def profit(case):
    result = flexbook.solve(case, gap=1e-8)
    assert result.ok or result.status == "infeasible"
    return result.summary["profit"] if result.ok else -np.inf


@pytest.mark.parametrize("seed", range(40))
def test_random_case_equals_the_reference(seed):
    data = random_case(seed)
    result, expected = flexbook.solve(flexbook.make_case(data), gap=1e-8), reference_optimum(data)
    if expected is None:
        assert result.status == "infeasible" and "cannot be met: " in result.reason
    else:
        assert result.ok and objective(result) == pytest.approx(expected, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_full_search_and_another_solver_agree(seed, monkeypatch):
    case = flexbook.make_case(random_case(seed))
    expected = objective(flexbook.solve(case, gap=1e-8))
    assert objective(flexbook.solve(case, gap=1e-8, solver="SCIPY")) == pytest.approx(expected, rel=1e-6)
    monkeypatch.setattr(branch_and_bound, "MOST_BRANCHES", 0)
    assert objective(flexbook.solve(case, gap=1e-8)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(100, 108))
def test_more_choice_never_loses_profit(seed):
    case = flexbook.make_case(random_case(seed)).with_values({"risk": {}})
    base = profit(case) + 1e-5
    assert profit(case.with_values({"scenarios.nodes": None})) >= base - 2e-5
    for less in (
        {"dr_providers[*].capacity_mw": 0},
        {"dr_providers[*].bilateral_price": None},
        {"customers[*].dr": None},
    ):
        assert profit(case.with_values(less)) <= base


@pytest.mark.parametrize("seed", range(100, 105))
def test_blocks_earn_at_least_their_resale(seed):
    limits = dict.fromkeys(
        ("market.sales_max_mw", "market.day_ahead_max_mw", "market.dr_pool_price", "network")
    )
    case = flexbook.make_case(random_case(seed)).with_values(limits | {"risk": {}})
    provider, price = case.dr_providers[0], np.array(case.probabilities) @ case.market.day_ahead_price
    cheap, fixed = provider.blocks
    margin = cheap.share * ((1 - cheap.price_ratio) * price).clip(0) + fixed.share * (
        price - fixed.price
    ).clip(0)
    gain = profit(case) - profit(case.with_values({"dr_providers": []}))
    assert gain >= case.step_hours * provider.capacity_mw * margin.sum() - 1e-5


def test_a_fan_lets_dr_see_the_wind():
    assert profit(example("dr-exchange", scenarios__nodes=None)) == pytest.approx(2354.2, abs=0.05)


def test_dr_that_only_ties_with_a_surplus_is_not_bought():
    tied = [{"name": "p", "capacity_mw": 5, "blocks": [{"share": 1, "price": 40}]}]
    case = example("newsvendor", dr_providers=tied, market__day_ahead_max_mw=0)
    assert flexbook.solve(case).summary["provider_dr_mwh"] == 0


def test_cvar_lowers_the_newsvendors_bid_to_the_calmest_wind():
    result = flexbook.solve(example("newsvendor", risk={"cvar_weight": 0.5, "cvar_level": 0.8}))
    assert (result.summary["day_ahead_mwh"], result.summary["cvar"]) == pytest.approx((10, 500))


def test_currency_does_not_matter():
    prices = {"day_ahead_price": 5e6, "surplus_price": 4e6, "shortage_price": 6.5e6}
    assert profit(example("newsvendor", market=prices)) == pytest.approx(1150e5)


def test_a_warm_start_gives_the_same_answer():
    options = SolveOptions(gap=1e-8, memory={})
    for capacity in (10, 0, 25):
        case = example("six-bus").with_values({"dr_providers[*].capacity_mw": capacity})
        assert vpp_bidding.solve(case, options).summary == pytest.approx(
            flexbook.solve(case, gap=1e-8).summary
        )
    assert options.memory


class TestGeneratedTree:
    def listed(self, **changes):
        return with_listed_scenarios(example("forecasts", scenarios__keep=[3, 4], **changes))

    @pytest.mark.parametrize("error", [0.1, 0.9])
    def test_means_are_the_forecasts(self, error):
        forecasts, tree = example("forecasts"), self.listed(scenarios__errors__renewables=error)
        chance = np.array(tree.probabilities)
        assert chance.sum() == pytest.approx(1) and np.min(tree.renewables[0].mw) >= 0
        assert chance @ tree.renewables[0].mw == pytest.approx(forecasts.renewables[0].mw)
        assert chance @ tree.market.day_ahead_price == pytest.approx(forecasts.market.day_ahead_price)
        assert np.std(tree.customers[0].mw, axis=0).min() > 0

    def test_a_node_has_one_price(self):
        tree = self.listed()
        assert len(set(zip(tree.scenarios.nodes, tree.market.day_ahead_price, strict=True))) == 3

    def test_the_seed_decides(self):
        assert self.listed() == self.listed() != self.listed(scenarios__seed=2)

    def test_a_fan_and_other_errors_keep_the_selection(self):
        tree, fan = self.listed(), self.listed(scenarios__fan=True, scenarios__errors__renewables=0.05)
        assert fan.scenarios.nodes is None
        assert (fan.probabilities, fan.customers) == (tree.probabilities, tree.customers)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"scenarios.probabilities": [0.2, 0.3, 0.3, 0.3]},
            "scenarios.probabilities: must sum to 1, but sum to 1.1",
        ),
        ({"renewables[wind].mw": [[1], [2], [3, 4], [5]]}, r"renewables\[wind\].mw: scenario 3 has 2 values"),
        ({"renewables[wind].mw": [[1], [2]]}, "has 2 scenarios"),
        (
            {"market.surplus_price": [[40], [70], [40], [40]]},
            "surplus_price: is above shortage_price in step 1 of scenario 2",
        ),
        ({"market.imbalance_spread": 0.1}, "cannot be given beside `imbalance_spread`"),
        ({"market.shortage_price": None}, "shortage_price: is required beside"),
        ({"scenarios.nodes": [1, 2]}, "has 2 labels"),
        ({"scenarios.seed": 2}, "is for generated scenarios"),
        ({"scenarios": {"errors": {"price": 0.1}}}, "must be one forecast"),
        ({"scenarios": {"errors": {}, "draws": [5, 5]}}, "cannot keep 10 of 5"),
        (
            {"customers": [{"name": "c", "mw": 1, "quota": [{"price": 2, "share": 1}] * 2}]},
            "prices must rise",
        ),
        (
            {"dr_providers": [{"name": "p", "capacity_mw": 1, "blocks": [{"share": 1}]}]},
            "unless the block has",
        ),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(flexbook.InputError, match=message):
        example("newsvendor").with_values(changes)


def test_an_unbounded_case_names_the_limit_to_set():
    result = flexbook.solve(example("newsvendor", market__surplus_price=55))
    assert result.status == "unbounded" and "set market.day_ahead_min_mw" in result.reason


def test_an_infeasible_case_names_the_scenario_and_line():
    network = {"root": 1, "lines": [{"from": 1, "to": 2, "x_ohm": 1, "max_mw": 3}]}
    loads = [{"name": "town", "bus": 2, "mw": [[1], [2], [4], [1]]}]
    result = flexbook.solve(example("newsvendor", network=network, loads=loads, renewables=[]))
    assert result.reason == (
        "in scenario 3, these limits cannot be met: the limit of line 1-2 in step 1. "
        "At best the line rating is missed in step 1, by up to 1 MW at line 1-2"
    )


def test_no_time_gives_no_solution():
    assert flexbook.solve(example("six-bus"), time_limit=1e-6).status == "no_solution"
