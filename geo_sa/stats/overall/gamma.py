"""The Gamma index: spatial weights times any other measure of similarity."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._api.aliases import Neighbors, Operation, Seed, TableLike
from ..._api.choices import Alternative, NanPolicy
from ..._api.keywords import explained
from ..._kernels import Array, Floats
from ..._numerics.centering import ShiftedScaled, shifted_scaled
from ..._numerics.centering import standardize as z_scores
from ...inference.conditional.terms import MAX_ALL_PAIRS, mean_with_others
from ...inference.links import ABSOLUTE, SQUARED, Links, Products
from ...inference.permutation import Settings
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import with_neighbors
from ...inputs.values.similarity import Similarity, probe, read_similarity
from ...results.by_col import esda_by_col
from ...results.overall import GlobalResult


def gamma_values(
    y: Floats, standardize: bool, operation: Operation
) -> tuple[Floats, ShiftedScaled | None]:
    """The values to report and, for a built-in operation, those to compute on."""
    values = shifted_scaled(y) if isinstance(operation, str) else None
    if not standardize or not (values or callable(operation)):
        return y, values
    return z_scores(y), values and values.standardized()


class _Form(NamedTuple):
    """Γ = factor · (constant + the sum that is simulated)."""

    permuted: Floats
    evaluate: Callable[[Array], Array]
    size: Callable[[], float]  # of the terms of the observed sum
    mean: Callable[[], float | None]  # of the sum over permutations, if it can be had
    factor: float = 1.0
    constant: float = 0.0


def _of_products(links: Links, values: ShiftedScaled) -> _Form:
    products = Products(links, values)
    square = values.unit * values.unit
    return _Form(
        values.u, products, products.size, products.mean, square, products.constant
    )


def _of_differences(links: Links, values: ShiftedScaled, *, squared: bool) -> _Form:
    n = links.n
    evaluate = partial(links.sums, term=SQUARED if squared else ABSOLUTE)

    def mean() -> float:
        if squared:
            return links.s0 * 2 * n / (n - 1) * values.deviation**2
        # The gap after the r lowest values lies between r (n − r) pairs.
        ranks = np.arange(1.0, n)
        return (
            links.s0
            * 2
            * (np.diff(np.sort(values.u)) * ranks * (n - ranks)).sum()
            / (n * (n - 1))
        )

    factor = values.unit * values.unit if squared else values.unit
    return _Form(
        values.u, evaluate, lambda: abs(evaluate(values.u[None])[0]), mean, factor
    )


def _of_similarities(weights: Weights, similar: Similarity, y: Floats) -> _Form:
    matrix = weights.matrix.tocoo()
    by_matrix = similar.style == "matrix"
    permuted = np.arange(len(y), dtype=np.float64) if by_matrix else y

    def terms(row: Floats) -> Floats:
        ends = matrix.row, matrix.col
        if by_matrix:
            ends = row.astype(int)[matrix.row], row.astype(int)[matrix.col]
        return matrix.data * similar(row, *ends)

    def mean() -> float | None:
        if len(y) > MAX_ALL_PAIRS:
            return None
        return matrix.data.sum() * mean_with_others(partial(similar, y), len(y)).mean()

    def evaluate(block: Floats) -> Floats:
        return np.array([terms(row).sum() for row in block])

    return _Form(permuted, evaluate, lambda: np.abs(terms(permuted)).sum(), mean)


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
        Use z-scores for `y`. The product measures similarity only on centered values.

    Attributes
    ----------
    g : float
        The statistic.
    sim_g, p_sim_g, mean_g, min_g, max_g, g_z
        The permutation test; also `sim`, `p_sim` and `z_sim`.

    References
    ----------
    Mantel (1967). The detection of disease clustering and a generalized regression
    approach. Cancer Research 27.

    Hubert, Golledge and Costanzo (1981). Generalized procedures for evaluating spatial
    autocorrelation. Geographical Analysis 13.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.Gamma(counties["poverty"], counties, "a", seed=0)
    >>> print(result.g.round(), result.mean_g.round(), result.p_sim)
    516.0 980.0 0.001
    """

    y: Floats
    stand: bool
    op: str
    g: float
    mean_g: float
    sim_g: Floats
    p_sim_g: float
    g_z: float
    min_g: float
    max_g: float
    by_col = esda_by_col("Gamma")
    _title = "Gamma"

    def __init__(
        self,
        y: TableLike | None,
        w: Neighbors,
        operation: Operation = "c",
        standardize: bool = False,
        permutations: int = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        sample, operation = read_similarity(y, w, operation, nan_policy)
        links = self._link(sample, None, settings)
        self.y, values = gamma_values(sample.y, standardize, operation)
        self.stand = standardize
        self.op = operation if isinstance(operation, str) else "custom"
        if values is None:
            form = _of_similarities(
                self._weights, probe(operation, self.y, sample.rows), self.y
            )
        elif self.op == "c":
            form = _of_products(links, values)
        else:
            form = _of_differences(links, values, squared=self.op == "s")

        def to_statistic(sums: Any) -> Any:
            return form.factor * (float(form.constant) + sums)

        observed = float(form.evaluate(form.permuted[None])[0])
        self.g = self.statistic = to_statistic(observed)
        if settings.permutations:
            sim = settings.simulate(
                form.permuted,
                form.evaluate,
                cost=len(links),
                serial=callable(operation),
            )
            center = form.mean() if settings.alternative == "folded" else None
            self.mean_g = self._permutation_test(
                sim, observed, form.size(), to_statistic, center
            )[0]
            self.sim_g = self.sim
            self.p_sim_g = self.p_sim
            self.g_z = self.z_sim
            self.min_g = float(self.sim.min())
            self.max_g = float(self.sim.max())
