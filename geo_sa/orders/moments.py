"""The exact moments of S_A under the null hypothesis.

The δ_t are squared orthonormal contrasts, so S_A is a ratio of quadratic forms whose
matrix has the eigenvalues λ_t. Their sum, T1, is −1.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._kernels import Floats
from ..inference.pvalues import net_variance
from ._contrasts import Contrasts


def expectation(n: Any) -> Any:
    """T1 / m, under either null."""
    return -1 / (n - 1)


def normal_variance(tree: Contrasts) -> float:
    """For independent normal values."""
    m = tree.n - 1
    return 2 * (tree.weight_squares - 1 / m) / (m * (m + 2))


def fourth_power_share(z: Floats) -> float:
    """k = Σz⁴ / (Σz²)², for z-scores."""
    return np.square(z * z).sum() / len(z) ** 2


def randomization_variance(tree: Contrasts, k: Any) -> Any:
    """Over all permutations of values with k = Σz⁴ / (Σz²)².

    With T2 = Σλ², D the sum of squares of the form's diagonal, and n⁽ʳ⁾ = n(n−1)…(n−r+1):

        E[S_A²] = Dk / n + ((1 + 2 T2 − 3D)(1 − k) + 4Dk) / n⁽²⁾
                + (12D − 2 − 4 T2)(2k − 1) / n⁽³⁾ + (1 + 2 T2 − 6D)(3 − 6k) / n⁽⁴⁾
    """
    n = tree.n
    t2 = tree.weight_squares
    d = tree.diagonal_squares
    f2 = n * (n - 1.0)
    f3 = f2 * (n - 2)
    f4 = f3 * (n - 3)
    return net_variance(
        d * k / n,
        ((1 + 2 * t2 - 3 * d) * (1 - k) + 4 * d * k) / f2,
        (2 * (2 * d - 1) + 4 * (2 * d - t2)) * (2 * k - 1) / f3,
        (1 + 2 * t2 - 6 * d) * (3 - 6 * k) / f4,
        -(expectation(n) ** 2),
    )
