"""Values and their places, matched row by row: what every statistic starts from."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .._api.aliases import LocationsLike, Neighbors
from .._api.arrays import require_array
from .._api.options import counted
from .._api.warnings import warn
from .._kernels import Floats, Mask
from ..storage import stored_as
from .geometry.locations import Locations, read_locations
from .geometry.repeats import report_repeats
from .matching import Match, RowIds, match, require_length
from .neighbors.build import WeightsSpec, build_weights, given_options
from .neighbors.files import is_path, read_weights_file
from .neighbors.given import ids_of_weights, is_weights, read_weights
from .neighbors.labeled_matrix import refuse_near_matrix
from .neighbors.weights import Weights
from .panel.places import reused
from .placement import Matched, among, id_columns, match_weights, on_rows
from .rows import Rows, report_missing, require_rows
from .values import Values, called, one_variable, require_variation, to_float
from .values.fill_codes import report_fill_codes


@stored_as("placed")
class SpatialInput(NamedTuple):
    """Geometry with the weights chosen for it: None, a name, a `WeightsSpec` or an object."""

    geometry: Any
    weights: Any = None
    # For a frame, its columns of their ids; or under `_SETTLED`, each row's position.
    keys: dict[Hashable, pd.Index] | None = None


Space: TypeAlias = Neighbors | SpatialInput | Weights
"""The `w` of a statistic: as a user gives it, or as the accessor has prepared it."""

_SETTLED = None


def on_frame(frame: Any, w: Any) -> SpatialInput:
    """Place weights or an order on a frame, whose index or columns hold their ids."""
    locations = read_locations(frame)
    if isinstance(w, Matched):
        return SpatialInput(locations, w.weights, {_SETTLED: pd.Index(w.positions)})
    w = read_weights_file(w, frame) if is_path(w) else w
    keys = {}
    if isinstance(frame, pd.DataFrame):
        if is_weights(w):
            keys = id_columns(frame, ids_of_weights(w))
        elif _is_order(w):
            keys = id_columns(frame, w._row_ids)
    return SpatialInput(locations, w, keys)


def _is_order(w: object) -> bool:
    return hasattr(w, "to_linkage")


def with_neighbors(
    w: Any,
    k: int | None = None,
    threshold: float | None = None,
    power: float | None = None,
    tolerance: float | None = None,
) -> Any:
    """Attach to `w` the options of weights that were given at the call."""
    options = given_options(k=k, threshold=threshold, power=power, tolerance=tolerance)
    if not options:
        return w
    space = SpatialInput(None, w) if _is_order(w) else spatial_input(w)
    if not (space.weights is None or isinstance(space.weights, str)):
        raise ValueError(
            f"{' and '.join(options)} would build weights, but you gave weights or "
            "an order already. Leave out one or the other."
        )
    return space._replace(weights=WeightsSpec(space.weights, options))


def spatial_input(w: Space) -> SpatialInput:
    """Tell which of geometry and weights `w` holds."""
    if isinstance(w, SpatialInput):
        return w
    if is_path(w):
        return SpatialInput(None, read_weights(w))
    if is_weights(w):
        return SpatialInput(None, w)
    refuse_near_matrix(w)
    locations = read_locations(w)
    _refuse_dense_weights(locations)
    return SpatialInput(locations)


@dataclass(frozen=True)
class Sample:
    """The complete rows, in the order in which the values came."""

    rows: Rows
    all_locations: Locations | None  # of every input row
    given: Weights | WeightsSpec | None  # None for the default weights
    data: Floats = field(default_factory=lambda: np.empty((0, 0)))  # (n, k)
    names: list[Hashable] = field(default_factory=list)
    sources: tuple[tuple[Hashable, Floats], ...] | None = None  # if `data` is derived

    def with_values(self, values: Values, varying: int | None = None) -> Sample:
        """Add the kept rows of some variables, of which the first `varying` must vary."""
        data = self.rows.select(values.data).copy()
        for variable, name in zip(data.T[:varying], values.names, strict=False):
            require_variation(variable, name)
        report_fill_codes(data, values.names)
        return replace(self, data=data, names=values.names)

    @property
    def y(self) -> Floats:
        """The first variable."""
        return self.data[:, 0]

    def as_given(self) -> tuple[tuple[Hashable, Floats], ...]:
        """The name and the kept values of each variable that the caller gave."""
        if self.sources is not None:
            return self.sources
        return tuple(zip(self.names, self.data.T, strict=True))

    def locations(self, purpose: str) -> Locations:
        """Where the kept rows are."""
        if self.all_locations is None:
            raise TypeError(
                f"{purpose} needs geometries or coordinates, not weights alone. Pass "
                "the GeoDataFrame in place of the weights."
            )
        return self._kept_locations

    @cached_property
    def _kept_locations(self) -> Locations:
        assert self.all_locations is not None
        locations = self.all_locations.take(self.rows.kept)
        report_repeats(locations)
        return locations

    def weights(self, n_jobs: int | None = None) -> Weights:
        """The weights among the kept rows, untransformed."""
        weights = self.given if isinstance(self.given, Weights) else self._built(n_jobs)
        _report_complete(weights, self.all_locations)
        return weights

    def _built(self, n_jobs: int | None) -> Weights:
        assert not isinstance(self.given, Weights)
        kind, options = self.given or WeightsSpec(None, {})
        locations = self.locations("Building weights")
        build = partial(build_weights, locations, kind, n_jobs, **options)
        weights = reused(repr((kind, options)), locations, build, Weights.take)
        return replace(weights, labels=locations.index)

    def linked(
        self, transformation: str | None, n_jobs: int | None, islands: str
    ) -> Weights:
        """The weights as a statistic uses them. `islands` says what becomes of those."""
        weights = self.weights(n_jobs).without_diagonal()
        report_islands(weights, self.rows, islands)
        if transformation is not None:
            weights = weights.standardized(transformation)
        return weights.within_range()


def variable_for(y: Any, w: Space) -> Values:
    """Read one variable. It may be an image, if the weights have a row for each cell."""
    require_array(y)
    is_image = (
        np.ndim(y) > 1 and not isinstance(y, pd.DataFrame) and not sparse.issparse(y)
    )
    if is_image and is_weights(w) and np.size(y) == ids_of_weights(w).size:
        y = to_float(y).reshape(-1)
    return one_variable(y)


def read_sample(
    values: Values,
    w: Space,
    nan_policy: str,
    *,
    minimum: int = 4,
    transformation: str | None = None,
    varying: int | None = None,
) -> Sample:
    """Match values with weights or locations, and drop the incomplete rows.

    Parameters
    ----------
    values, w, nan_policy
        As the caller gave them.
    minimum : int
        The fewest rows that the formula allows.
    transformation : str, optional
        The one that will be applied to the weights.
    varying : int, optional
        How many leading variables must not be constant; all by default.
    """
    sites = read_sites(
        values.missing,
        values.index,
        w,
        nan_policy,
        minimum=minimum,
        transformation=transformation,
        analyzed=values.names,
    )
    return sites.with_values(values, varying)


def read_sites(
    missing: Mask,
    index: pd.Index | None,
    w: Space,
    nan_policy: str,
    *,
    minimum: int = 4,
    transformation: str | None = None,
    analyzed: Sequence[Hashable] = (),
) -> Sample:
    """The same for rows alone, which gives a sample of no variable.

    `missing` marks the rows that lack a value, and `analyzed` names the values.
    """
    w = spatial_input(w)
    total = len(missing)
    what = f"value in {called(analyzed[0])}" if len(analyzed) == 1 else "value"

    locations = None
    if w.geometry is not None:
        locations = read_locations(w.geometry)
        places = RowIds(len(locations), locations.index)
        positions = match(RowIds(total, index), places, "the locations").positions
        locations = locations.take(positions)
        if w.keys and positions is not None:
            w = w._replace(
                keys={name: each[positions] for name, each in w.keys.items()}
            )
        index = locations.index if index is None else index
        if not locations.present.all():
            what = f"location or {what}" if missing.any() else "location"
            missing = missing | ~locations.present
    given = WeightsSpec(w.weights, {}) if isinstance(w.weights, str) else w.weights
    if not (given is None or isinstance(given, WeightsSpec)):
        given = _matched_weights(
            w, RowIds(total, index), locations, analyzed, transformation
        )

    rows = keep_complete(missing, index, nan_policy, what, minimum)
    if isinstance(given, Weights):
        given = among(given, rows.kept, transformation)
    return Sample(rows, locations, given)


def _matched_weights(
    w: SpatialInput,
    rows: RowIds,
    locations: Locations | None,
    analyzed: Sequence[Hashable],
    transformation: str | None,
) -> Weights:
    """The given weights, with a row for each of the caller's rows, in their order."""
    weights = read_weights(w.weights, transformation)
    if w.keys and _SETTLED in w.keys:
        found = Match(w.keys[_SETTLED].to_numpy())
    else:
        keys = w.keys and keys_beside(w.keys, analyzed, weights.id_column)
        found = match_weights(w.weights, weights, rows, locations, keys)
    return on_rows(weights, found, transformation)


