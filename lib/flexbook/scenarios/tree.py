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
    """What one stage reveals: under each node, `draws` outcomes are drawn and `keep` are kept.

    With `recentre`, the kept outcomes are shifted to have the mean of all those drawn.
    """

    draw: Draw
    draws: int
    keep: int
    recentre: bool = True


@dataclass(frozen=True, eq=False)
class ScenarioTree:
    """Every array has one row a scenario. Scenarios that share a node are neighbours."""

    probabilities: np.ndarray
    outcomes: tuple[np.ndarray, ...]  # by level
    nodes: tuple[np.ndarray, ...]  # by level, numbered from 0


def reduced_tree(levels: Sequence[Level], *, seed: Seed) -> ScenarioTree:
    """Grow a tree level by level, drawing children only under the nodes that were kept."""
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
