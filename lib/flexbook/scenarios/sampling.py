"""Random paths: errors around a forecast, and continuations of a history."""

import warnings
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from flexbook.errors import InputError

Seed = int | np.random.Generator


def require_count(count: int, name: str) -> None:
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"must be a whole number from 1 up, not {count!r}", name)


def finite_array(values: ArrayLike, name: str) -> np.ndarray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError("must hold only numbers, in rows of one length", name) from None
    if not array.size or not array.ndim:
        raise InputError("must be a list with at least one entry", name)
    if (bad := np.argwhere(~np.isfinite(array))).size:
        raise InputError(f"entry {bad[0, 0] + 1} is missing or infinite", name)
    return array


def truncated_normal(shape: int | tuple[int, ...], *, seed: Seed, cut: float = 3.0) -> np.ndarray:
    """Draw independent standard normal errors from within `cut` standard deviations of zero.

    They are not rescaled, so their variance is below 1.

    Parameters
    ----------
    shape : int or tuple of int
        The shape of the result, such as (paths, steps).
    seed : int or numpy.random.Generator
        The same number gives the same draws.
    cut : float, default 3
        Above 0.

    Returns
    -------
    numpy.ndarray
    """
    if not cut > 0:
        raise InputError(f"must be above 0, not {cut:g}", "cut")
    return ndtri(np.random.default_rng(seed).uniform(ndtr(-cut), ndtr(cut), shape))


def with_errors(
    forecast: ArrayLike,
    errors: np.ndarray,
    deviation: float,
    probabilities: np.ndarray | None = None,
    *,
    signed: bool = False,
) -> np.ndarray:
    """Make paths around a forecast, whose mean in every step is exactly the forecast.

    Parameters
    ----------
    forecast : float or array_like of shape (steps,)
        In any unit.
    errors : numpy.ndarray, shape (paths, steps)
        Standard errors, such as `truncated_normal` draws. Their mean in each step is taken out first.
    deviation : float
        The standard deviation of the paths, as a share of the forecast's absolute value.
    probabilities : numpy.ndarray of shape (paths,), optional
        The weights of that mean. Left out, the paths are equally likely.
    signed : bool, default False
        Whether the quantity may change sign, as a price may. If not, a path that would cross zero stops
        there, and that step is scaled to keep its mean.

    Returns
    -------
    numpy.ndarray, shape (paths, steps)
        In the unit of the forecast.

    Examples
    --------
    >>> import numpy as np
    >>> from flexbook.scenarios import with_errors
    >>> with_errors([10, 20], np.array([[-1, 1], [1, -1]]), deviation=0.1).round(2).tolist()
    [[9.0, 22.0], [11.0, 18.0]]
    """
    expected = np.asarray(forecast, dtype=float)
    relative = deviation * (errors - np.average(errors, axis=0, weights=probabilities))
    if signed:
        return expected + np.abs(expected) * relative
    factor = (1 + relative).clip(min=0)
    return expected * factor / np.average(factor, axis=0, weights=probabilities)


def arima_paths(
    history: ArrayLike,
    steps: int,
    count: int,
    *,
    seed: Seed,
    order: tuple[int, int, int] = (2, 0, 1),
    period: int | None = None,
) -> np.ndarray:
    """Fit an ARIMA model to a history, and draw paths that continue it.

    Parameters
    ----------
    history : array_like, shape (past steps,)
        In any unit, with no gaps. It needs at least three periods, and at least `5 * (p + d + q + 2)` values.
    steps, count : int
        The length of each path, and the number of paths.
    seed : int or numpy.random.Generator
        The same number gives the same draws.
    order : (int, int, int), default (2, 0, 1)
        The orders p, d and q of the autoregression, the differencing and the moving average.
    period : int, optional
        The length of a cycle in steps, such as 24 for hourly prices. The model is then fitted to what is left
        after taking out the history's mean at each point of the cycle.

    Returns
    -------
    numpy.ndarray, shape (count, steps)
        In the unit of the history. The shocks are normal, so a path may go below zero.
    """
    from statsmodels.tsa.arima.model import ARIMA  # takes a second to load

    require_count(steps, "steps")
    require_count(count, "count")
    if period is not None:
        require_count(period, "period")
    if len(order) != 3 or any(not isinstance(part, Integral) or part < 0 for part in order):
        raise InputError(f"must be three whole numbers (p, d, q) from 0 up, not {order}", "order")
    past, cycle = finite_array(history, "history"), period or 1
    if past.ndim > 1:
        raise InputError("must be one row or column of numbers, not a table", "history")
    if len(past) < (least := max(3 * cycle, 5 * (sum(order) + 2))):
        raise InputError(f"has {len(past)} values, but this model needs at least {least}", "history")

    profile = np.array([past[point::cycle].mean() for point in range(cycle)])
    usual = np.resize(profile, len(past) + steps)
    rest, ahead = past - usual[: len(past)], usual[len(past) :]
    if (spread := rest.std()) <= 1e-12 * np.abs(past).max():
        return np.tile(ahead, (count, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about starting values, which the fit then leaves behind
        fit = ARIMA(rest / spread, order=order).fit(method_kwargs={"maxiter": 500})
    # The future is normal: the forecast, plus each step's shock passed on through the impulse response.
    response = fit.impulse_responses(steps - 1) * np.sqrt(fit.params[-1])
    shocks = np.random.default_rng(seed).standard_normal((count, steps))
    surprises = np.array([np.convolve(row, response)[:steps] for row in shocks])
    return ahead + spread * (fit.forecast(steps) + surprises)


def block_bootstrap(values: ArrayLike, block: int, *, seed: Seed, count: int = 2000) -> np.ndarray:
    """Resample the mean of a series by the circular block bootstrap.

    Each resampled series is made of random runs of neighbours, which wrap round the end. Runs keep the
    dependence between neighbours, which single draws would lose.

    Parameters
    ----------
    values : array_like, shape (observations,)
        In their order in time, such as daily profits.
    block : int
        The length of each run.
    seed : int or numpy.random.Generator
        The same number gives the same draws.
    count : int, default 2000
        The number of resampled series.

    Returns
    -------
    numpy.ndarray, shape (count,)
        The mean of each. Their quantiles give a confidence interval for the mean.
    """
    series = finite_array(values, "values")
    require_count(block, "block")
    require_count(count, "count")
    starts = np.random.default_rng(seed).integers(len(series), size=(count, -(-len(series) // block), 1))
    return series[((starts + np.arange(block)) % len(series)).reshape(count, -1)[:, : len(series)]].mean(
        axis=1
    )