def keys_beside(
    keys: dict[Hashable, pd.Index],
    analyzed: Sequence[Hashable],
    stated: str | None = None,
) -> dict[Hashable, pd.Index]:
    """The analyzed values are not taken for ids, unless a file's header names them."""
    return {
        name: labels
        for name, labels in keys.items()
        if name not in analyzed or str(name).lower() == (stated or "").lower()
    }


def keep_complete(
    missing: Mask,
    index: pd.Index | None,
    nan_policy: str,
    what: str,
    minimum: int,
) -> Rows:
    """Apply the policy on missing rows, and check that enough remain."""
    rows = Rows(
        len(missing), np.flatnonzero(~missing) if missing.any() else None, index
    )
    if rows.n >= minimum or nan_policy == "raise":
        report_missing(missing, index, nan_policy, what)
    require_rows(rows.n, minimum)
    return rows


def _refuse_dense_weights(locations: Locations) -> None:
    if locations.geometry is None:
        n, dimensions = locations.source.shape
        if n == dimensions > 3:
            raise ValueError(
                f"A dense {n} × {n} array could be weights or coordinates. For "
                "weights whose rows are in the order of the values, pass "
                "scipy.sparse.csr_array(w)."
            )


def geometry_for(
    gdf: LocationsLike | None, own: Locations | None, rows: Rows
) -> geopandas.GeoSeries:
    """The shapes to draw a local result on: the given ones, or else its own."""
    _refuse_misplaced_option(gdf)
    if gdf is None and own is None:
        raise ValueError(
            "This result was computed from weights alone. Pass the shapes to draw, as "
            "in result.plot(gdf)."
        )
    locations = read_locations(own if gdf is None else gdf)
    if (geometry := locations.geometry) is None:
        if locations.source.shape[1] != 2:
            raise ValueError(
                "Only 2-D coordinates can be mapped. Pass the shapes to draw."
            )
        shapes = np.where(locations.present, shapely.points(locations.source), None)
        geometry = geopandas.GeoSeries(shapes, locations.index)
    if gdf is None or locations.index is None:
        require_length(rows.total, len(geometry), "a map")
        return geometry
    return rows.arrange(geometry)


