"""Moran's I of regression residuals, with the moments that a regression gives it."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..._api.aliases import Neighbors, Seed, TableLike, ValuesLike
from ..._api.choices import Alternative, NanPolicy, Transformation
from ..._api.keywords import explained
from ..._api.limits import require_memory
from ..._api.no_result import NoResult
from ..._kernels import Floats
from ..._numerics.centering import mean_and_deviation, standardize
from ..._numerics.rounding import is_constant
from ...inference.permutation import Settings
from ...inference.pvalues import net_variance, p_from_tails
from ...inference.quadratic import imhof_sf
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import read_sample, with_neighbors
from ...inputs.values import one_variable, side_by_side
from ...inputs.values.regressors import read_regressors
from ...results.overall import GlobalResult
from ...results.scatter import GlobalScatter

_NO_RESIDUAL = 1e-11  # of the deviation of y: what a perfect fit leaves
_DENSE_COPIES = 3
_COLLINEAR = 1e-7  # of the greatest singular value, as in R


@explained()
class MoranResiduals(GlobalScatter, GlobalResult):
    """Moran's I of the residuals of a least-squares regression of `y` on `X`.

    Residuals are correlated by construction, so `Moran` would use the wrong moments.
    This is spdep's ``lm.morantest``, in O(links × columns) memory. Permuted residuals
    are projected off `X` again.

    Parameters
    ----------
    X : DataFrame, (n, k) array or list of columns
        A constant is added if there is none. Collinear columns count once. Categories,
        words and codes such as "01" get a dummy for each level. Ordered categories count
        as their ranks: for dummies, pass ``column.cat.as_unordered()``.

    Attributes
    ----------
    I, EI, VI, z_norm, p_norm : float
        The statistic, its expectation and variance for normal errors, and their test.
    p_exact : float
        The test for normal errors, with no approximation. Computed on first use.
    sim, p_sim, z_sim
        The permutation test.
    residuals : ndarray
        One per input row.
    rank : int
        The number of independent columns, the constant included.

    References
    ----------
    Cliff and Ord (1981). Spatial Processes: Models and Applications. Pion.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> X = counties[["unemployment", "black"]]
    >>> result = geo_sa.MoranResiduals(counties["poverty"], X, counties, seed=0)
    >>> print(result.I.round(3), result.z_norm.round(1), result.p_sim)
    0.689 64.2 0.001
    """

    rank: int
    residuals: Floats
    I: float
    EI: float
    VI: float
    z_norm: float
    p_norm: float
    EI_sim: float
    seI_sim: float
    VI_sim: float
    _title = "Moran's I"
    _regressors: Floats | None = None  # an orthonormal basis; 0.1.0 did not keep it

    def __init__(
        self,
        y: ValuesLike,
        X: TableLike,
        w: Neighbors,
        transformation: Transformation = "r",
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
        kind = read_transformation(transformation)
        regressors = read_regressors(X)
        values = side_by_side(one_variable(y), regressors.values)
        sample = read_sample(values, w, nan_policy, transformation=kind, varying=1)
        links = self._link(sample, kind, settings)
        self.name = "residuals" if self.name is None else f"residuals of {self.name}"
        basis = _orthonormal_basis(regressors.design(sample.data[:, 1:]))
        z = standardize(sample.y)
        n = self.n
        self._regressors = basis
        self.rank = basis.shape[1]
        freedom = n - basis.shape[1]
        residuals = z - basis @ (basis.T @ z)
        if freedom < 2 or residuals.std() < _NO_RESIDUAL:
            raise NoResult(
                f"X, of rank {self.rank} over {n:,} rows, leaves no residuals to test. "
                "Remove y from X, or use fewer columns.",
                n,
            )
        self.residuals = sample.rows.expand(residuals * mean_and_deviation(sample.y)[1])
        self._x = standardize(residuals)
        self._lag = self._weights.matrix @ self._x

        def moran(block: Floats) -> Floats:
            projected = block - (block @ basis) @ basis.T
            squares = np.einsum("pi,pi->p", projected, projected)
            # A permutation that falls within X leaves nothing, and no pattern.
            return (
                links.sums(projected)
                * (n / links.s0)
                / np.where(squares > _NO_RESIDUAL**2 * n, squares, np.inf)
            )

        # With U = (W + Wᵀ)/2 and M = I − QQᵀ, the traces need only UQ.
        matrix = self._weights.matrix
        lagged = (matrix @ basis + matrix.T @ basis) / 2
        inner = basis.T @ lagged
        trace = -np.trace(inner)
        trace_of_square = (
            links.s1 / 2 - 2 * np.square(lagged).sum() + np.square(inner).sum()
        )
        self.I = self.statistic = float(moran(self._x[None])[0])
        self.EI = float(n / links.s0 * trace / freedom)
        second = (
            (n / links.s0) ** 2
            * (2 * trace_of_square + trace**2)
            / (freedom * (freedom + 2))
        )
        self.VI = float(net_variance(second, -(self.EI**2)))
        self.z_norm, self.p_norm = self._normal_test(self.EI, self.VI)
        if settings.permutations:
            sim = settings.simulate(self._x, moran, cost=len(links) + basis.size)
            # EI is for normal errors, so a folded test centers on the simulations.
            self.EI_sim, self.seI_sim, self.VI_sim = self._permutation_test(
                sim, self.I, to_statistic=np.asarray
            )

    @cached_property
    def p_exact(self) -> float:
        """The p-value for normal errors, as spdep's ``lm.morantest.exact``.

        It is two-sided unless `alternative` is given, and takes O(n³) time.
        """
        if self.VI == 0:
            return np.nan
        possible = self._eigenvalues()
        alternative = self._analytical_alternative
        high = low = self.I
        if alternative == "folded":
            high, low = self.EI + np.array([1, -1]) * abs(self.I - self.EI)
        greater = imhof_sf(possible - high)
        less = imhof_sf(low - possible)
        if alternative == "folded":
            return min(1.0, greater + less)
        return float(p_from_tails(greater, less, alternative))

    def _eigenvalues(self) -> Floats:
        """The values of I along the axes of the space in which residuals lie."""
        if (basis := self._regressors) is None:
            raise ValueError(
                "This result was stored without its regressors, which p_exact needs. "
                "Compute it again."
            )
        require_memory(
            _DENSE_COPIES * 8 * self.n**2,
            f"The exact test on {self.n:,} rows",
            "Use p_norm, which is close to it at this size, or p_sim.",
        )
        matrix = self._weights.matrix
        dense = ((matrix + matrix.T) * (self.n / 2 / matrix.sum())).toarray()
        dense -= basis @ (basis.T @ dense)
        dense -= (dense @ basis) @ basis.T
        values = np.linalg.eigvalsh(dense)
        return values[np.argsort(np.abs(values))[self.rank :]]  # less those of X, at 0


def _orthonormal_basis(X: Floats) -> Floats:
    """Span the constant and the columns. Standardizing first makes units irrelevant."""
    columns = [standardize(x) for x in X.T if not is_constant(x)]
    left, singular, _ = np.linalg.svd(
        np.column_stack([np.ones(len(X)), *columns]), full_matrices=False
    )
    return np.ascontiguousarray(left[:, singular > _COLLINEAR * singular[0]])
