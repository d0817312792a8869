"""A local result, laid out on its raster."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._runtime import Array
from ..inputs.glossary import ON_A_RESULT
from ..inputs.keywords import explained
from ..inputs.neighbors.grids import Grid
from ..results.labels import OWN
from ..results.local import ON_A_MAP, LocalResult
from ..storage import Storable, stored_by

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class LocalRaster(Storable):
    """The rasters of a local statistic. ``result["p_sim"]`` works as for a Dataset.

    Attributes
    ----------
    statistic, z, p_sim, label : DataArray
        Masked cells are NaN, and "Undefined". `label` is at the result's own cut-off.
    n : int
        The number of valid cells.
    cells : LocalMoran or LocalG
        The full result, over the valid cells in row-major order.
    """

    def __init__(self, cells: LocalResult, template: xr.DataArray, grid: Grid) -> None:
        self.cells = cells
        self.n = cells.n
        self._template = template
        self._grid = grid

    def _raster(self, values: Any, name: str, fill: Any = np.nan) -> xr.DataArray:
        raster = np.full(self._grid.shape, fill, np.asarray(values).dtype)
        raster[self._template.values] = values
        return self._template.copy(deep=False, data=raster).rename(name)

    @property
    def statistic(self) -> xr.DataArray:
        """The statistic of each cell."""
        return self._raster(self.cells.statistic, "statistic")

    @property
    def z(self) -> xr.DataArray:
        """The statistic in standard deviations of its null distribution."""
        return self._raster(self.cells.z_scores(), "z")

    @property
    def p_sim(self) -> xr.DataArray:
        """The permutation p-values."""
        return self._raster(getattr(self.cells, "p_sim", np.nan), "p_sim")

    @property
    def label(self) -> xr.DataArray:
        """The labels at the default cut-off."""
        return self.get_cluster_labels()

    @explained(ON_A_RESULT)
    def get_cluster_labels(
        self, crit_value: float = OWN, correction: str | None = OWN
    ) -> xr.DataArray:
        """Label each cell, as the same method of any local result does."""
        return self._raster(
            self.cells.get_cluster_labels(crit_value, correction), "label", "Undefined"
        )

    @explained(LocalResult.adjusted_p)
    def adjusted_p(self, correction: str | None = OWN) -> xr.DataArray:
        """Correct the p-values for testing many cells. Untested cells stay NaN."""
        return self._raster(self.cells.adjusted_p(correction), "adjusted_p")

    @explained(ON_A_RESULT)
    def to_dataset(
        self, crit_value: float = OWN, correction: str | None = OWN
    ) -> xr.Dataset:
        """Gather ``statistic``, ``z``, ``p_sim`` and ``label``."""
        rasters = (
            self.statistic,
            self.z,
            self.p_sim,
            self.get_cluster_labels(crit_value, correction),
        )
        return xr.Dataset({raster.name: raster for raster in rasters})

    def __getitem__(self, name: str) -> xr.DataArray:
        if name not in ("statistic", "z", "p_sim", "label"):
            raise KeyError(
                f"The rasters are 'statistic', 'z', 'p_sim' and 'label'; got {name!r}."
            )
        return getattr(self, name)

    def _image(self) -> Any:
        from ..plotting.raster import Image

        grid = self._grid
        dims = tuple(map(str, self._template.dims))
        if len(dims) != 2:
            raise ValueError(
                "Only a 2-D raster can be drawn. Slice result.to_dataset() instead."
            )
        mask: Array = self._template.values
        if grid.spherical:
            return Image(
                mask,
                grid.coordinates[0],
                grid.coordinates[1],
                ("Longitude", "Latitude"),
                True,
            )
        x, y = (0, 1) if dims[0] == "x" else (1, 0)
        return Image(
            mask, grid.coordinates[x], grid.coordinates[y], (dims[x], dims[y]), False
        )

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot(
        self,
        crit_value: float = OWN,
        *,
        correction: str | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        scale_bar: bool = False,
        **style: Any,
    ) -> Axes:
        """Draw the cluster map as an image."""
        return self.cells.plot(
            self._image(),
            crit_value,
            correction=correction,
            ax=ax,
            title=title,
            figsize=figsize,
            scale_bar=scale_bar,
            **style,
        )

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot_significance(
        self,
        crit_value: float = OWN,
        *,
        correction: str | None = OWN,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        scale_bar: bool = False,
        **style: Any,
    ) -> Axes:
        """Draw the p-values of the significant cells as an image."""
        return self.cells.plot_significance(
            self._image(),
            crit_value,
            correction=correction,
            ax=ax,
            title=title,
            figsize=figsize,
            scale_bar=scale_bar,
            **style,
        )

    def __repr__(self) -> str:
        return repr(self.cells)

    def _repr_html_(self) -> str:
        return self.cells._repr_html_()


def _raster_fields(raster: xr.DataArray) -> dict[str, Any]:
    coords = {
        name: (coordinate.dims, coordinate.values, dict(coordinate.attrs))
        for name, coordinate in raster.coords.items()
    }
    return {"data": raster.values, "coords": coords, "dims": raster.dims}


stored_by(
    "raster",
    lambda value: isinstance(value, xr.DataArray),
    _raster_fields,
    xr.DataArray,
)
