"""The bivariate local Moran: each site's share of the bivariate I."""

from __future__ import annotations

from typing import Any

from ..._api.choices import (
    Alternative,
    Correction,
    NanPolicy,
    Permutations,
    Transformation,
)
from ..._api.glossary import WITH_EXACT
from ..._api.keywords import explained
from ..._kernels import Array
from ...inference.permutation import Settings
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import read_sample, variable_for, with_neighbors
from ...inputs.values import side_by_side
from ...results.by_col import esda_by_col
from ..local.moran import LocalMoranBase
from .moran import NO_TEST_OF_A_RELATION, MoranBV, pair_heading


@explained(WITH_EXACT, MoranBV)
class LocalMoranBV(LocalMoranBase):
    """The bivariate local Moran, I_i = (n − 1) · x_i Σ_j w_ij y_j / n, on z-scores.

    See `LocalMoran`. As for `MoranBV`, the test rejects too often when `y` is
    autocorrelated.

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> LocalMoranBV([1, 1, 0, 0], [0, 0, 1, 1], lat2W(4, 1)).q[[0, 3]]
    array([4, 2])
    """

    zy: Array
    zx: Array
    x: Array
    by_col = esda_by_col("Moran_Local_BV")
    _title = "Bivariate local Moran"
    _caution = NO_TEST_OF_A_RELATION

    def __init__(
        self,
        x: Any,
        y: Any,
        w: Any,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        geoda_quads: bool = False,
        n_jobs: int | None = None,
        keep_simulations: bool = True,
        seed: Any = None,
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
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_be_exact=True,
            may_adapt=True,
        )
        w = with_neighbors(w, k, threshold, power, tolerance)
        kind = read_transformation(transformation)
        sample = read_sample(
            side_by_side(variable_for(x, w), variable_for(y, w)),
            w,
            nan_policy,
            transformation=kind,
        )
        self.zy = sample.rows.expand(self._compute(sample, kind, settings, geoda_quads))
        self.zx = sample.rows.expand(self._x)
        self.x, self.y = sample.rows.expand(sample.data).T

    def _heading(self) -> str:
        return pair_heading(self._title, self.name, self._lag_name)
