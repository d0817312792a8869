"""The agglomeration order: built once from locations, used for any variable."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from .._api.aliases import LocationsLike, SupportsArray, TableLike, WeightsLike
from .._api.choices import Alternative, Linkage, NanPolicy
from .._api.keywords import explained
from .._api.options import choice
from .._kernels import Floats, Integers, Mask, read_n_jobs
from ..inference.pvalues import p_from_z, read_alternative
from ..inputs.geometry.locations import Locations, read_locations
from ..inputs.geometry.repeats import report_repeats
from ..inputs.grids.grid import grid_points, read_mask
from ..inputs.matching import RowIds, match
from ..inputs.neighbors.given import read_weights
from ..inputs.neighbors.weights import Weights, binary_links
from ..inputs.rows import (
    read_nan_policy,
    report_missing,
    require_rows,
)
from ..inputs.values import require_variation, to_float
from ..inputs.values.matrices import Variables, read_variables
from ..storage import Storable
from ..storage.migrations import with_unit
from ._batch import MINIMUM, Scores, score_variables
from ._contrasts import Contrasts, cluster_sizes
from ._graph import graph_merges
from ._points import LINKAGES, point_merges
from ._prune import prune


def read_linkage(linkage: Any) -> Linkage:
    """Check the name of a linkage."""
    return choice("linkage", linkage, LINKAGES, furthest="complete")


def by_id(weights: Weights) -> Integers:
    """The rows of weights in the rising order of their ids."""
    if weights.index is None:
        return np.arange(len(weights))
    try:
        return weights.index.argsort(kind="stable")
    except TypeError:  # ids of mixed types
        return weights.index.astype(str).argsort(kind="stable")


class AgglomerationOrder(Storable):
    """The order in which locations merge into one cluster.

    Building an order is the costly part of S_A. After that, each variable takes one
    linear pass. Build one with a ``from_*`` method; it never changes, and it pickles.

    Attributes
    ----------
    n : int
        The number of locations that are merged.
    linkage : str
        How it was built.
    located : ndarray of bool
        For each input row, whether it had a location. The leaves of `to_linkage`
        are these rows, in order.

    References
    ----------
    Amgalan, Mujica-Parodi and Skiena (2020). Fast spatial autocorrelation.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> order = geo_sa.AgglomerationOrder.from_points(counties)
    >>> order
    <AgglomerationOrder of 3,105 locations: median linkage (planar, in m)>
    >>> round(order.statistic(counties["poverty"]), 3)
    0.619
    """

    def __init__(
        self,
        pairs: Integers,
        heights: Floats,
        linkage: str,
        basis: str,
        located: Mask | None = None,
        ids: pd.Index | None = None,
        grid: Mask | None = None,
        certain: bool = False,
        unit: str | None = "coordinate units",
    ) -> None:
        self._pairs = pairs
        self._heights = heights
        self.n = len(pairs) + 1
        self.linkage = linkage
        self.located = np.ones(self.n, bool) if located is None else located
        self._basis = basis
        self._ids = ids
        self._grid = grid
        self._certain = certain  # whether ids 0 to n − 1 are known to be labels
        # Of the heights; None if they follow links, and are no distances.
        self._unit = unit

    @classmethod
    @explained()
    def from_points(
        cls,
        locations: LocationsLike,
        linkage: Linkage = "median",
        *,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Self:
        """Build an order from coordinates, or from the centroids of shapes.

        Every linkage is exact and takes O(n) memory. Ties are broken by coordinates,
        so the order of the rows does not matter.

        Parameters
        ----------
        locations : GeoSeries, GeoDataFrame, shapely geometries or (n, d) array
            Longitude and latitude are placed on the sphere, in 3-D.
        linkage : {"median", "single", "average", "complete", "centroid", "kdtree"}
            The first five are scipy's; "furthest" is "complete". "kdtree" splits at
            the median along each axis in turn, and suits lattices.
        nan_policy : {"warn", "omit", "raise"}
            What to do about rows with no location. They stay among the rows that
            `statistic` expects, and their values are ignored.

        Returns
        -------
        AgglomerationOrder

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> order = geo_sa.AgglomerationOrder.from_points(counties, "single")
        >>> order
        <AgglomerationOrder of 3,105 locations: single linkage (planar, in m)>
        >>> round(order.statistic(counties["poverty"]), 3)
        0.16
        """
        linkage = read_linkage(linkage)
        places = read_locations(locations)
        ids = places.index
        located = places.present
        report_missing(~located, ids, nan_policy, "location")
        require_rows(int(located.sum()), 2)
        if not located.all():
            places = places.take(np.flatnonzero(located))
        points, step = places.snapped_points()
        pairs, heights = point_merges(points, linkage, n_jobs)
        if not isinstance(locations, Locations):  # which the gateway has looked at
            report_repeats(places)
        return cls(
            pairs,
            heights * step,
            linkage,
            places.metric,
            located,
            ids,
            unit=places.unit,
        )

    @classmethod
    @explained()
    def from_weights(cls, w: WeightsLike, *, n_jobs: int | None = None) -> Self:
        """Build an order by average linkage on a graph.

        The weights are symmetrized, and the two clusters with the greatest mean weight
        between them merge first. Separate components merge last. This differs from
        every order of coordinates, so it gives another S_A.

        Parameters
        ----------
        w : libpysal W or Graph, sparse or labeled matrix, or path
            The links to merge along.

        Returns
        -------
        AgglomerationOrder

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> w = counties.sa.weights("queen")
        >>> order = geo_sa.AgglomerationOrder.from_weights(w)
        >>> order
        <AgglomerationOrder of 3,105 locations: average linkage (queen contiguity)>
        >>> round(order.statistic(counties["poverty"]), 3)
        0.632
        """
        weights = read_weights(w, "o")
        return cls._from_graph(weights, by_id(weights), n_jobs)

    @classmethod
    def _from_graph(cls, weights: Weights, nodes: Integers, n_jobs: int | None) -> Self:
        merges = graph_merges(weights.without_diagonal(), nodes, n_jobs)
        return cls(*merges, "average", weights.name, ids=weights.index, unit=None)

    @classmethod
    @explained()
    def from_grid(
        cls,
        mask: TableLike,
        spacing: float | Sequence[float] | SupportsArray | None = None,
        *,
        n_jobs: int | None = None,
    ) -> Self:
        """Build the k-d order over the true cells of a raster or a volume.

        `statistic` then takes ``values[mask]``, or whole grids of the mask's shape.

        Parameters
        ----------
        mask : 2-D or 3-D array of bool
            The cells to use.
        spacing : float or one float per axis, optional
            The size of a cell. It sets the heights of the merges. The axes are split
            in turn whatever their lengths, so it does not change S_A.

        Returns
        -------
        AgglomerationOrder

        Examples
        --------
        >>> import numpy as np
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales()
        >>> image = np.histogram2d(sales.geometry.x, sales.geometry.y, bins=64)[0]
        >>> order = geo_sa.AgglomerationOrder.from_grid(image > 0)  # the cells with a sale
        >>> order
        <AgglomerationOrder of 1,189 locations: kdtree linkage (64 × 64 grid)>
        >>> round(order.statistic(image), 2)
        0.6
        """
        grid = read_mask(mask)
        merges = point_merges(grid_points(grid, spacing), "kdtree", n_jobs)
        return cls(
            *merges, "kdtree", " × ".join(map(str, grid.shape)) + " grid", grid=grid
        )

    @classmethod
    def from_linkage(cls, Z: TableLike) -> Self:
        """Take the merges of a scipy linkage matrix, in the order of its rows.

        Leading merges of height 0 are taken to join coincident points.

        Parameters
        ----------
        Z : (n − 1, 4) array
            What ``scipy.cluster.hierarchy.linkage`` returns.

        Returns
        -------
        AgglomerationOrder

        Examples
        --------
        >>> from scipy.cluster.hierarchy import linkage
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> Z = linkage(counties.centroid.get_coordinates(), "ward")
        >>> order = geo_sa.AgglomerationOrder.from_linkage(Z)
        >>> round(order.statistic(counties["poverty"]), 3)
        0.636
        """
        return cls(*_read_matrix(Z), "given", "linkage matrix")

    def to_linkage(self) -> Floats:
        """Return the merges as a scipy linkage matrix, as for drawing a dendrogram.

        Returns
        -------
        ndarray
            A row for each of the n − 1 merges: the numbers of its two clusters, the
            distance between them, and the number of places that they hold together.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.order().to_linkage()[:3].round().astype(int)
        array([[2828, 2900, 1080,    2],
               [2787, 2886, 1757,    2],
               [2861, 2910, 2168,    2]])
        """
        sizes = cluster_sizes(self._pairs)[self.n :]
        return np.column_stack([np.sort(self._pairs, axis=1), self._heights, sizes])

    @explained()
    def statistic(
        self,
        values: TableLike,
        axis: int = 0,
        *,
        nan_policy: NanPolicy = "warn",
        n_jobs: int | None = None,
    ) -> float | Floats | pd.Series:
        """Compute S_A for one variable or for many.

        Parameters
        ----------
        values : array, Series, DataFrame, memory map or scipy sparse matrix
            Large arrays are read in blocks and summed in float64.
        axis : int
            The axis that runs over locations.
        nan_policy : {"warn", "omit", "raise"}
            For a variable with missing values, the order is pruned to the rest.

        Returns
        -------
        float, ndarray or Series
            A float for one variable. Among many, a constant gives NaN.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> order = counties.sa.order()
        >>> round(order.statistic(counties["poverty"]), 3)
        0.619
        >>> order.statistic(counties[["poverty", "elevation"]]).round(3).to_dict()
        {'poverty': 0.619, 'elevation': 0.937}
        """
        variables, scores = self._score(values, axis, nan_policy, n_jobs, with_z=False)
        if variables.single:
            return float(scores.statistic[0])
        if variables.names is None:
            return scores.statistic
        return pd.Series(scores.statistic, variables.names, name="statistic")

    @explained(statistic)
    def test(
        self,
        values: TableLike,
        axis: int = 0,
        *,
        alternative: Alternative | None = None,
        nan_policy: NanPolicy = "warn",
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Compute S_A with its randomization test, in the same single pass.

        Parameters
        ----------
        alternative : {"two-sided", "greater", "less", "directed"}, optional
            Which outcomes count as extreme. The default is "two-sided".

        Returns
        -------
        DataFrame
            ``statistic``, ``z_rand``, ``p_rand`` and ``n``, a row per variable.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> order = counties.sa.order()
        >>> order.test(counties[["poverty", "elevation"]]).round(2)
                   statistic  z_rand  p_rand     n
        poverty         0.62   38.70     0.0  3105
        elevation       0.94   41.61     0.0  3105
        """
        tails = read_alternative(alternative) or "two-sided"
        variables, scores = self._score(values, axis, nan_policy, n_jobs, with_z=True)
        table = pd.DataFrame(scores._asdict(), variables.names)
        table.insert(2, "p_rand", p_from_z(scores.z_rand, tails))
        return table

    def _score(
        self,
        values: TableLike,
        axis: int,
        nan_policy: str,
        n_jobs: int | None,
        *,
        with_z: bool,
    ) -> tuple[Variables, Scores]:
        read_nan_policy(nan_policy)
        read_n_jobs(n_jobs)
        require_rows(self.n, MINIMUM)
        variables = read_variables(
            values, axis, None if self._grid is None else self._grid.shape
        )
        order, tree = self._reading(variables)
        scores = score_variables(
            variables, tree, order._pruned_tree, with_z=with_z, n_jobs=n_jobs
        )
        incomplete = scores.n < order.n
        undefined = np.isnan(scores.statistic)
        if not variables.single:
            variables.report(incomplete, undefined, nan_policy)
        elif incomplete[0] or undefined[0]:
            variable = variables.block(slice(1))[0]
            used = np.zeros(variables.n_sites, bool)
            used[tree.sources] = True
            report_missing(
                used & np.isnan(variable), variables.index, nan_policy, "value"
            )
            require_rows(scores.n[0], MINIMUM)
            name = None if variables.names is None else variables.names[0]
            require_variation(to_float(variable[used & ~np.isnan(variable)]), name)
            if undefined[0]:
                raise ValueError(ONE_PLACE)
        return variables, scores

    def _positions(self, size: int, index: pd.Index | None) -> Integers | None:
        """For each of the caller's rows, its row in the order; None if that is its own."""
        return match(RowIds(size, index), self._row_ids, "an order").positions

    @property
    def _row_ids(self) -> RowIds:
        from_weights = self._unit is None and not self._certain
        return RowIds(len(self.located), self._ids, self._certain, foreign=from_weights)

    def _first_links(self) -> sparse.csr_array:
        """Links between the input rows that merge with each other before any other."""
        twins = self._pairs[(self._pairs[:, 0] < self.n) & (self._pairs[:, 1] < self.n)]
        one, other = np.flatnonzero(self.located)[twins].T
        ends = np.append(one, other), np.append(other, one)
        return binary_links(ends, len(self.located))

    def _reading(self, variables: Variables) -> tuple[Self, Contrasts]:
        """The order of the variables' rows, and the tree whose leaves point at their cells."""
        if self._grid is not None and variables.n_sites == self._grid.size:
            return self, self._grid_tree
        if (positions := self._positions(variables.n_sites, variables.index)) is None:
            return self, self._tree
        cells = np.full(len(self.located), -1)
        cells[positions] = np.arange(variables.n_sites)
        kept = self.located & (cells >= 0)
        require_rows(int(kept.sum()), MINIMUM)
        if (order := self._pruned(kept)) is None:
            raise ValueError(ONE_PLACE)
        return order, order._tree.reading(cells[kept])

    @cached_property
    def _tree(self) -> Contrasts:
        tree = Contrasts(self._pairs, self._heights)
        return (
            tree if self.located.all() else tree.reading(np.flatnonzero(self.located))
        )

    @cached_property
    def _grid_tree(self) -> Contrasts:
        return self._tree.reading(np.flatnonzero(self._grid))  # type: ignore[arg-type]

    def _pruned(self, kept: Mask) -> Self | None:
        """The order of some of the input rows; None if those are all at one place."""
        if kept[self.located].all():
            return self
        pairs, heights = prune(self._pairs, self._heights, kept[self.located])
        if self._heights.any() and not heights.any():
            return None
        return type(self)(
            pairs,
            heights,
            self.linkage,
            self._basis,
            kept,
            self._ids,
            certain=self._certain,
            unit=self._unit,
        )

    def _pruned_tree(self, leaves: Mask) -> Contrasts | None:
        kept = self.located.copy()
        kept[self.located] = leaves
        order = self._pruned(kept)
        return None if order is None else order._tree

    def __len__(self) -> int:
        return self.n

    def __str__(self) -> str:
        return f"{self.linkage} linkage ({self._basis})"

    def __repr__(self) -> str:
        return f"<AgglomerationOrder of {self.n:,} locations: {self}>"

    def _stored_fields(self) -> dict[str, Any]:
        return {
            "matrix": self.to_linkage(),
            "linkage": self.linkage,
            "basis": self._basis,
            "located": self.located,
            "ids": self._ids,
            "grid": self._grid,
            "certain": self._certain,
            "unit": self._unit,
        }

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Self:
        details = {name: value for name, value in fields.items() if name != "matrix"}
        return cls(*_read_matrix(fields["matrix"]), **with_unit(details))


ONE_PLACE = (
    "All rows with a value lie at one point, so they have no spatial order. Check the "
    "coordinates, and the column for missing values."
)


def _read_matrix(Z: TableLike) -> tuple[Integers, Floats]:
    """Check a linkage matrix fully: kernels index by it without bounds checks."""
    matrix = to_float(Z, "Z")
    if matrix.ndim != 2 or matrix.shape[1] != 4 or len(matrix) == 0:
        raise ValueError(f"A linkage matrix has shape (n - 1, 4); got {matrix.shape}.")
    ids = matrix[:, :2]
    heights = matrix[:, 2].copy()
    n = len(matrix) + 1
    valid = (ids >= 0) & (ids == np.floor(ids)) & (ids < n + np.arange(n - 1)[:, None])
    if (
        not (valid.all() and (heights >= 0).all())
        or np.bincount(ids.astype(int).ravel()).max() > 1
    ):
        raise ValueError(
            "Z is not a linkage matrix: each row must join two clusters that exist and "
            "are not yet merged, at a height of 0 or more."
        )
    return np.ascontiguousarray(ids, np.int32), heights
