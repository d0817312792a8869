"""Join counts of a raster, for each of its frames."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import DTypeLike

from .._api.aliases import Axes
from .._api.keywords import explained
from .._kernels import Array
from ..results.base import Result
from ..results.overall import p_text
from ..stats.overall.join_counts import JoinCounts
from ..stats.overall.joins import pair_table, printed_pairs
from ..stats.rasters.joins import FIELDS, FrameJoins, stack_joins
from ..stats.rasters.plan import Plan
from ._lazy import LazyResult
from ._reading.flags import named_classes
from ._reading.raster import Raster

_COLUMNS = FIELDS[:4]  # those of a table of global results
_COLORS = ("ww", "bb", "bw")  # in the order of the pairs of 0 and 1
_SYNONYMS = {"p_value": "p_rand"}
_NUMBERS = (*FIELDS, *_COLORS, *_SYNONYMS)


class JoinCountsRaster(LazyResult, Result):
    """The joins between each two classes of a raster, as `JoinCounts` has them for shapes.

    A join is a pair of neighboring cells. Each number is a DataArray over the frames, which
    is lazy on Dask. ``result["z_rand"]`` works as for a Dataset. Each frame is tested by
    itself, on the classes that it holds.

    Parameters
    ----------
    raster, plan, names
        What ``da.sa.join_counts`` read. Call that to get one of these.

    Attributes
    ----------
    statistic, EJ, VJ_rand, z_rand, p_rand : DataArray
        The number of joins between different classes, its mean and variance under
        randomization, and its z-score and p-value. `p_rand` is also `p_value`. `to_frame`
        has the same for each pair of classes.
    J, n : DataArray
        The numbers of all joins, and of valid cells.
    bb, bw, ww : DataArray
        For 0 (white) and 1 (black): the joins of each kind. NaN for any other classes.
    categories : Index
        The classes of all the frames.

    Examples
    --------
    >>> import geo_sa.xarray
    >>> sales = geo_sa.datasets.house_sales()
    >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
    >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
    >>> joins = (price > 100_000).sa.join_counts(mask=price.notnull())
    >>> joins
    Join counts of price
      unlike joins  692 of 2,167
      expected      1,036.8
      n             702
      space         35 × 55 grid
      weights       queen contiguity, binary
      z_rand        -15.19
      p_rand        3.86e-52 (two-sided)
           joins  expected      z
    0 – 0    985     793.5  10.68
    1 – 1    490     336.7  10.66
    0 – 1    692      1037 -15.19
    """

    _title = JoinCounts._title

    def __init__(self, raster: Raster, plan: Plan, names: dict[int, str]) -> None:
        self._take_settings(plan.settings)
        self._template = raster.template
        self.name = raster.template.like.name
        self._names = names
        self._space = plan.grid.metric
        self._basis = f"{plan.basis}, binary"
        if raster.is_lazy:
            from ._dask.joins import lazy_joins

            self._frames = lazy_joins(raster.stack.values, plan)
        else:
            self._frames = stack_joins(raster.stack, plan)

    @property
    def _is_lazy(self) -> bool:
        return not isinstance(self._frames, list)

    def _read_values(self) -> None:
        self._frames = list(self._frames.compute().ravel())

    def _dataset(self, names: tuple[str, ...]) -> xr.Dataset:
        variables = {}
        for name in names:
            field = _SYNONYMS.get(name, name)
            dtype = np.int64 if field == "n" else np.float64
            numbers = partial(_numbers, field, self._settings.sim_alternative, dtype)
            if self._is_lazy:
                meta = np.empty((0,) * self._frames.ndim, dtype)
                found = self._frames.map_blocks(numbers, meta=meta)
            else:
                found = numbers(np.fromiter(self._frames, object))
            variables[name] = found.reshape(self._template.frame_shape)
        about = {
            "method": f"{self._title}, {self._basis}",
            "space": self._space,
            "alternative": self._settings.sim_alternative,
        }
        return self._template.by_frame(variables, about)

    def to_dataset(self) -> xr.Dataset:
        """Gather the overall test of each frame in a Dataset.

        Returns
        -------
        Dataset
            ``statistic``, which counts the joins between different classes, its ``z_rand``
            and ``p_rand``, and the number of cells ``n``.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> joins = (price > 100_000).sa.join_counts(mask=price.notnull())
        >>> numbers = joins.to_dataset()
        >>> float(numbers["statistic"]), round(float(numbers["z_rand"]), 1)
        (692.0, -15.2)
        """
        return self._dataset(_COLUMNS)

    def __getitem__(self, name: str) -> xr.DataArray:
        for number in _NUMBERS:
            if name in (number, output := self._template.output_name(number)):
                return self._dataset((number,))[output]
        raise KeyError(f"The numbers are {', '.join(_NUMBERS)}; got {name!r}.")

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> xr.DataArray:
            return self[name] if name in _NUMBERS else super().__getattr__(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *_NUMBERS]

    def __float__(self) -> float:
        self._template.require_one_frame("float()")
        return float(self["statistic"])

    def _classes(self) -> pd.Series:
        """The category that each value stands for."""
        values = np.unique(np.concatenate([frame.values for frame in self._frames]))
        names = named_classes(values, self._names)
        return pd.Series(values if names is None else names, values)

    @property
    def categories(self) -> pd.Index:
        """The classes of all the frames: their numbers, or CF's ``flag_meanings``."""
        return pd.Index(self.compute()._classes().to_numpy())

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the joins of each pair of classes, with their test.

        Returns
        -------
        DataFrame
            ``joins``, ``expected``, ``variance`` and ``z``. It is the table of `JoinCounts`
            with no permutations, so ``p_sim`` is NaN. For a stack, its index begins with
            the frame.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> joins = (price > 100_000).sa.join_counts(mask=price.notnull())
        >>> joins.to_frame().round(1)
                   joins  expected  variance     z  p_sim
        one other
        0   0      985.0     793.5     321.1  10.7    NaN
        1   1      490.0     336.7     206.8  10.7    NaN
        0   1      692.0    1036.8     515.0 -15.2    NaN
        """
        if self._is_lazy:
            return self.compute().to_frame()
        classes = self._classes()
        tables = [
            pair_table(
                pd.Index(classes.loc[frame.values].to_numpy()),
                frame.joins,
                frame.means,
                frame.variances,
                np.nan,
            )
            for frame in self._frames
        ]
        if not self._template.frames:
            return tables[0]
        table = pd.concat(tables)
        keys = self._template.frame_keys().repeat(list(map(len, tables)))
        levels = [
            index.get_level_values(level)
            for index in (keys, table.index)
            for level in range(index.nlevels)
        ]
        return table.set_axis(pd.MultiIndex.from_arrays(levels))

    def _summary_lines(self) -> dict[str, str]:
        basis = {"space": self._space, "weights": self._basis}
        if self._is_lazy:
            return basis | {"state": "lazy: call compute(), to_frame() or plot()"}
        if self._template.frames:
            frames = math.prod(self._template.frame_shape)
            return {"n": f"{int(self['n'].sum()):,}, in {frames:,} frames", **basis}
        alternative = self._settings.sim_alternative
        found = dict(zip(FIELDS, self._frames[0].scores(alternative), strict=True))
        return {
            "unlike joins": f"{found['statistic']:,.0f} of {found['J']:,.0f}",
            "expected": f"{found['EJ']:,.1f}",
            "n": f"{found['n']:,}",
            **basis,
            "z_rand": f"{found['z_rand']:.2f}",
            "p_rand": f"{p_text(found['p_rand'])} ({alternative})",
        }

    def _printed_table(self) -> pd.DataFrame | None:
        if self._is_lazy:
            return None
        if not self._template.frames:
            return printed_pairs(self.to_frame(), with_p_sim=False)
        rasters = self.to_dataset()
        columns = {name: each.values.ravel() for name, each in rasters.items()}
        return pd.DataFrame(columns, self._template.frame_keys())

    @explained(JoinCounts.plot)
    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw each pair's z-score in a table of colors, with its joins and those expected.

        It is for one frame.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> joins = (price > 100_000).sa.join_counts(mask=price.notnull())
        >>> joins.plot().get_title()
        'Join counts of price'
        """
        from ..plotting.canvas import Canvas
        from ..plotting.joins import plot_joins

        self._template.require_one_frame("The plot")
        canvas = Canvas(ax, title, figsize)
        found = self.compute()
        if (table := found.to_frame()).empty:
            raise ValueError(
                "There is nothing to draw: the raster is constant, or has too few values."
            )
        return plot_joins(table, found.categories, self._heading(), canvas, style)


def _numbers(name: str, alternative: str, dtype: DTypeLike, frames: Array) -> Array:
    """One number for each of an array of `FrameJoins`."""

    def of_frame(frame: FrameJoins) -> float:
        if name in FIELDS:
            return frame.scores(alternative)[FIELDS.index(name)]
        is_binary = frame.values.tolist() == [0, 1]
        return frame.joins[_COLORS.index(name)] if is_binary else np.nan

    return np.array(list(map(of_frame, frames.flat)), dtype).reshape(frames.shape)
