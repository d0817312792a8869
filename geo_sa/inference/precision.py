"""Estimates of unequal precision, put on one scale."""

from __future__ import annotations

import numpy as np

from .._kernels import Floats
from .._numerics.centering import mean_and_deviation, standardize

_LEAST_BETWEEN = 0.01  # of the sampling variance of the largest place
_MOST_BETWEEN = 100.0  # of that of the smallest
_GRID_STEP = 3.0  # in the logarithm, between the starts of the search
_LOG_TOLERANCE = 1e-3
_LEAST_VARIANCE = 1e-7  # of that of the values


def studentized_by_size(y: Floats, size: Floats) -> Floats:
    """For means or rates whose variance is proportional to r + 1 / size.

    r stands for the variance between places, and is found by profile likelihood.
    """
    from scipy.optimize import minimize_scalar

    z = standardize(y)
    sampling = size.max() / size

    def deviance(log_between: float) -> float:
        variances = np.exp(log_between) + sampling
        squares = np.square(_studentized(z, variances)).sum()
        return len(z) * np.log(squares) + np.log(variances).sum()

    low, high = np.log([_LEAST_BETWEEN, _MOST_BETWEEN * sampling.max()])
    grid = np.linspace(low, high, int((high - low) / _GRID_STEP) + 2)
    best = int(np.argmin(list(map(deviance, grid))))
    around = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = minimize_scalar(deviance, bounds=around, options={"xatol": _LOG_TOLERANCE})
    return _studentized(z, np.exp(found.x) + sampling)


def studentized_by_error(y: Floats, standard_error: Floats) -> Floats:
    """For estimates whose variance is se² + τ², with τ² by Paule and Mandel (1982)."""
    from scipy.optimize import brentq

    z = standardize(y)
    sampling = np.square(standard_error / mean_and_deviation(y)[1])

    def excess(between: float) -> float:
        return np.square(_studentized(z, between + sampling)).sum() - (len(z) - 1)

    # A standard error may be 0. At twice the variance of z the excess is negative.
    least = 0.0 if sampling.all() else _LEAST_VARIANCE
    between = least if excess(least) <= 0 else brentq(excess, least, 2.0)
    return _studentized(z, between + sampling)


def _studentized(z: Floats, variances: Floats) -> Floats:
    weights = 1 / variances
    return (z - (weights * z).sum() / weights.sum()) * np.sqrt(weights)
