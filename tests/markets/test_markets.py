import numpy as np
import pytest

import flexbook
from flexbook import InputError
from flexbook.markets import DayAhead, Retail, TwoSettlement
from flexbook.schema import Battery, DeferrableLoad, Load, Renewable


def solved(*components, probabilities=None):
    model = flexbook.Model(2, probabilities)
    model.add(*components)
    return model.solve()


@pytest.mark.parametrize(
    ("rule", "earned"),
    [
        ({"imbalance_spread": 0.1}, 500 + 45 * 2 - 200 + 18 * 3),
        ({"surplus_price": [30, -40], "shortage_price": [70, 0]}, 500 + 30 * 2 - 200),
        ({"real_time_price": [60, 5]}, 500 + 60 * 2 - 200 - 5 * 3),
    ],
)
def test_settling_two_steps_by_hand(rule, earned):
    """Long by 2 MW at a price of 50, and then short by 3 MW at -20."""
    bid, delivered = np.array([10, 10]), np.array([12, 7])
    selling, buying = (
        TwoSettlement(day_ahead_price=[50, -20], side=side, **rule) for side in ("sell", "buy")
    )
    assert selling.settle(bid, delivered) == pytest.approx(earned)
    assert buying.settle(-bid, -delivered, step_hours=0.5) == pytest.approx(earned / 2)
    with pytest.raises(InputError, match="shapes do not fit"):
        selling.settle([1, 2, 3], delivered)


@pytest.mark.parametrize(
    ("limit", "profit"),
    [
        ({}, 1000),
        ({"day_ahead_max_mw": 4}, 400 + 300),
        ({"day_ahead_min_mw": 12}, 1200 - 300),
        ({"sales_max_mw": 6}, 600),
        ({"max_exchange_mw": [6, 8]}, 700),
        ({"day_ahead_max_mw": 4, "real_time_max_mw": 1}, 400 + 50),
        ({"real_time_min_mw": 2}, 800 + 100),
        ({"side": "buy", "day_ahead_min_mw": -4}, 400 + 300),
    ],
)
def test_each_limit_of_two_settlements_binds(limit, profit):
    result = solved(
        Renewable(name="w", mw=10), TwoSettlement(day_ahead_price=50, imbalance_spread=0.5, **limit)
    )
    assert result.ok and result.summary["profit"] == pytest.approx(profit)


def test_an_adversary_moves_the_costliest_prices():
    keys = {"day_ahead_price": 99, "day_ahead_min_mw": 0, "real_time_price": 10, "price_deviation": [6, 4]}
    result = solved(Load(name="town", mw=[1, 2]), TwoSettlement(side="buy", price_budget=1.5, **keys))
    assert result.ok and result.summary["profit"] == pytest.approx(-(30 + 8 + 0.5 * 6))


@pytest.mark.parametrize(
    ("limit", "profit"),
    [
        ({}, 60),
        ({"max_import_mw": 0.5}, 30),
        ({"max_export_mw": 0.25}, 15),
        ({"max_exchange_mw": [1, 0.1]}, 6),
    ],
)
def test_each_limit_of_the_day_ahead_market_binds(limit, profit):
    store = Battery(name="store", mwh=1, charge_mw=1, discharge_mw=1, soc_start=0)
    assert solved(store, DayAhead(day_ahead_price=[20, 80], **limit)).summary["profit"] == pytest.approx(
        profit
    )


def test_only_a_price_sensitive_bid_follows_the_price():
    pump, prices = DeferrableLoad(name="pump", mwh=1), [[20, 80], [60, 40]]
    results = [
        solved(pump, DayAhead(day_ahead_price=prices, price_sensitive=on), probabilities=[0.5] * 2)
        for on in (False, True)
    ]
    assert [each.summary["profit"] for each in results] == pytest.approx([-40, -30])


def test_retail_bills_the_named_and_then_the_rest():
    loads = [Load(name=name, mw=mw) for name, mw in (("homes", 1), ("mill", 10))]
    tariffs = [Retail(retail_price=5, customers=["mill"], name="industry"), Retail(retail_price=60)]
    result = solved(
        *loads, *tariffs, Load(name="late", mw=2), Renewable(name="sun", mw=1), DayAhead(day_ahead_price=0)
    )
    assert result.ok and (result["industry"].cost[0], result["retail"].cost[0]) == (-100, -360)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: [TwoSettlement(day_ahead_price=1)], "imbalance_spread: is required"),
        (
            lambda: [TwoSettlement(day_ahead_price=1, imbalance_spread=0, real_time_price=1)],
            "cannot be given",
        ),
        (lambda: [TwoSettlement(day_ahead_price=1, imbalance_spread=0, price_deviation=1)], "has none"),
        (lambda: [TwoSettlement(day_ahead_price=1, imbalance_spread=0, price_budget=1)], "price_budget"),
        (lambda: [TwoSettlement(day_ahead_price=1, surplus_price=[1, 3], shortage_price=2)], "in step 2"),
        (
            lambda: [Retail(retail_price=1, customers=["twon"])],
            "retail.customers: no component is named 'twon'",
        ),
        (lambda: [Retail(retail_price=1, customers=["town", "town"])], "billed twice"),
        (
            lambda: [Retail(retail_price=1), Retail(retail_price=2, name="more")],
            "more.customers: is required",
        ),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        solved(Load(name="town", mw=1), *make())
