"""The bivariate local Moran: each site's share of the bivariate I."""

from __future__ import annotations

from typing import Any

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import (
    Alternative,
    Correction,
    NanPolicy,
    Permutations,
    Transformation,
)
from ..._api.glossary import WITH_EXACT
from ..._api.keywords import explained
from ..._kernels import Floats
from ..._numerics.centering import standardize
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import Sample, read_sample, variable_for
from ...inputs.values import side_by_side
from ...results.by_col import esda_by_col
from ...results.labels import ISOLATED
from ..local.moran import LocalMoranBase
from ..local.neighbor_sum import Formula
from .moran import NO_TEST_OF_A_RELATION, MoranBV, pair_heading


@explained(WITH_EXACT, MoranBV)
class LocalMoranBV(LocalMoranBase):
    """The bivariate local Moran, I_i = (n − 1) · x_i Σ_j w_ij y_j / n, on z-scores.

    See `LocalMoran`. As for `MoranBV`, the test rejects too often when `y` is
    autocorrelated.

    References
    ----------
    Anselin (1995). Local indicators of spatial association: LISA. Geographical Analysis
    27:93–115.

    Wartenberg (1985). Multivariate spatial correlation: a method for exploratory
    geographical analysis. Geographical Analysis 17:263–283.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> x = counties["poverty"]
    >>> y = counties["unemployment"]
    >>> geo_sa.LocalMoranBV(x, y, counties, seed=0).to_frame().head(3).round(3)
       statistic      z  p_sim      label
    0     -0.923 -3.394  0.002   Low-High
    1     -1.056 -3.987  0.001   Low-High
    2      1.196  1.895  0.039  High-High
    """

    zy: Floats
    zx: Floats
    x: Floats
    by_col = esda_by_col("Moran_Local_BV")
    _title = "Bivariate local Moran"
    _caution = NO_TEST_OF_A_RELATION

    def __init__(
        self,
        x: ValuesLike,
        y: ValuesLike,
        w: Neighbors,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Seed = None,
        island_weight: float = 0,
        alternative: Alternative | None = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        super().__init__(
            (x, y),
            w,
            transformation,
            permutations,
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            crit_value=crit_value,
            correction=correction,
            nan_policy=nan_policy,
        )
        self._name_as_esda(geoda_quads)

    def _read(
        self, data: Any, w: Neighbors, kind: str, nan_policy: str, n_jobs: int | None
    ) -> tuple[Sample, Weights]:
        values = side_by_side(*(variable_for(each, w) for each in data))
        sample = read_sample(values, w, nan_policy, transformation=kind)
        return sample, sample.linked(kind, n_jobs, ISOLATED)

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        formula = super()._formula(sample, weights)
        self.x, self.y = sample.rows.expand(sample.data).T
        self.zx = sample.rows.expand(self._x)
        self.zy = sample.rows.expand(standardize(sample.data[:, 1]))
        return formula

    def _heading(self) -> str:
        return pair_heading(self._title, self.name, self._lag_name)
