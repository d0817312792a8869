"""``da.sa``: a test for each cell."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

from numpy.typing import ArrayLike

from ..._api.aliases import Seed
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
from .._reading.arguments import DimsLike, MaskLike, NoData
from .._reading.raster import Raster
from ..local import LocalRaster
from ._reader import ON_A_RASTER, ArrayReader, read_neighbors, read_squeezed

_read_settings = partial(Settings.read, may_be_exact=True, may_adapt=True)


class RasterLocalMethods(ArrayReader):
    """Where is it?"""

    @explained(ON_A_RASTER, LocalMoran)
    def local_moran(
        self,
        dims: DimsLike = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        geoda_quads: bool = False,
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalRaster:
        """Find clusters of high or low cells, and spatial outliers, with local Moran (LISA).

        Random permutations need a list of all the links between cells.
        ``permutations="exact"`` needs none, so it suits a raster of any size, and is lazy
        on a Dask array.

        Returns
        -------
        LocalRaster
            Its labels are "High-High" and "Low-Low" for clusters, and "High-Low" and
            "Low-High" for cells that are unlike their neighbors.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> price.sa.local_moran(permutations="exact", alternative="two-sided")
        Local Moran of price
          n              702
          weights        queen contiguity, row-standardized
          p_sim          two-sided, exact; at p <= 0.05, uncorrected:
          High-High      39
          Low-Low        107
          High-Low       1
          Low-High       18
          Insignificant  537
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
        dims: DimsLike = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        star: bool | float | ArrayLike | None = False,
        transform: Literal["R", "B", "r", "b"] = "R",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalRaster:
        """Find hot and cold spots with the Getis-Ord G_i, or with G_i* if ``star=True``.

        Random permutations need a list of all the links between cells.
        ``permutations="exact"`` needs none, so it suits a raster of any size, and is lazy
        on a Dask array. With ``permutations=0`` the test is the normal approximation.

        Returns
        -------
        LocalRaster
            Its labels are "Hot Spot" and "Cold Spot".

        See Also
        --------
        hot_spots : G_i* with the recommended test.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> price.sa.local_g(star=True, radius=2, permutations="exact")
        Getis-Ord Gi* of price
          n              702
          weights        queen window of radius 2, row-standardized
          p_sim          directed, exact; at p <= 0.05, uncorrected:
          Hot Spot       147
          Cold Spot      185
          Insignificant  370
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
        dims: DimsLike = None,
        w: Literal["queen", "rook", "knn"] = "queen",
        *,
        radius: int = 1,
        k: int | None = None,
        mask: MaskLike | None = None,
        nodata: NoData = None,
        permutations: Permutations = "exact",
        alternative: Alternative = "two-sided",
        seed: Seed = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
    ) -> LocalRaster:
        """Find hot and cold spots: the Getis-Ord G_i*, with the recommended test.

        That is the exact two-sided permutation test, with a correction that limits the false
        discovery rate (FDR). On a Dask array the result is lazy.

        It warns if a few extreme cells mask the other spots. That is checked for one frame
        in memory, and not for a stack or a lazy result.

        Returns
        -------
        LocalRaster
            Its labels are "Hot Spot" and "Cold Spot". Its map and its `to_dataset` show
            them at 90, 95 and 99% confidence.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> price.sa.hot_spots()
        Getis-Ord Gi* of price
          n              702
          weights        queen contiguity, row-standardized
          p_sim          two-sided, exact; with FDR at 0.05 (p <= 0.0069):
          Hot Spot       15 (by confidence: 7 at 99%, 8 at 95%, 12 more at 90%)
          Cold Spot      82 (by confidence: 69 at 99%, 13 at 95%, 8 more at 90%)
          Insignificant  605
        """
        found = self.local_g(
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
        )
        found._report_masking()
        return found._with_confidence()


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
