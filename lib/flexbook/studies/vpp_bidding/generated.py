"""From forecasts and the sizes of their errors to a case that lists its scenarios."""

from typing import Any

import numpy as np

from flexbook.errors import InputError, Key
from flexbook.scenarios import Level, reduced_tree, truncated_normal, with_errors
from flexbook.schema import per_step
from flexbook.studies.vpp_bidding.case import VppBiddingCase

MOST_DRAWN_VALUES = 200_000_000


def with_listed_scenarios(case: VppBiddingCase) -> VppBiddingCase:
    """Generate a case's scenario tree, and write it out as listed scenarios.

    Day-ahead prices are drawn first, and then outputs and demands under each price that is kept. Paths are
    selected on standard errors weighted by the forecasts. A sweep over the sizes of the errors therefore
    rescales one tree, and a fan has the scenarios of the tree with the same seed.

    Parameters
    ----------
    case : Case
        Of the study `vpp-bidding`. Unless its `scenarios` section has `errors`, it is returned as it is.

    Returns
    -------
    Case
        A case of the same study, in which these attributes describe the tree:

        - `scenarios.probabilities` has one value for each of the `keep[0] * keep[1]` scenarios.
        - `scenarios.nodes` labels each scenario with its price node, counted from 1. It is None for a fan.
        - Each series with an error above zero has the shape (scenarios, steps), and its expected value is its
          forecast. These may be `market.day_ahead_price`, the `mw` of the renewables, customers and loads,
          and `network.load_scale`.
    """
    if (spec := case.scenarios) is None or spec.errors is None:
        return case
    prices = {("market", "day_ahead_price"): (case.market.day_ahead_price, spec.errors.price)}
    powers = {
        (section, position, "mw"): (member.mw, getattr(spec.errors, section))
        for section in ("renewables", "customers", "loads")
        for position, member in enumerate(getattr(case, section))
    }
    if case.network is not None and case.network.load_scale is not None:
        powers["network", "load_scale"] = (case.network.load_scale, spec.errors.loads)  # type: ignore[index]
    drawn = case.steps * (spec.draws[0] + spec.keep[0] * spec.draws[1] * len(powers))
    if drawn > MOST_DRAWN_VALUES:
        cause = f"would draw {drawn:,} values, and the limit is {MOST_DRAWN_VALUES:,}"
        raise InputError(cause, "scenarios", "draws")

    stages: list[dict[Any, tuple[Any, float]]] = [prices, powers]
    weights = [_weights(stage, case.steps) for stage in stages]
    levels = [_level(*each) for each in zip(weights, spec.draws, spec.keep, strict=True)]
    tree = reduced_tree(levels, seed=spec.seed)
    changes: dict[Key, Any] = {}
    # Prices are centred over the whole tree, and powers under each price.
    families = [[slice(None)], [tree.nodes[0] == node for node in range(spec.keep[0])]]
    for stage, outcomes, weight, family in zip(stages, tree.outcomes, weights, families, strict=True):
        for row, (key, (forecast, deviation)) in enumerate(stage.items()):
            if deviation:
                errors, signed = outcomes[:, row] / weight[row], stage is prices
                changes[key] = np.vstack(
                    [
                        with_errors(forecast, errors[at], deviation, tree.probabilities[at], signed=signed)
                        for at in family
                    ]
                )
    nodes = None if spec.fan else (tree.nodes[0] + 1).tolist()
    return case.with_keys(
        changes | {("scenarios",): {"probabilities": tree.probabilities.tolist(), "nodes": nodes}}
    )


def _weights(stage: dict[Any, tuple[Any, float]], steps: int) -> np.ndarray:
    """Series by steps. What is certain gets next to no weight, and so does a stage that has no series."""
    rows = [np.abs(per_step(forecast, steps)) * (deviation > 0) for forecast, deviation in stage.values()]
    return np.array(rows or [np.zeros(steps)]).clip(min=1e-9)


def _level(weights: np.ndarray, draws: int, keep: int) -> Level:
    def draw(random: np.random.Generator, count: int, _: tuple) -> np.ndarray:
        return weights * truncated_normal((count, *weights.shape), seed=random)

    return Level(draw, draws, keep, recentre=False)