def _refuse_misplaced_option(gdf: object) -> None:
    if isinstance(gdf, numbers.Real):
        found = f"{gdf!r}. For the level of significance, pass crit_value={gdf!r}."
    elif isinstance(gdf, str):
        found = (
            f"the text {gdf!r}. Pass it by name, as in title='...' or correction='fdr'."
        )
    elif hasattr(gdf, "get_xlim"):
        found = "Axes. To draw on them, pass ax=ax."
    else:
        return
    raise TypeError(f"The first argument is the shapes to draw, but got {found}")


def _report_complete(weights: Weights, locations: Locations | None) -> None:
    """Warn if every site has all the others as its neighbors, with equal weights."""
    n = len(weights)
    if n < 2 or weights.matrix.nnz < n * (n - 1):
        return
    others = weights.without_diagonal(quietly=True)
    if others.matrix.nnz == n * (n - 1) and others.equal_weight_rows.all():
        unit = "the units of the CRS" if locations is None else locations.unit
        warn(
            f"The weights link every pair of the {n:,} rows equally, so the statistic "
            "says nothing of where the values are.",
            f"Use a smaller threshold or k. Distances are in {unit}: if that is wrong, "
            "set the true CRS with gdf.set_crs(crs, allow_override=True).",
        )


def report_islands(weights: Weights, rows: Rows, consequence: str) -> None:
    """Warn once of the rows that have no neighbor."""
    if (islands := weights.cardinalities == 0).any():
        warn(
            f"Found {counted(islands.sum(), 'island')} with no neighbors "
            f"({rows.name(islands)}).",
            f"{consequence} {weights.advice}",
        )
