"""Each study's `build_model`, solved as any model is, agrees with the study's own method."""

import pytest

import flexbook
from flexbook.studies import dlmp_scheduling, dynamic_pricing, economic_bidding, robust_bidding, vpp_bidding


@pytest.mark.parametrize(
    ("study", "name", "key"),
    [
        (economic_bidding, "unbalanced", "mean_profit"),
        (vpp_bidding, "six-bus", "profit"),
        (vpp_bidding, "dr-exchange", "profit"),
        (dynamic_pricing, "one-aggregator", "profit"),
        (dynamic_pricing, "feeder-with-assets", "profit"),
        (dynamic_pricing, "flat-tariff", "profit"),
    ],
)
def test_the_model_has_the_studys_profit(study, name, key):
    case = flexbook.example(study.CASE.model_fields["study"].default, name)
    result = study.build_model(case).solve(gap=1e-7)
    assert result.ok and result.summary["profit"] == pytest.approx(
        flexbook.solve(case, gap=1e-7).summary[key]
    )


@pytest.mark.parametrize("name", ["step-budget", "horizon-budget"])
def test_the_robust_model_has_the_studys_cost(name):
    case = flexbook.example("robust-bidding", name)
    risk = flexbook.Robust(budget=case.uncertainty.budget, budget_scope=case.uncertainty.budget_scope)
    result = robust_bidding.build_model(case).solve(risk, gap=1e-7)
    assert result.ok and -result.summary["profit"] == pytest.approx(
        flexbook.solve(case, gap=1e-7).summary["cost"]
    )


def test_the_dlmp_model_has_the_cost_of_price_takers():
    case = flexbook.example("dlmp-scheduling", "price-step")
    result, takers = dlmp_scheduling.build_model(case).solve(), flexbook.solve(case).price_taker()
    assert result.ok and -result.summary["profit"] == pytest.approx(takers.summary["generation_cost"])
    with pytest.raises(flexbook.InputError, match="a Model has no losses"):
        dlmp_scheduling.build_model(case.with_values({"losses": "baseline"}))
