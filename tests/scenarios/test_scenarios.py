from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from flexbook import InputError
from flexbook.scenarios import Level, arima_paths, fast_forward, reduced_tree, truncated_normal, with_errors


def distance(paths, chances, kept):
    return sum(
        p * min(np.linalg.norm(path - paths[k]) for k in kept) for path, p in zip(paths, chances, strict=True)
    )


@pytest.mark.parametrize("seed", range(20))
def test_selection_against_brute_force(seed):
    random = np.random.default_rng(seed)
    paths, chances = random.normal(size=(7, 3)), random.dirichlet(np.ones(7))
    kept = []
    for keep in range(1, 7):
        best = min(distance(paths, chances, [*kept, k]) for k in range(7) if k not in kept)
        chosen = fast_forward(paths, keep, chances)
        assert list(chosen.kept[:-1]) == kept
        kept = list(chosen.kept)
        assert chosen.distance == pytest.approx(best) == distance(paths, chances, kept)
        optimum = min(distance(paths, chances, subset) for subset in combinations(range(7), keep))
        assert chosen.distance == pytest.approx(optimum) if keep == 1 else chosen.distance >= optimum - 1e-12


def test_dropped_probability_goes_to_the_nearest_kept_path():
    chosen = fast_forward([0, 1, 2, 10], 2, [0.1, 0.5, 0.2, 0.2])
    assert list(chosen.kept) == [1, 3] and chosen.probabilities == pytest.approx([0.8, 0.2])


def test_copies_of_a_path_each_keep_some_probability():
    assert fast_forward([[1], [1], [1]], 2).probabilities == pytest.approx([2 / 3, 1 / 3])


def test_errors_follow_the_truncated_normal():
    errors = truncated_normal(20_000, seed=1, cut=1.5)
    assert abs(errors).max() < 1.5 and stats.kstest(errors, stats.truncnorm(-1.5, 1.5).cdf).pvalue > 0.01
    assert (errors == truncated_normal(20_000, seed=1, cut=1.5)).all()


def test_a_negative_price_keeps_its_mean_and_spread():
    paths = with_errors([-20, 0, 50], truncated_normal((5000, 3), seed=2), 0.1, signed=True)
    assert paths.mean(axis=0) == pytest.approx([-20, 0, 50]) and paths.std(axis=0) == pytest.approx(
        [2, 0, 5], rel=0.05
    )


def test_arima_recovers_a_known_process():
    noise, cycle = np.random.default_rng(3).normal(size=4000), np.tile([0, 10, 20, 10], 1000)
    rest = np.zeros(4000)
    for step in range(1, 4000):
        rest[step] = 0.8 * rest[step - 1] + 2 * noise[step]
    history = (40 + cycle + rest)[:-1]  # ends part-way through a cycle
    paths = arima_paths(history, 3, 4000, seed=1, order=(1, 0, 0), period=4)
    assert paths.mean(axis=0) == pytest.approx([50, 40, 50] + rest[-2] * 0.8 ** np.arange(1, 4), abs=0.4)
    assert paths.std(axis=0) == pytest.approx(2 * np.sqrt(np.cumsum(0.64 ** np.arange(3))), rel=0.06)
    assert (paths == arima_paths(history, 3, 4000, seed=1, order=(1, 0, 0), period=4)).all()


def test_an_integrated_model_spreads_like_a_random_walk():
    history = np.random.default_rng(4).normal(size=2000).cumsum()
    paths = arima_paths(history, 9, 4000, seed=1, order=(0, 1, 0))
    assert paths.std(axis=0)[[0, 8]] == pytest.approx([1, 3], rel=0.08)


def test_a_constant_history_continues():
    assert (arima_paths([7.0] * 50, 2, 3, seed=1) == 7).all()


def test_four_levels_draw_only_under_the_kept_nodes():
    drawn = []

    def step(random, count, earlier):
        drawn.append(count)
        return (earlier[-1] if earlier else 0) + random.normal(size=(count, 2))

    levels = [Level(step, 100, keep) for keep in (3, 2, 2, 2)]
    tree = reduced_tree(levels, seed=1)
    assert sum(drawn) == 100 * (1 + 3 + 6 + 12) and tree.probabilities.sum() == pytest.approx(1)
    for outcomes, nodes, count in zip(tree.outcomes, tree.nodes, (3, 6, 12, 24), strict=True):
        assert len(np.unique(np.column_stack([nodes, outcomes]), axis=0)) == count
    first = np.random.default_rng(1).normal(size=(100, 2))
    assert tree.probabilities @ tree.outcomes[0] == pytest.approx(first.mean(axis=0))
    assert (tree.outcomes[3] == reduced_tree(levels, seed=1).outcomes[3]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fast_forward([[1], [2]], 3), "only 2 paths"),
        (lambda: fast_forward([[1], [2, 3]], 1), "rows of one length"),
        (lambda: fast_forward([1, 2], 1, [0.5, 0.6]), "sum to 1"),
        (lambda: arima_paths([1, 2, 3], 2, 2, seed=1), "needs at least"),
        (lambda: arima_paths([1, np.nan] * 30, 2, 2, seed=1), "entry 2 is missing"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
