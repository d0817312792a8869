"""An order for the rows of one variable: built for them, or a given one cut down."""

from __future__ import annotations

import numpy as np

from .._runtime import Array
from ..inputs.locations import lexicographic_order
from ..inputs.neighbors.build import Recipe
from ..inputs.neighbors.grids import Grid
from ..inputs.rows import Rows
from ..inputs.sample import Sample, keep_complete
from ..inputs.values import Values, called
from ._contrasts import Contrasts
from ._points import point_merges
from .order import ONE_PLACE, AgglomerationOrder, read_linkage


def contrasts_of(order: AgglomerationOrder) -> Contrasts:
    """The order as a quadratic form, which takes one value for each leaf."""
    return order._tree


def grid_order(grid: Grid, mask: Array, n_jobs: int | None) -> AgglomerationOrder:
    """The k-d order of a raster's valid cells, where they lie on the ground."""
    merges = point_merges(grid.points(mask), "kdtree", n_jobs)
    return AgglomerationOrder(*merges, "kdtree", grid.metric, grid=mask)


def labeled_for_certain(order: AgglomerationOrder) -> AgglomerationOrder:
    """Mark a new order as built on a frame, whose index holds labels whatever they are."""
    order._certain = True
    return order


def rows_in(order: AgglomerationOrder, values: Values) -> Array:
    """Mark the rows of some values that are leaves of an order."""
    positions = order._positions(len(values.data), values.index)
    return order.located if positions is None else order.located[positions]


def sample_order(
    sample: Sample, linkage: str | None, n_jobs: int | None
) -> AgglomerationOrder:
    """Build the order of the kept rows. It takes values for all the input rows."""
    if sample.given is None:
        linkage = "median" if linkage is None else linkage
        order = AgglomerationOrder.from_points(
            sample.locations("S_A"), linkage, n_jobs=n_jobs
        )
    elif linkage is not None and read_linkage(linkage) != "average":
        raise ValueError(
            f"Weights allow only average linkage; got {linkage!r}. For another "
            "linkage, pass the geometries and no weights."
        )
    else:
        weights = sample.linked(None, n_jobs, "S_A merges them last.")
        if isinstance(sample.given, Recipe):  # there are no ids to break ties by
            nodes = lexicographic_order(sample.locations("S_A").for_ties()[0])
            order = AgglomerationOrder._from_graph(weights, nodes, n_jobs)
        else:
            order = AgglomerationOrder.from_weights(weights, n_jobs=n_jobs)
    order.located = sample.rows.expand(order.located, False)
    order._ids = sample.rows.index
    return order


def on_given_order(
    values: Values, order: AgglomerationOrder, linkage: str | None, nan_policy: str
) -> tuple[Array, Rows, AgglomerationOrder]:
    """Match values with a given order: one value per leaf, and the pruned order."""
    if linkage is not None and read_linkage(linkage) != order.linkage:
        raise ValueError(
            f"linkage={linkage!r} contradicts the given order, which is {order}. "
            "Pass only one of them."
        )
    y = values.data[:, 0]
    positions = order._positions(len(y), values.index)
    located = order.located if positions is None else order.located[positions]
    missing = np.isnan(y) | ~located
    what = f"value in {called(values.names[0])}"
    what = what if located.all() else f"location or {what}"
    rows = keep_complete(values, missing, values.index, nan_policy, what, 4)
    if positions is not None:
        placed = np.full(len(order.located), np.nan)
        placed[positions] = y
        y = placed
        missing = np.isnan(y) | ~order.located
    if (pruned := order._pruned(~missing)) is None:
        raise ValueError(ONE_PLACE)
    return y[~missing], rows, pruned
