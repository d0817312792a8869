"""The bivariate Moran's I: one variable against the lag of another."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import Alternative, NanPolicy, Transformation
from ..._api.keywords import explained
from ..._kernels import Floats
from ..._numerics.centering import standardize
from ...inference.permutation import Settings
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import read_sample, variable_for, with_neighbors
from ...inputs.values import side_by_side
from ...results.by_col import esda_by_col
from ...results.overall import GlobalResult
from ...results.scatter import GlobalScatter

NO_TEST_OF_A_RELATION = (
    "unrelated smooth maps often pass; correlation() tests a relation"
)


def pair_heading(title: str, name: Hashable, lag_name: Hashable) -> str:
    """Name both variables, and say which is the neighbors'."""
    if name is None and lag_name is None:
        return title
    own = "x" if name is None else name
    return f"{title} of {own} with neighbors' {'y' if lag_name is None else lag_name}"


@explained()
class MoranBV(GlobalScatter, GlobalResult):
    """The bivariate Moran's I = Σ w_ij x_i y_j / (n − 1), on standardized variables.

    The test permutes `y`, which destroys its own pattern. When both variables are
    autocorrelated it therefore rejects too often, even if they are unrelated. To test
    whether two maps are related, use `Correlation`.

    Parameters
    ----------
    x : array, list or Series
        The variable at each place.
    y : array, list or Series
        The variable among its neighbors.

    Attributes
    ----------
    I : float
        The statistic.
    zx, zy : ndarray
        The z-scores of the two variables.
    sim, p_sim, EI_sim, VI_sim, seI_sim, z_sim, p_z_sim
        The permutation test.

    References
    ----------
    Wartenberg (1985). Multivariate spatial correlation: a method for exploratory
    geographical analysis. Geographical Analysis 17:263–283.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.MoranBV(counties["poverty"], counties["unemployment"], counties)
    >>> print(result.I.round(3))
    0.189
    """

    x: Floats
    y: Floats
    den: float
    zx: Floats
    zy: Floats
    num: float
    I: float
    EI_sim: float
    seI_sim: float
    VI_sim: float
    by_col = esda_by_col("Moran_BV")
    _title = "Bivariate Moran's I"
    _caution = NO_TEST_OF_A_RELATION

    def __init__(
        self,
        x: ValuesLike,
        y: ValuesLike,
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
        sample = read_sample(
            side_by_side(variable_for(x, w), variable_for(y, w)),
            w,
            nan_policy,
            transformation=kind,
        )
        links = self._link(sample, kind, settings)
        self.x, self.y = sample.data.T
        self._lag_name = sample.names[1]
        self.den = self.n - 1.0
        to_sample_scale = np.sqrt(self.den / self.n)
        self.zx = standardize(self.x) * to_sample_scale
        self.zy = standardize(self.y) * to_sample_scale
        self._x = self.zx
        self._lag = self._weights.matrix @ self.zy
        self.num = float(self.zx @ self._lag)
        self.I = self.statistic = self.num / self.den
        if settings.permutations:
            coefficients = self._weights.matrix.T @ self.zx / self.den
            sim = settings.simulate(
                self.zy, lambda block: np.einsum("pi,i->p", block, coefficients)
            )
            self.EI_sim, self.seI_sim, self.VI_sim = self._permutation_test(
                sim, self.I, links.s0 / self.n, center=0.0
            )

    def _heading(self) -> str:
        return pair_heading(self._title, self.name, self._lag_name)
