"""The Gamma index: spatial weights times any other measure of similarity."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..._runtime import Array
from ...inference.links import ABSOLUTE, SQUARED
from ...inference.permutation import Settings
from ...inputs import values
from ...inputs.keywords import explained
from ...inputs.sample import with_neighbors
from ...inputs.similarity import probe, read_similarity
from ...results.overall import GlobalResult


def gamma_scores(
    y: Array, standardize: bool, operation: Any
) -> tuple[Array, Array, float, float]:
    """The values to report, their z-scores, and the mean and deviation that link them."""
    if not (isinstance(operation, str) or callable(operation)):
        return y, y, 0.0, 1.0
    z = values.standardize(y)
    return (z, z, 0.0, 1.0) if standardize else (y, z, *values.mean_and_deviation(y))


@explained()
class Gamma(GlobalResult):
    """The Gamma index, Γ = Σ w_ij a_ij, with the weights as they are given.

    With a second matrix for `a`, such as closeness in time, this is Mantel's test: its
    rows and columns are permuted together.

    Parameters
    ----------
    y : array, list or Series
        One value for each place. It may be None when `operation` is a matrix, or may be
        that matrix itself.
    operation : {"c", "s", "a"}, function or matrix
        How alike two places are: the product of their values, or their squared or absolute
        difference; ``f(y, i, j)`` as in esda, or ``f(y_i, y_j)``; or a dense or sparse
        n × n matrix. A function that works on arrays is much faster than one that does not.
    standardize : bool
        Use z-scores for `y`. The product measures likeness only on centered values.

    Attributes
    ----------
    g : float
    sim_g, p_sim_g, mean_g, min_g, max_g, g_z
        The permutation test; also `sim`, `p_sim` and `z_sim`.

    References
    ----------
    Mantel (1967); Hubert, Golledge and Costanzo (1981).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> round(Gamma([1] * 8 + [0] * 8, lat2W(4, 4)).g)
    20
    """

    _title = "Gamma"

    def __init__(
        self,
        y: Any,
        w: Any,
        operation: Any = "c",
        standardize: bool = False,
        permutations: int = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: str | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: str = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        sample, operation = read_similarity(y, w, operation, nan_policy)
        links = self._link(sample, None, settings)
        self.y, permuted, mean, deviation = gamma_scores(
            sample.y, standardize, operation
        )
        self.stand = standardize
        self.op = operation if isinstance(operation, str) else "custom"

        # Γ = factor · (offset + the sum that is simulated).
        offset = 0.0
        factor = deviation * deviation
        scale = links.s0
        evaluate: Any
        if self.op == "c":
            shift = mean / deviation
            evaluate = partial(links.shifted_products, shift=shift)
            offset = shift**2 * links.s0
            scale = links.shifted_scale(shift)
        elif self.op == "s":
            evaluate = partial(links.sums, term=SQUARED)
        elif self.op == "a":
            evaluate = partial(links.sums, term=ABSOLUTE)
            factor = deviation
        else:
            similar = probe(operation, self.y, sample.rows)
            matrix = self._weights.matrix.tocoo()
            i = matrix.row
            j = matrix.col
            factor = 1.0
            permuted = (
                self.y if callable(operation) else np.arange(self.n, dtype=np.float64)
            )

            def terms(row: Array) -> Array:
                if callable(operation):
                    return matrix.data * similar(row, i, j)
                return matrix.data * similar(
                    row, row.astype(int)[i], row.astype(int)[j]
                )

            def evaluate(block: Array) -> Array:
                return np.array([terms(row).sum() for row in block])

            scale = np.abs(terms(permuted)).sum()

        observed = float(evaluate(permuted[None])[0])
        self.g = self.statistic = factor * (offset + observed)
        if settings.permutations:
            sim = settings.simulate(
                permuted, evaluate, cost=len(links), serial=callable(operation)
            )
            self.mean_g = self._permutation_test(
                sim, observed, scale, lambda x: factor * (offset + x)
            )[0]
            self.sim_g = self.sim
            self.p_sim_g = self.p_sim
            self.g_z = self.z_sim
            self.min_g = float(self.sim.min())
            self.max_g = float(self.sim.max())
