"""The test with the exact third moment, which Moran's I and Geary's C share."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._kernels import Array
from ..._numerics.centering import standardize
from ...inference.coefficients import Coefficient
from ...inference.links import Links
from ...inference.skewness import power_sums, third_moment, value_sums
from ...inputs.neighbors.weights import Weights
from ...results.overall import p_text

_LEVELS = (1e-4, 1e-3, 0.01, 0.05)  # that a reader holds a p-value against
_QUICK_TO_PRINT = 1e9  # Σ k², the cost of counting triangles


def exact_skewness(
    coefficient: Coefficient,
    y: Array,
    weights: Weights,
    variance: float,
    n_jobs: int | None,
) -> float:
    """The skewness over permutations of a statistic that has this variance."""
    if variance == 0:
        return np.nan
    of_weights = Links(weights.matrix).matrix_sums(n_jobs)
    of_values = value_sums(power_sums(standardize(y)), coefficient.form)
    third = third_moment(of_weights, of_values, len(y))
    return coefficient.skewness(third, len(y), variance)


def skewness_matters(result: Any, weights: Weights) -> bool:
    """Whether a reader would judge `p_skew` unlike `p_rand`, if that is quick to tell."""
    if np.square(weights.cardinalities, dtype=float).sum() > _QUICK_TO_PRINT:
        return False
    normal, skewed = np.searchsorted(_LEVELS, [result.p_rand, result.p_skew])
    return bool(normal != skewed)


def with_p_skew(lines: dict[str, str], result: Any, weights: Weights) -> dict[str, str]:
    """Add `p_skew` to a printed form, where it matters."""
    if not skewness_matters(result, weights):
        return lines
    simulated = {"p_sim": lines.pop("p_sim")} if result.permutations else {}
    advice = "allows for skewed values; prefer it to p_rand"
    return lines | {"p_skew": f"{p_text(result.p_skew)} ({advice})"} | simulated
