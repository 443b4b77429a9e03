"""A scenario tree that is reduced as it grows, so that the full one is never held."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from flexbook.errors import InputError
from flexbook.scenarios.reduction import fast_forward
from flexbook.scenarios.sampling import Seed, finite_array, require_count

Draw = Callable[[np.random.Generator, int, tuple[np.ndarray, ...]], np.ndarray]
"""Takes a generator, a count, and the outcomes of the earlier levels. Returns that many outcomes (rows)."""


@dataclass(frozen=True)
class Level:
    """What one stage of a scenario tree reveals, for `reduced_tree`.

    Parameters
    ----------
    draw : callable
        It is called as `draw(random, count, earlier)`, with a NumPy generator, a count, and a tuple of the
        node's outcomes at the earlier levels. It returns that many outcomes, as an array with a row for each.
    draws, keep : int
        How many outcomes are drawn under each node, and how many of them are kept.
    recentre : bool, default True
        Whether the kept outcomes are shifted to have the mean of all those that were drawn.
    """

    draw: Draw
    draws: int
    keep: int
    recentre: bool = True


@dataclass(frozen=True, eq=False)
class ScenarioTree:
    """A tree from `reduced_tree`, with a row for each scenario. Scenarios that share a node are neighbours.

    Attributes
    ----------
    probabilities : numpy.ndarray, shape (scenarios,)
        They sum to 1.
    outcomes : tuple of numpy.ndarray
        For each level, what it reveals in each scenario, of shape (scenarios, ...).
    nodes : tuple of numpy.ndarray
        For each level, the node of each scenario, numbered from 0, of shape (scenarios,). A decision made at
        that level must be the same within a node (non-anticipativity).
    """

    probabilities: np.ndarray
    outcomes: tuple[np.ndarray, ...]
    nodes: tuple[np.ndarray, ...]


def reduced_tree(levels: Sequence[Level], *, seed: Seed) -> ScenarioTree:
    """Grow a scenario tree level by level, reducing it by `fast_forward` as it grows.

    Children are drawn only under the nodes that were kept, so the full tree is never held.

    Parameters
    ----------
    levels : list of Level
        At least one, from the first stage to the last.
    seed : int or numpy.random.Generator
        The same number gives the same draws.

    Returns
    -------
    ScenarioTree
        Its number of scenarios is the product of the levels' `keep`.

    Examples
    --------
    >>> from flexbook.scenarios import Level, reduced_tree, truncated_normal
    >>> def errors(random, count, earlier):
    ...     return truncated_normal((count, 24), seed=random)
    >>> tree = reduced_tree([Level(errors, draws=50, keep=2), Level(errors, draws=50, keep=3)], seed=1)
    >>> tree.nodes[0].tolist(), tree.outcomes[1].shape
    ([0, 0, 0, 1, 1, 1], (6, 24))
    """
    if not levels:
        raise InputError("needs at least one level", "levels")
    random = np.random.default_rng(seed)
    paths: list[tuple[np.ndarray, ...]] = [()]
    probabilities = [1.0]
    for level in levels:
        require_count(level.draws, "draws")
        parents, paths, probabilities = list(zip(paths, probabilities, strict=True)), [], []
        for path, probability in parents:
            drawn = finite_array(level.draw(random, level.draws, path), "draw")
            if len(drawn) != level.draws:
                raise InputError(f"returned {len(drawn)} outcomes when asked for {level.draws}", "draw")
            chosen = fast_forward(drawn, level.keep)
            kept = drawn[chosen.kept]
            if level.recentre:
                kept += drawn.mean(axis=0) - np.average(kept, axis=0, weights=chosen.probabilities)
            paths += [(*path, outcome) for outcome in kept]
            probabilities += list(probability * chosen.probabilities)
    counts = np.cumprod([level.keep for level in levels])
    return ScenarioTree(
        np.array(probabilities),
        tuple(map(np.array, zip(*paths, strict=True))),
        tuple(np.arange(len(paths)) // (len(paths) // count) for count in counts),
    )
