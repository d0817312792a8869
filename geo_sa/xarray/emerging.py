"""Emerging hot spots, laid out on their raster."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .._api.aliases import Axes, ColorType
from .._api.glossary import ON_A_MAP
from .._api.keywords import explained
from .._api.limits import require_memory
from ..inputs.panel.cube import BYTES_PER_BIN
from ..inputs.panel.steps import read_steps
from ..stats.rasters.cubes import whole_cube
from ..stats.rasters.plan import LocalPlan
from ..stats.time.bins import BinTest
from ..stats.time.patterns import LABELS, SPOTS
from ..stats.time.result import BY_PLACE, EmergingBase, series_title
from ._codes import flagged, recoded
from ._lazy import LazyResult
from ._reading.raster import Raster

_BY_BIN = ("z", "p", "spots")
_SYNONYMS = {"statistic": "z", "p_value": "p"}


class EmergingRaster(LazyResult, EmergingBase):
    """The rasters of emerging hot spots. ``result["tau"]`` works as for a Dataset.

    On a Dask array they are lazy. `EmergingHotSpots` says what each means.

    Parameters
    ----------
    raster, plan, rule
        What ``da.sa.emerging_hot_spots`` read. Call that to get one of these.

    Attributes
    ----------
    z, p, spots : DataArray
        For each cell and step, in the order of time. `z` is also `statistic`, and `p` is
        also `p_value`.
    test : {"exact", "normal approximation"}
        The test that gave `p`. To choose it, a lazy result reads its values, and until
        then `permutations` is None.
    label, tau, p_trend, share_hot, share_cold : DataArray
        For each cell.

    Examples
    --------
    >>> import geo_sa.xarray
    >>> sales = geo_sa.datasets.house_sales()
    >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
    >>> sales["decade"] = sales["yrbuilt"] // 10 * 10
    >>> built = sales.query("decade >= 1900").groupby(["decade", "y", "x"]).size()
    >>> cube = built.to_xarray().fillna(0)  # the houses built in each decade
    >>> result = cube.sa.emerging_hot_spots("decade", window="step")
    >>> result.z.dims, result.label.dims
    (('decade', 'y', 'x'), ('y', 'x'))
    >>> result.label.sel(x=498_500, y=223_500).item()
    'Consecutive Hot Spot'
    """

    def __init__(self, raster: Raster, plan: LocalPlan, rule: BinTest) -> None:
        (time,) = raster.template.frames
        like = raster.template.like
        self._describe(rule, read_steps(like[time].to_index())[1], plan.basis)
        rule.fit(len(self.steps))
        self.name = like.name
        self._grid = plan.grid
        self._in_time = raster.template
        self._in_space = raster.template._replace(like=like.isel({time: 0}, drop=True))
        stack = raster.stack
        if raster.is_lazy:
            from ._dask.cubes import lazy_cube

            self._rasters = lazy_cube(stack.values, plan, rule)
            if rule.automatic:
                self.permutations = None
        else:
            self._require_memory()
            self._rasters = whole_cube(plan, rule, stack.floats(()))
            self._record_test(bool(self._rasters["exact"]))

    def _is_exact(self) -> bool:
        if self.permutations is None:
            self._record_test(bool(self._rasters["exact"]))
        return super()._is_exact()

    def _require_memory(self) -> None:
        bins = self._in_time.like.size
        require_memory(
            bins * BYTES_PER_BIN,
            f"A result for {bins:,} bins",
            "Keep it lazy, with da.chunk(...), and write it with to_dataset().to_zarr(path).",
        )

    @property
    def _is_lazy(self) -> bool:
        return not isinstance(self._rasters["z"], np.ndarray)

    def _read_values(self) -> None:
        import dask

        self._require_memory()
        (self._rasters,) = dask.compute(self._rasters)
        self._record_test(bool(self._rasters["exact"]))

    @property
    def n(self) -> int:  # type: ignore[override]
        """The number of cells that have a label."""
        return int((self._rasters["codes"] != LABELS.index("Undefined")).sum())

    def __getitem__(self, name: str) -> xr.DataArray:
        rasters = ("label", *BY_PLACE, *_BY_BIN, *_SYNONYMS)
        name = {self._in_time.output_name(x): x for x in rasters}.get(name, name)
        if name in (*_BY_BIN, *_SYNONYMS):
            values = self._rasters[_SYNONYMS.get(name, name)]
            return self._in_time.wrap(np.moveaxis(values, -1, 0).copy(), name)
        if name in BY_PLACE:
            return self._in_space.wrap(self._rasters[name].copy(), name)
        if name == "label":
            names = np.array(LABELS, str if self._is_lazy else object)
            return self._in_space.wrap(recoded(self._rasters["codes"], names), name)
        raise KeyError(
            f"The rasters are {', '.join(('label', *BY_PLACE, *_BY_BIN))}; got {name!r}."
        )

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> xr.DataArray:
            is_raster = name in (*_BY_BIN, *BY_PLACE, "label", *_SYNONYMS)
            return self[name] if is_raster else super().__getattr__(name)

    def codes(self) -> xr.DataArray:
        """Number each cell's label in one byte, to save as a GeoTIFF or netCDF.

        Returns
        -------
        DataArray of uint8
            0 is "No Pattern", and 255 is no data. CF's ``flag_meanings`` lists the rest.
            ``codes().rio.to_raster(path)`` also writes the colors of the map.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> sales["decade"] = sales["yrbuilt"] // 10 * 10
        >>> built = sales.query("decade >= 1900").groupby(["decade", "y", "x"]).size()
        >>> cube = built.to_xarray().fillna(0)  # the houses built in each decade
        >>> result = cube.sa.emerging_hot_spots("decade", window="step")
        >>> codes = result.codes()
        >>> codes.attrs["flag_meanings"].split()[0]
        'No_Pattern'
        >>> int((codes == 0).sum())
        1888
        """
        from ..plotting.emerging import pattern_classes

        labels = self._as_labels(self._rasters["codes"], self._rasters["p_trend"])
        meanings = ("No Pattern", *SPOTS, "Isolated")
        return flagged(
            labels, meanings, pattern_classes, self._in_space, self._heading()
        )

    def to_dataset(self) -> xr.Dataset:
        """Gather all the rasters in a Dataset, to select from or to save.

        Returns
        -------
        Dataset
            The label, the trend and the shares of each cell, and the test of each bin. A
            variable that is named like a coordinate takes a longer name, such as ``z_score``.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> sales["decade"] = sales["yrbuilt"] // 10 * 10
        >>> built = sales.query("decade >= 1900").groupby(["decade", "y", "x"]).size()
        >>> cube = built.to_xarray().fillna(0)  # the houses built in each decade
        >>> result = cube.sa.emerging_hot_spots("decade", window="step")
        >>> list(result.to_dataset())
        ['label', 'tau', 'p_trend', 'share_hot', 'share_cold', 'z', 'p', 'spots']
        """
        variables = {
            self._in_time.output_name(x): self[x].variable
            for x in ("label", *BY_PLACE, *_BY_BIN)
        }
        return xr.Dataset(variables, self._in_time.like.coords)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the label and the trend of each cell.

        Returns
        -------
        DataFrame
            ``label``, ``tau``, ``p_trend``, ``share_hot`` and ``share_cold``, indexed by
            the coordinates of the cells.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> sales["decade"] = sales["yrbuilt"] // 10 * 10
        >>> built = sales.query("decade >= 1900").groupby(["decade", "y", "x"]).size()
        >>> cube = built.to_xarray().fillna(0)  # the houses built in each decade
        >>> result = cube.sa.emerging_hot_spots("decade", window="step")
        >>> result.to_frame().query("label == 'New Hot Spot'").head(3).round(3)
                                  label    tau  p_trend  share_hot  share_cold
        y        x
        217500.0 495500.0  New Hot Spot  0.289    0.283      0.111         0.0
                 496500.0  New Hot Spot  0.378    0.152      0.111         0.0
                 497500.0  New Hot Spot  0.378    0.152      0.111         0.0
        """
        names = [self._in_time.output_name(x) for x in ("label", *BY_PLACE)]
        return self.to_dataset()[names].compute().to_dataframe()[names]

    def _summary_lines(self) -> dict[str, str]:
        return self._summary_with(
            self._grid.metric, None if self._is_lazy else self._rasters["codes"]
        )

    @explained(ON_A_MAP)
    def plot(
        self,
        *,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        colors: Mapping[str, ColorType] | None = None,
        **style: Any,
    ) -> Axes:
        """Map the labels: hot spots in warm colors, and cold spots in cool ones.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> sales["decade"] = sales["yrbuilt"] // 10 * 10
        >>> built = sales.query("decade >= 1900").groupby(["decade", "y", "x"]).size()
        >>> cube = built.to_xarray().fillna(0)  # the houses built in each decade
        >>> result = cube.sa.emerging_hot_spots("decade", window="step")
        >>> result.plot().get_title()
        'Emerging hot spots'
        """
        from ..plotting.canvas import Canvas
        from ..plotting.emerging import pattern_classes
        from ..plotting.labels import draw_labels
        from ..plotting.maps import MapOptions
        from ._overview import overviews

        labels = self._as_labels(self._rasters["codes"], self._rasters["p_trend"])
        return draw_labels(
            pattern_classes,
            *overviews([labels], self._grid, self._in_space)[0],
            Canvas(ax, title, figsize),
            self._heading(),
            MapOptions.from_keywords(style | {"colors": colors}),
        )

    @explained()
    def plot_series(
        self,
        place: dict[str, Any],
        *,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw one cell's z-score over time, with its hot and cold steps marked.

        Parameters
        ----------
        place : dict
            Coordinates, as in ``{"lat": 51.5, "lon": 0}``. The nearest cell is drawn.
        **style
            matplotlib's keywords for the line.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> sales["decade"] = sales["yrbuilt"] // 10 * 10
        >>> built = sales.query("decade >= 1900").groupby(["decade", "y", "x"]).size()
        >>> cube = built.to_xarray().fillna(0)  # the houses built in each decade
        >>> result = cube.sa.emerging_hot_spots("decade", window="step")
        >>> ax = result.plot_series({"x": 498_500, "y": 223_500})
        >>> ax.get_title().splitlines()[0]
        'x = 498500, y = 223500: Consecutive Hot Spot'
        """
        from ..plotting.canvas import Canvas

        space = self._in_space.space
        if not isinstance(place, dict) or set(place) != set(space):
            raise ValueError(
                f"place must be a dict with a coordinate for each of {space}; got {place!r}."
            )
        rasters = self.to_dataset()
        for dim, value in place.items():
            along = rasters[dim].values
            if along.dtype.kind in "iuf":
                rasters = rasters.isel(
                    {dim: np.nanargmin(np.abs(along - float(value)))}
                )
            else:
                rasters = rasters.sel({dim: value})
        found = rasters.compute()
        cell = {
            x: found[self._in_time.output_name(x)]
            for x in ("label", *BY_PLACE, *_BY_BIN)
        }
        name = ", ".join(f"{dim} = {value}" for dim, value in place.items())
        heading = series_title(name, cell["label"].item(), cell["tau"], cell["p_trend"])
        canvas = Canvas(ax, title, figsize)
        return self._draw_series(
            cell["z"].values, cell["spots"].values, heading, canvas, style
        )
