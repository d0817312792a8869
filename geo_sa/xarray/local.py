"""A local result, laid out on its raster."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import xarray as xr

from .._api.choices import Correction
from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._api.limits import BYTES_PER_LINK, require_memory
from .._api.options import number_text
from .._api.warnings import suppressed_warnings, warn
from .._kernels import Floats
from ..inference.corrections import adjusted
from ..inputs.grids.grid import Grid
from ..inputs.grids.windows import Window
from ..results.labels import CONFIDENCE, ClusterLabels, Criterion, confidence_bins
from ..results.local import LocalResult
from ..results.significance import OWN
from ..stats.local.getis_ord import LocalG
from ..stats.local.spot_cautions import masking_text
from ..stats.rasters.layers import Criteria, LabeledLayers, Layers, label_layers
from ..stats.rasters.linked import TOO_LARGE, cells_of, lay_cells
from ..stats.rasters.local import layers_of
from ..stats.rasters.masking import masked_spots
from ..stats.rasters.normal_fit import report_normal_fit, some_frames
from ..stats.rasters.plan import LocalPlan, Stack
from ._codes import flagged, recoded
from ._lazy import LazyResult
from ._maps import RasterMaps
from ._reading.raster import Raster, Template

_BYTES_PER_CELL = 48  # of a result in memory, at its peak
_ANY_P = Criterion(1, None)  # for the layers that no cut-off changes
_LEVELS = tuple(CONFIDENCE.values())
_RASTERS = ("statistic", "z", "p_sim", "label", "p_value", "unresolved")


class LocalRaster(LazyResult, RasterMaps):
    """The rasters of a local statistic. ``result["p_sim"]`` works as for a Dataset.

    ``da.sa.hot_spots``, ``da.sa.local_moran`` and ``da.sa.local_g`` return one. On a Dask
    array, with ``permutations="exact"`` or 0, every raster is lazy. Each frame of a stack
    is tested and corrected by itself.

    Attributes
    ----------
    statistic, z, p_sim, label : DataArray
        Masked cells are NaN, and "Undefined". `label` is at the result's own significance
        level.
    p_value : DataArray
        The p-values that the labels rest on, before any correction.
    unresolved : DataArray of bool
        The cells whose exact p-value could not be resolved, and errs on the large side.
    n : int
        The number of valid cells, in all frames.
    cells : LocalMoran or LocalG
        The full result of one frame, over its valid cells in row-major order. It needs a
        list of links, and is computed on first use.

    Examples
    --------
    >>> import geo_sa.xarray
    >>> sales = geo_sa.datasets.house_sales()
    >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
    >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
    >>> spots = price.sa.hot_spots()
    >>> spots.label.shape
    (35, 55)
    >>> float(price.where(spots.label == "Hot Spot").median())
    145000.0
    """

    _frames: Sequence[Floats] = ()  # some of a stack's, to check the normal curve on

    def __init__(self, cells: LocalResult, template: xr.DataArray, grid: Grid) -> None:
        valid = template.values
        options = {"star": cells.star} if isinstance(cells, LocalG) else {}
        statistic = "local_g" if options else "local_moran"
        plan = LocalPlan(statistic, grid, None, cells._settings, True, options)
        self._describe(plan, Template(template.rename(cells.name), template.dims, {}))
        self._basis = cells._basis
        self._values: Any = None
        self._cells: LocalResult | None = cells
        self._layers: Any = Layers.empty(valid.shape, bool(cells.permutations))
        lay_cells(cells, valid, self._layers)

    @classmethod
    def _of(cls, raster: Raster, plan: LocalPlan) -> Self:
        """Compute it, or prepare to."""
        result = cls.__new__(cls)
        result._describe(plan, raster.template)
        result._cells = result._layers = None
        result._values = raster.stack.values
        if not raster.is_lazy:
            result._fill(raster.stack)
        elif plan.settings.permutations or (
            plan.needs_links and not plan.grid.scattered
        ):
            links = len(plan.neighbors) if isinstance(plan.neighbors, Window) else 0
            size = math.prod(plan.grid.shape) * links * BYTES_PER_LINK
            require_memory(size, "The links between the cells", TOO_LARGE)
            result.load()
        return result

    def _describe(self, plan: LocalPlan, template: Template) -> None:
        self._plan = plan
        self._template = template
        self._take_settings(plan.settings)
        self.name = template.like.name
        self.crit_value = plan.settings.crit_value
        self.correction = plan.settings.correction
        self._classes = plan.result_class._classes
        self._title = plan.title
        self._basis = plan.basis

    def _fill(self, stack: Stack) -> None:
        plan = self._plan
        self._require_memory(stack.values.size)
        if not plan.single:
            self._values = None
            if plan.is_on_curve:
                self._frames = [x.copy() for x in some_frames(stack, plan)]
            self._layers = layers_of(stack, plan)
            return
        floats = stack.floats(())
        self._values = (
            floats.copy() if np.may_share_memory(floats, stack.values) else floats
        )
        if not plan.needs_links:
            self._layers = layers_of(Stack(floats), plan)
            return
        self._cells = cells_of(floats, plan, self.name)
        self._layers = Layers.empty(floats.shape, bool(self.permutations))
        lay_cells(self._cells, ~np.isnan(floats), self._layers)

    def _require_memory(self, cells: int) -> None:
        require_memory(
            cells * _BYTES_PER_CELL,
            f"A result for {cells:,} cells",
            "Keep it lazy, with da.chunk(...) and permutations='exact', and write it with "
            "to_dataset().to_zarr(path).",
        )

    @property
    def _is_lazy(self) -> bool:
        return self._layers is None

    def _read_values(self) -> None:
        self._require_memory(self._values.size)
        self._fill(Stack(self._values.compute()))

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Self:
        if "_plan" in fields:
            return super()._from_fields(fields)
        return cls(fields["cells"], fields["_template"], fields["_grid"])  # up to 0.2.0

    @cached_property
    def cells(self) -> LocalResult:
        """The full result of one frame, over its valid cells in row-major order."""
        if self._cells is not None:
            return self._cells
        self._template.require_one_frame("cells", AttributeError)
        with suppressed_warnings():
            return cells_of(np.asarray(self._values), self._plan, self.name)

    @cached_property
    def n(self) -> int:  # type: ignore[override]
        """The number of valid cells, in all frames."""
        if self._cells is not None:
            return self._cells.n
        if self._values is not None:
            return int((self._values == self._values).sum())
        return int(np.count_nonzero(self._layers.kinds != self._plan.code("Undefined")))

    def _labeled(self, criterion: Criterion, *more_levels: float) -> LabeledLayers:
        criteria = Criteria.of(criterion, *more_levels)
        if not self._is_lazy:
            return label_layers(self._layers, self._plan, criteria)
        from ._dask.frames import lazy_labels

        return lazy_labels(self._values, self._plan, criteria)

    def _label(self, criterion: Criterion) -> ClusterLabels:
        return self._labeled(criterion).labels[criterion.alpha]

    def _by_confidence(self, correction: str | None) -> list[ClusterLabels]:
        labels = self._labeled(Criterion(_LEVELS[0], correction), *_LEVELS).labels
        return [labels[alpha] for alpha in _LEVELS]

    def _report_normal_curve(self, labels: ClusterLabels) -> None:
        """A lazy result checks each chunk as it is computed."""
        if self._cells is not None:
            self._cells._report_normal_curve(labels)
        elif not self._is_lazy:
            frames = [self._values] if self._plan.single else self._frames
            report_normal_fit(frames, self._plan, labels.cutoff)

    def _report_masking(self) -> None:
        """Warn if extreme cells hide the other spots. It is for one frame in memory."""
        if self._is_lazy or not self._plan.single:
            return
        if (found := masked_spots(self._values, self._layers, self._plan)) is None:
            return
        value = number_text(self._values.flat[found.cell])
        place = self._template.name_cell(
            np.unravel_index(found.cell, self._values.shape)
        )
        warn(
            masking_text(f"{value} at {place}", found.hidden, found.side),
            "If that cell is an error, or a code for no data, leave it out with mask= or "
            "nodata=. Otherwise use da.sa.to_geodataframe().sa.multiscale_hot_spots(column), "
            "in which no outlier can mask the rest.",
        )

    def _most_draws(self) -> int:
        """A stack keeps no draws. The floor of an adaptive test shows in its least p-value."""
        if not self._settings.adaptive:
            return super()._most_draws()
        if self._cells is not None:
            return self._cells._most_draws()
        sides = 2 if self.alternative == "two-sided" else 1
        return round(sides / np.nanmin(self._layers.p_sim)) - 1

    def _report_few_permutations(
        self, labels: ClusterLabels, criterion: Criterion
    ) -> None:
        """The frames of an adaptive stack have each drawn enough for the level of the call."""
        is_own = criterion == (self.crit_value, self.correction)
        if not (self._settings.adaptive and self._cells is None and is_own):
            super()._report_few_permutations(labels, criterion)

    def _could_be_exact(self) -> bool:
        return True

    @property
    def _all_layers(self) -> Layers:
        return self._layers or self._labeled(_ANY_P).layers

    def _raster(self, values: Any, name: str) -> xr.DataArray:
        is_own = not self._is_lazy and any(values is each for each in self._layers)
        return self._template.wrap(values.copy() if is_own else values, name)

    def _p_sim(self, layers: Layers) -> xr.DataArray:
        p_sim = np.full_like(layers.z, np.nan) if layers.p_sim is None else layers.p_sim
        return self._raster(p_sim, "p_sim")

    def _label_raster(self, labels: ClusterLabels) -> xr.DataArray:
        # xarray would load a lazy array of objects whole, before it wrote any of it.
        names = np.array(self._names, str if self._is_lazy else object)
        return self._raster(recoded(labels.codes, names), "label")

    def _confidence(self, by_level: Iterable[ClusterLabels]) -> xr.DataArray:
        return self._raster(confidence_bins(list(by_level)), "confidence")

    @property
    def statistic(self) -> xr.DataArray:
        """The statistic of each cell."""
        return self._raster(self._all_layers.statistic, "statistic")

    @property
    def z(self) -> xr.DataArray:
        """The statistic in standard deviations of its null distribution."""
        return self._raster(self._all_layers.z, "z")

    @property
    def p_sim(self) -> xr.DataArray:
        """The permutation p-values."""
        return self._p_sim(self._all_layers)

    @property
    def p_value(self) -> xr.DataArray:
        """The p-values that the labels rest on: `p_sim`, or else those of `z`."""
        if self._is_lazy:
            return self._raster(self._label(_ANY_P).p, "p_value")
        alternative = self._plan.settings.sim_alternative
        return self._raster(self._layers.p_values(alternative), "p_value")

    @property
    def unresolved(self) -> xr.DataArray:
        """Whether each cell's exact p-value may be too large by more than 2%."""
        layers = self._all_layers
        if layers.unresolved is not None:
            return self._raster(layers.unresolved, "unresolved")
        if self._plan.settings.exact:
            raise AttributeError(
                "This result was saved without its unresolved cells. Compute it again."
            )
        return self._raster(np.zeros_like(layers.z, dtype=bool), "unresolved")

    @property
    def label(self) -> xr.DataArray:
        """The labels at the default cut-off."""
        return self.get_cluster_labels()

    @explained(ON_A_RESULT)
    def get_cluster_labels(
        self, crit_value: float = OWN, correction: Correction | None = OWN
    ) -> xr.DataArray:
        """Label each cell by its kind of cluster, at any significance level.

        Returns
        -------
        DataArray of str
            One of the statistic's own labels, such as "Hot Spot", for a significant cell,
            and otherwise "Insignificant". A cell with no neighbors is "Isolated", and one
            with no value is "Undefined".

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> labels = price.sa.hot_spots().get_cluster_labels(0.01)
        >>> int((labels == "Hot Spot").sum()), int((labels == "Cold Spot").sum())
        (7, 69)
        """
        return self._label_raster(self._cluster_labels(crit_value, correction))

    @explained(ON_A_RESULT)
    def codes(
        self, crit_value: float = OWN, correction: Correction | None = OWN
    ) -> xr.DataArray:
        """Number each cell's label in one byte, to save as a GeoTIFF or netCDF.

        Returns
        -------
        DataArray of uint8
            0 is "Insignificant", the statistic's own classes follow from 1, and then
            "Isolated". 255, the no-data value, is "Undefined". CF's attributes
            ``flag_values`` and ``flag_meanings`` list them, and ``flag_colors`` has
            their colors. ``codes().rio.to_raster(path)`` writes those as a color table;
            for an array made from this one, use ``.sa.to_raster(path)``.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> codes = price.sa.hot_spots().codes()
        >>> codes.attrs["flag_meanings"]
        'Insignificant Hot_Spot Cold_Spot Isolated'
        >>> int((codes == 1).sum())
        15
        """
        from ..plotting.labels import cluster_classes

        meanings = ("Insignificant", *self._classes, "Isolated")
        labels = self._cluster_labels(crit_value, correction)
        return flagged(
            labels, meanings, cluster_classes, self._template, self._heading()
        )

    @explained(LocalResult.adjusted_p)
    def adjusted_p(self, correction: Correction | None = OWN) -> xr.DataArray:
        """Correct the p-values for multiple testing, frame by frame.

        Unlike the labels, this holds each frame of a lazy result in memory.

        Returns
        -------
        DataArray
            The least significance level at which each cell is significant, after the
            correction. Untested cells stay NaN.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> spots = price.sa.hot_spots()
        >>> int((spots.p_value <= 0.05).sum()), int((spots.adjusted_p() <= 0.05).sum())
        (165, 97)
        """
        space = len(self._plan.grid.shape)
        adjust = partial(_adjusted_by_frame, self._adjustment(correction), space)
        p = self._label(_ANY_P).p
        if not self._is_lazy:
            return self._raster(adjust(p), "adjusted_p")
        from ._dask.frames import whole_frames

        self._require_memory(math.prod(self._plan.grid.shape))
        levels = whole_frames(p, space).map_blocks(adjust, meta=p._meta)
        return self._raster(levels.rechunk(p.chunks), "adjusted_p")

    @explained(ON_A_RESULT)
    def to_dataset(
        self, crit_value: float = OWN, correction: Correction | None = OWN
    ) -> xr.Dataset:
        """Gather the rasters in a Dataset, to select from or to save.

        Returns
        -------
        Dataset
            ``statistic``, ``z``, ``p_sim`` and ``label``. A result of ``hot_spots`` adds
            ``confidence``: ±1, ±2 or ±3 for 90, 95 or 99%. A variable that is named like a
            coordinate takes a longer name, such as ``z_score``.

        Examples
        --------
        >>> import geo_sa.xarray
        >>> sales = geo_sa.datasets.house_sales()
        >>> sales[["x", "y"]] = sales.get_coordinates() // 1000 * 1000 + 500  # 1 km cells
        >>> price = sales.groupby(["y", "x"])["price"].median().to_xarray()
        >>> rasters = price.sa.hot_spots().to_dataset()
        >>> list(rasters)
        ['statistic', 'z', 'p_sim', 'label', 'confidence']
        >>> int((rasters["confidence"] == 3).sum())
        7
        """
        criterion = self._criterion(crit_value, correction)
        levels = _LEVELS if self._shows_confidence else ()
        layers, by_level = self._labeled(criterion, *levels)
        labels = by_level[criterion.alpha]
        self._report_weak_test(labels, criterion)
        tasks: list[Callable[[], xr.DataArray]] = [
            lambda: self._raster(layers.statistic, "statistic"),
            lambda: self._raster(layers.z, "z"),
            lambda: self._p_sim(layers),
            lambda: self._label_raster(labels),
        ]
        if levels:
            tasks.append(lambda: self._confidence(map(by_level.__getitem__, levels)))
        # Most of the time goes to filling new arrays.
        with self._plan.job(0 if self._is_lazy else layers.z.size) as job:
            rasters = job.map(operator.call, tasks)
        variables = {raster.name: raster.variable for raster in rasters}
        return xr.Dataset(variables, self._template.like.coords)

    def __getitem__(self, name: str) -> xr.DataArray:
        for raster in _RASTERS:
            if name in (raster, self._template.output_name(raster)):
                return getattr(self, raster)
        if self._shows_confidence and name == self._template.output_name("confidence"):
            return self.to_dataset()[name]
        listed = ", ".join(map(repr, _RASTERS))
        raise KeyError(f"The rasters are {listed}; got {name!r}.")

    def _size(self) -> str:
        frames = math.prod(self._template.frame_shape)
        return f"{self.n:,}" + ("" if self._plan.single else f", in {frames:,} frames")

    def _summary_lines(self) -> dict[str, str]:
        if self._is_lazy:
            return {
                "space": self._plan.grid.metric,
                "weights": self._basis,
                "p-values": self._test_note(),
                "state": "lazy: save to_dataset() or codes(), or call plot() or compute()",
            }

        lines = super()._summary_lines()
        lines.pop("Undefined", None)  # masked cells are no part of n
        return lines


def _adjusted_by_frame(correction: str | None, space: int, p: Floats) -> Floats:
    frames = p.reshape(-1, math.prod(p.shape[-space:]))
    return np.array([adjusted(frame, correction) for frame in frames]).reshape(p.shape)
