"""A reader's own component gets what the library's have."""

from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import pytest

import flexbook
from flexbook import Audit, Block, InputError
from flexbook.markets import DayAhead, TwoSettlement
from flexbook.schema import Load, Network, Renewable


class Electrolyser(flexbook.Component):
    max_mw: float = 2
    min_mwh: float = 0

    def build(self, horizon):
        mw = cp.Variable(horizon.shape, nonneg=True)
        mwh = horizon.step_hours * cp.sum(mw, axis=1)
        return Block({"mw": mw}, {"max_mw": mw <= self.max_mw, "order": mwh >= self.min_mwh}, -mw, -50 * mwh)


class Audited(Electrolyser):
    true_max_mw: float = 2

    def audit(self, values, horizon):
        mw = values["mw"]
        return Audit({"max_mw": mw - self.true_max_mw}, -mw, -50 * mw.sum(axis=1), columns={"kg": 20 * mw})


def model_with(component, **settings):
    model = flexbook.Model(2, **settings)
    model.add(component, DayAhead(day_ahead_price=[20, 80]))
    return model


def test_it_has_checks_a_table_a_plot_and_is_saved(tmp_path):
    result = model_with(Audited(name="h2")).solve()
    assert result.ok and result.summary["profit"] == pytest.approx(60)
    assert result.tables["audited"][["mw", "kg"]].to_numpy().tolist() == [[2, 40], [0, 0]]
    assert "h2" in [text.get_text() for axes in result.plot().axes for text in axes.get_legend().get_texts()]
    result.save(tmp_path)
    again = flexbook.load_result(tmp_path)
    assert again.to_dict() == result.to_dict() and again.tables["audited"].equals(result.tables["audited"])
    with pytest.raises(InputError, match="a Model is not one"):
        flexbook.solve(again.case)


def test_its_class_may_have_the_name_of_one_of_ours():
    class Tariff(Electrolyser):
        pass

    assert list(model_with(Tariff(name="h2")).solve().tables["own_tariff"]["mw"]) == [2, 0]


def test_its_audit_catches_a_wrong_constraint():
    result = model_with(Audited(name="h2", max_mw=3)).solve()
    assert [(each.name, each.error) for each in result.checks if not each.passed] == [("audited limits", 1)]


def test_it_is_named_in_a_conflict():
    result = model_with(Electrolyser(name="h2", min_mwh=5)).solve()
    assert result.reason == "these limits cannot be met: h2.max_mw in steps 1-2; h2 (order)"
    assert set(result.conflict["component"]) == {"h2"}


def test_only_the_network_bounds_it():
    class Sink(flexbook.Component):
        def build(self, horizon):
            mw = cp.Variable(horizon.shape, nonneg=True)
            return Block({"mw": mw}, {}, -mw, -50 * cp.sum(mw, axis=1), mvar=-0.75 * mw)

    line = {"from": 1, "to": 2, "r_ohm": 1, "x_ohm": 1, "max_mvar": 3}
    network = Network(root=1, base_kv=20, lines=[line])
    assert model_with(Sink(name="sink", bus=2), network=network).solve()["sink"].mw[0] == pytest.approx(
        [4, 0]
    )
    result = model_with(Sink(name="sink")).solve()
    assert result.status == "unbounded" and "sink.mw" in result.reason


def test_its_first_stage_is_the_same_in_every_scenario():
    class Booked(Electrolyser):
        first_stage = ("mw",)

    profits = []
    for kind in (Electrolyser, Booked):
        model = flexbook.Model(1, [0.5, 0.5])
        model.add(kind(name="h2"), TwoSettlement(day_ahead_price=[[20], [60]], imbalance_spread=0))
        profits.append(model.solve().summary["profit"])
    assert profits == pytest.approx([30, 20])


@pytest.mark.parametrize(
    ("shape", "profit"), [((), -20), ((1, 1), -20), ((2,), -20), ((2, 1), -20), ((3, 2), None)]
)
def test_a_first_stage_of_any_shape_is_shared_or_refused(shape, profit):
    class Plant(flexbook.Component):
        first_stage = ("size",)

        def build(self, horizon):
            size, mw = cp.Variable(shape), cp.Variable(horizon.shape, nonneg=True)
            each = cp.vec(size, order="F")[: horizon.scenarios] + np.zeros(horizon.scenarios)
            return Block({"size": size, "mw": mw}, {"size": mw <= each[:, None]}, mw, 10 * each)

    model = flexbook.Model(3, [0.5, 0.5])
    model.add(Load(name="town", mw=[[1] * 3, [2] * 3]))
    if profit is None:
        with pytest.raises(InputError, match="does not show where its scenarios are"):
            model.add(Plant(name="plant"))
    else:
        model.add(Plant(name="plant"))
        assert model.solve().summary["profit"] == pytest.approx(profit)


def test_an_audit_that_forgets_the_mvar_fails():
    class Inductive(Audited):
        def build(self, horizon):
            block = super().build(horizon)
            return replace(block, mvar=0.5 * block.injection)

    assert not model_with(Inductive(name="h2")).solve().ok


def test_a_plain_class_with_a_size_to_choose_and_a_quadratic_cost():
    @dataclass
    class Boiler:
        name: str

        def build(self, horizon):
            size, mw = cp.Variable(), cp.Variable(horizon.steps, nonneg=True)
            return Block({"size": size, "mw": mw}, {"size": mw <= size}, -mw, 5 * size**2 - 50 * cp.sum(mw))

    result = model_with(Boiler("boiler")).solve()
    assert result.ok and (result["boiler"].size, result.summary["profit"]) == pytest.approx((3, 45), rel=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda mw: {"mw": mw}, "x.build: must return a flexbook.Block"),
        (lambda mw: Block({"mw": mw}, [mw <= 1], mw), "x.constraints: must be a dictionary"),
        (lambda mw: Block({"mw": mw}, {"cap": True}, mw), "x.constraints.cap: must be a cvxpy Constraint"),
        (lambda mw: Block({"mw": mw}, {"cap": mw**2 >= 1}, mw), "x.constraints.cap: is not convex"),
        (
            lambda mw: Block({"mw": mw}, {}, mw[0]),
            r"x.injection: has the shape \(2,\), but must be scenarios by",
        ),
        (lambda mw: Block({"mw": mw}, {}, mw, cp.sum(mw)), "x.cost: .* with `axis=1`"),
    ],
)
def test_a_mistake_in_it_is_named_when_it_is_added(make, message):
    class Faulty(flexbook.Component):
        def build(self, horizon):
            return make(cp.Variable(horizon.shape))

    with pytest.raises(InputError, match=message):
        flexbook.Model(2, [0.5, 0.3, 0.2]).add(Faulty(name="x"))


def test_a_parameter_is_read_at_each_solve():
    model, most = model_with(Renewable(name="sun", mw=5)), cp.Parameter(value=1)
    model.constrain("cap", model["sun"].mw <= most * np.array([1, 2]))
    first = model.solve()
    most.value = 2
    assert (first.summary["profit"], model.solve().summary["profit"]) == pytest.approx((180, 360))
    assert first["sun"].mw.tolist() == [[1, 2]]
