"""Lee's L: do two variables have the same smooth pattern?"""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy import sparse

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import Alternative, NanPolicy, Transformation
from ..._api.keywords import explained
from ..._kernels import Floats
from ..._numerics.centering import standardize
from ...inference.pvalues import p_from_simulations
from ...inputs.neighbors.weights import Weights, read_transformation
from ...inputs.sample import read_sample, variable_for
from ...inputs.values import side_by_side
from ...results.estimator import Estimator
from ...results.overall import KEPT_IN_N, GlobalResult
from ._lee_sums import lag_products, lee_moments
from .moran import NO_TEST_OF_A_RELATION


def lee_heading(title: str, name: Hashable, other_name: Hashable) -> str:
    """Name the variables, if both have a name."""
    if name is None or other_name is None:
        return title
    return f"{title} of {name} and {other_name}"


@explained()
class Lee(Estimator, GlobalResult):
    """Lee's L, a bivariate measure of spatial association.

    L = Σ (W z_x)_i (W z_y)_i / Σ (row sum)². It is high when the two maps are both smooth
    and alike.

    Its test permutes the pairs of values together, so it asks whether they form a pattern,
    and not whether they are related. For that, use `Correlation`. Self-weights count, as
    in esda. ``Lee(w).fit(x, y)`` works too, as in esda.

    Parameters
    ----------
    x, y : array, list or Series
        The two variables.
    *more
        `permutations`.
    transformation : {"r", "b", "o", "d", "v"}, optional
        How the weights are scaled. By default a sparse matrix is taken as it is, as in
        esda, and all other weights are row-standardized.

    Attributes
    ----------
    L, EL, VL_rand, z_rand, p_rand : float
        The statistic, and its test with the exact moments over permutations.
    sim, p_sim, z_sim, p_z_sim
        The permutation test.
    association_, reference_distribution_, significance_ : ndarray
        As in esda, 2 × 2: L off the diagonal, and on it each variable's smoothness.

    References
    ----------
    Lee (2001). Developing a bivariate spatial association measure. Journal of Geographical
    Systems 3:369–385.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.Lee(counties["poverty"], counties["unemployment"], counties, seed=0)
    >>> print(result.L.round(3), result.p_sim)
    0.201 0.001
    """

    association_: Floats
    L: float
    EL: float
    VL_rand: float
    z_rand: float
    p_rand: float
    reference_distribution_: Floats
    significance_: Floats
    _title = "Lee's L"
    _caution = NO_TEST_OF_A_RELATION
    _esda_order = ("connectivity", "permutations")
    transformation: str | None

    def __init__(
        self,
        x: ValuesLike | Neighbors | None = None,
        y: ValuesLike | int | None = None,
        w: Neighbors | None = None,
        *more: Any,
        connectivity: Neighbors | None = None,
        permutations: int = 999,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        options = {
            "connectivity": connectivity,
            "permutations": permutations,
            "k": k,
            "threshold": threshold,
            "power": power,
            "tolerance": tolerance,
            "transformation": transformation,
            "alternative": alternative,
            "seed": seed,
            "n_jobs": n_jobs,
            "nan_policy": nan_policy,
        }
        if (data := self._take_pair_call(x, y, w, more, options)) is not None:
            self.fit(*data)

    def fit(self, x: ValuesLike, y: ValuesLike) -> Self:
        """Compute the statistic, as esda's estimator does. With no weights it is Pearson's r.

        Parameters
        ----------
        x, y : array, list or Series
            The two variables.

        Returns
        -------
        Lee
            The estimator itself, which now holds the result.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> result = geo_sa.Lee(w, seed=0).fit(counties["poverty"], counties["unemployment"])
        >>> result.association_.round(2)
        array([[0.69, 0.2 ],
               [0.2 , 0.7 ]])
        """
        values = side_by_side(
            *(variable_for(each, self.connectivity) for each in (x, y))
        )
        is_plain = self.connectivity is None
        if is_plain:
            self.connectivity = sparse.eye_array(len(values.data), format="csr")
        w = self._begin()
        settings = self._settings_of_fit()
        kind = read_transformation(
            self.transformation or ("o" if sparse.issparse(w) else "r")
        )
        sample = read_sample(values, w, self.nan_policy, transformation=kind)
        self._record(sample.names[0], sample.rows, settings)
        self._allow_for_storage(sample.data)
        self._other_name = sample.names[1]
        self._weights: Weights = (
            sample.weights()
            if is_plain
            else self._with_self_weights(sample, kind, KEPT_IN_N)
        )
        self._basis = "weights", self._weights.name
        zx, zy = map(standardize, sample.data.T)
        scale = np.linalg.norm(self._weights.row_sums)
        matrix = self._weights.with_data(self._weights.matrix.data / scale).matrix
        products = partial(lag_products, matrix, zx, zy)
        sites = np.arange(self.n, dtype=np.uint32)

        self.association_ = products(sites[None])[0]
        self.L = self.statistic = self.association_[0, 1]
        self.EL, self.VL_rand = lee_moments(matrix, zx, zy)
        self.z_rand, self.p_rand = self._normal_test(self.EL, self.VL_rand)
        if settings.permutations:
            sim = self.reference_distribution_ = settings.simulate(
                sites, products, cost=matrix.nnz
            )
            self._permutation_test(sim[:, 0, 1], self.L)
            self.significance_ = np.full((2, 2), self.p_sim)
            for own in 0, 1:
                self.significance_[own, own] = p_from_simulations(
                    self.association_[own, own],
                    sim[:, own, own],
                    settings.sim_alternative,
                    1.0,
                    storage_error=self._storage_error,
                )
        self._show_weights_as_esda()
        return self

    def _heading(self) -> str:
        return lee_heading(self._title, self.name, self._other_name)

    @cached_property
    def connectivity(self) -> Neighbors | None:
        """The weights or locations. For a result of ``gdf.sa``, the weights as used."""
        return sparse.csr_matrix(self._weights.matrix, copy=True)
