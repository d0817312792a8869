"""``da.sa``: a test for each cell."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

from ..._api.choices import (
    Alternative,
    Correction,
    NanPolicy,
    Permutations,
    Transformation,
)
from ..._api.glossary import OF_HOT_SPOTS
from ..._api.keywords import explained
from ..._api.options import choice
from ...inference.permutation import Settings
from ...inputs.grids.windows import Window
from ...inputs.neighbors.weights import read_transformation
from ...inputs.rows import read_nan_policy
from ...stats.local.getis_ord import LocalG
from ...stats.local.moran import LocalMoran
from ...stats.rasters.plan import LocalPlan
from .._reading.raster import Raster
from ..local import LocalRaster
from ._reader import ON_A_RASTER, ArrayReader, read_neighbors, read_squeezed

_read_settings = partial(Settings.read, may_be_exact=True, may_adapt=True)


class RasterLocalMethods(ArrayReader):
    """Where is it?"""

    @explained(ON_A_RASTER, LocalMoran)
    def local_moran(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        geoda_quads: bool = False,
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalRaster:
        """Find clusters of high or low cells, and outliers among them.

        Random permutations need a list of links. ``permutations="exact"`` needs none, so
        it suits a raster of any size, and is lazy on Dask.
        """
        read_nan_policy(nan_policy)
        settings = _read_settings(
            permutations, alternative, seed, n_jobs, crit_value, correction
        )
        options = {
            "transformation": read_transformation(transformation),
            "geoda_quads": geoda_quads,
        }
        raster = read_squeezed(self._array, dims, mask, nodata)
        neighbors = read_neighbors(raster.grid, w, radius, k)
        return _local("local_moran", raster, neighbors, settings, options)

    @explained(ON_A_RASTER, LocalG)
    def local_g(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        star: Any = False,
        transform: Literal["R", "B", "r", "b"] = "R",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalRaster:
        """Find hot and cold spots with G_i, or with G_i* if ``star=True``.

        Random permutations need a list of links. ``permutations="exact"`` needs none, so
        it suits a raster of any size, and is lazy on Dask. With 0 the z-scores decide.
        """
        read_nan_policy(nan_policy)
        settings = _read_settings(
            permutations, alternative, seed, n_jobs, crit_value, correction
        )
        options = {
            "star": star,
            "transform": choice("transform", transform, ("r", "b")),
        }
        raster = read_squeezed(self._array, dims, mask, nodata)
        neighbors = read_neighbors(raster.grid, w, radius, k)
        return _local("local_g", raster, neighbors, settings, options)

    @explained(ON_A_RASTER, OF_HOT_SPOTS, LocalG)
    def hot_spots(
        self,
        dims: Any = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: Any = None,
        nodata: Any = None,
        permutations: Permutations = "exact",
        alternative: Alternative = "two-sided",
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
    ) -> LocalRaster:
        """Find hot and cold spots: G_i*, with the exact two-sided test and FDR.

        The map and `to_dataset` show them at 90, 95 and 99% confidence.
        """
        return self.local_g(
            dims,
            w,
            radius=radius,
            k=k,
            mask=mask,
            nodata=nodata,
            star=True,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
        )._with_confidence()


def _local(
    statistic: str,
    raster: Raster,
    neighbors: Window | int,
    settings: Settings,
    options: dict[str, Any],
) -> LocalRaster:
    single = not raster.template.frames
    return LocalRaster._of(
        raster, LocalPlan(statistic, raster.grid, neighbors, settings, single, options)
    )
