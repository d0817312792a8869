"""An order for the rows of one variable: built for them, or a given one cut down."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable
from functools import partial

import numpy as np
import pandas as pd

from .._api.aliases import Neighbors
from .._api.no_result import NoResult
from .._api.warnings import suppressed_warnings, warn
from .._kernels import Floats, Integers, Mask
from .._numerics.centering import standardize
from ..inference.ranks import rank_scores
from ..inputs.geometry.locations import Locations, read_locations
from ..inputs.grids.grid import Grid
from ..inputs.link_lengths import LinkLengths
from ..inputs.matching import RowIds, match, require_length
from ..inputs.neighbors.ties import scramble, tie_order
from ..inputs.neighbors.weights import Weights
from ..inputs.panel.places import reused
from ..inputs.rows import Rows
from ..inputs.sample import (
    Sample,
    SpatialInput,
    keep_complete,
    keys_beside,
    read_sample,
)
from ..inputs.values import Values, called
from . import moments
from ._contrasts import Contrasts
from ._points import point_merges
from .order import ONE_PLACE, AgglomerationOrder, by_id, read_linkage

_FOLLOWS_IDS = 0.3  # a rank correlation, below which ties add about 0.02 to S_A
_OWED_TO_TIES = 0.25  # of S_A
_HEIGHT_RTOL = 1e-6  # a centroid of the same shape may be rounded in another way


def contrasts_of(order: AgglomerationOrder) -> Contrasts:
    """The order as a quadratic form, which takes one value for each leaf."""
    return order._tree


def heights_of(order: AgglomerationOrder) -> Floats:
    """The distance between the two clusters of each merge. Never write to it."""
    return order._heights


def same_merges(one: AgglomerationOrder, other: AgglomerationOrder) -> bool:
    """Whether two orders of n leaves differ at most in how those are numbered."""
    own, theirs = (np.sort(np.maximum(x._pairs, x.n - 1), axis=1) for x in (one, other))
    return np.array_equal(own, theirs) and np.allclose(
        one._heights, other._heights, rtol=_HEIGHT_RTOL, atol=0
    )


def default_order(
    locations: Locations | None, weights: Weights, n_jobs: int | None
) -> AgglomerationOrder:
    """The order of some sites: by where they are, or failing that by their weights."""
    with suppressed_warnings():
        if locations is not None:
            with contextlib.suppress(NoResult):  # all are at one point
                return AgglomerationOrder.from_points(locations, n_jobs=n_jobs)
        return AgglomerationOrder.from_weights(weights, n_jobs=n_jobs)


def grid_order(grid: Grid, mask: Mask, n_jobs: int | None) -> AgglomerationOrder:
    """The k-d order of a raster's valid cells, where they lie on the ground."""
    merges = point_merges(grid.points(mask), "kdtree", n_jobs)
    return AgglomerationOrder(*merges, "kdtree", grid.metric, grid=mask)


def labeled_for_certain(order: AgglomerationOrder) -> AgglomerationOrder:
    """Mark a new order as built on a frame, whose index holds labels whatever they are."""
    order._certain = True
    return order


def order_on_rows(
    w: Neighbors | AgglomerationOrder,
    missing: Mask,
    index: pd.Index | None,
    linkage: str | None,
) -> AgglomerationOrder:
    """A given order, cut down to the rows that are not missing, and taking them by position."""
    leaves, rows, pruned = _on_given_order(missing, index, None, w, linkage, "omit")
    if pruned is None:
        raise NoResult(ONE_PLACE, rows.n)
    return _on_own_rows(pruned, leaves, rows)


def _on_own_rows(
    order: AgglomerationOrder, leaves: Integers, rows: Rows
) -> AgglomerationOrder:
    """The same merges, with the kept rows as the leaves, in their order."""
    arranged = _renumbered(order, np.argsort(leaves))
    arranged.located = rows.expand(arranged.located, False)
    return arranged


def leaf_rows(order: AgglomerationOrder, rows: Rows) -> Integers:
    """For each leaf of the order of a result, its place among the kept rows."""
    with suppressed_warnings():  # the result has spoken of how they match
        positions = order._positions(rows.total, rows.index)
    return (
        np.arange(rows.n) if positions is None else np.argsort(rows.select(positions))
    )


def unit_of(order: AgglomerationOrder) -> str | None:
    """The unit of an order's heights; None if it follows links, and they are no distances."""
    return order._unit


def given_order(w: Neighbors | AgglomerationOrder) -> AgglomerationOrder | None:
    """The order that `w` is, or that it places on a frame."""
    order = w.weights if isinstance(w, SpatialInput) else w
    return order if isinstance(order, AgglomerationOrder) else None


def read_ordered(
    values: Values,
    w: Neighbors | AgglomerationOrder,
    linkage: str | None,
    nan_policy: str,
    n_jobs: int | None,
) -> tuple[Floats, Sample, AgglomerationOrder]:
    """One value for each leaf, the complete rows, and their order: given, or else built."""
    if given_order(w) is None:
        sample = read_sample(values, w, nan_policy, transformation="o")
        built = sample_order(sample, linkage, n_jobs)
        if isinstance(sample.given, Weights):
            _report_sorted_ids(sample.given, sample.y, built, n_jobs)
        return sample.y, sample, built
    locations = w.geometry if isinstance(w, SpatialInput) else None
    leaves, rows, order = _on_given_order(
        values.missing, values.index, values.names[0], w, linkage, nan_policy
    )
    sample = Sample(rows, locations, None).with_values(values)
    if order is None:
        raise NoResult(ONE_PLACE, rows.n)
    if not _found_by_labels(order, leaves, rows):
        order = _on_own_rows(order, leaves, rows)
        order._ids = rows.index
        return sample.y, sample, order
    return values.data[leaves, 0], sample, order


def _report_sorted_ids(
    weights: Weights, y: Floats, order: AgglomerationOrder, n_jobs: int | None
) -> None:
    """Warn if S_A owes much to ties, which ids that follow the values break toward like."""
    nodes = by_id(weights)
    z = standardize(y)
    ranks = standardize(np.arange(len(y), dtype=np.float64))
    if abs(np.mean(rank_scores(y)[nodes] * ranks)) < _FOLLOWS_IDS:
        return
    with suppressed_warnings():
        other = AgglomerationOrder._from_graph(weights, nodes[scramble(len(y))], n_jobs)
    own, fair = order._tree.statistic(z), other._tree.statistic(z)
    chance = np.sqrt(moments.normal_variance(order._tree))
    if own - fair > max(3 * chance, _OWED_TO_TIES * abs(own)):
        warn(
            "The values follow the ids of the weights, as in a table sorted by them, and "
            f"the ids break the ties among merges. S_A is {own:.2f}, and {fair:.2f} with "
            "the ids in a random order.",
            "Pass the shapes in place of the weights, as in gdf.sa.statistic(column, "
            "w='queen'). Or build the weights on gdf.sample(frac=1, ignore_index=True).",
        )


def _found_by_labels(order: AgglomerationOrder, leaves: Integers, rows: Rows) -> bool:
    """Whether the index alone leads to these leaves, as it must for a result's order."""
    try:
        found = leaf_rows(order, rows)
    except ValueError:
        return False
    return np.array_equal(rows.select(np.arange(rows.total))[found], leaves)


def sample_order(
    sample: Sample, linkage: str | None, n_jobs: int | None
) -> AgglomerationOrder:
    """Build the order of the kept rows. It takes values for all the input rows."""
    if (
        sample.given is not None
        and linkage is not None
        and read_linkage(linkage) != "average"
    ):
        raise ValueError(
            f"Weights allow only average linkage; got {linkage!r}. For another "
            "linkage, pass the geometries and no weights."
        )
    weights = None
    if sample.given is not None:
        weights = sample.linked(None, n_jobs, "S_A merges them last.")
    if isinstance(sample.given, Weights):
        order = AgglomerationOrder.from_weights(weights, n_jobs=n_jobs)
    else:
        locations = sample.locations("S_A")
        build = partial(_built_order, locations, weights, linkage, n_jobs)
        built = reused(
            repr(("order", linkage, sample.given)), locations, build, _renumbered
        )
        order = _renumbered(built, None)
    order.located = sample.rows.expand(order.located, False)
    order._ids = sample.rows.index
    return order


def _built_order(
    locations: Locations,
    weights: Weights | None,
    linkage: str | None,
    n_jobs: int | None,
) -> AgglomerationOrder:
    if weights is None:
        linkage = read_linkage("median" if linkage is None else linkage)
        return AgglomerationOrder.from_points(locations, linkage, n_jobs=n_jobs)
    nodes = tie_order(locations.snapped_points()[0])  # no ids break the ties
    return AgglomerationOrder._from_graph(weights, nodes, n_jobs)


def _renumbered(order: AgglomerationOrder, rows: Integers | None) -> AgglomerationOrder:
    """A new order of the same merges, whose leaves are these rows of the old one."""
    pairs = order._pairs
    if rows is not None:
        names = np.arange(2 * order.n - 1, dtype=pairs.dtype)
        names[rows] = np.arange(order.n)
        pairs = names[pairs]
    return AgglomerationOrder(
        pairs, order._heights, order.linkage, order._basis, unit=order._unit
    )


def _match_order(
    order: AgglomerationOrder,
    w: Neighbors | AgglomerationOrder,
    rows: RowIds,
    name: Hashable,
) -> Integers | None:
    """On a frame, an order is matched as weights are: its first merges are the links."""
    if not isinstance(w, SpatialInput) or w.geometry is None:
        return order._positions(rows.size, rows.ids)
    locations = read_locations(w.geometry)
    require_length(rows.size, len(locations), "the locations")
    return match(
        rows._replace(ids=locations.index) if rows.ids is None else rows,
        order._row_ids,
        "an order",
        keys=keys_beside(w.keys or {}, [name]),
        in_frame=True,
        lengths=LinkLengths(order._first_links(), locations),
    ).positions


def _on_given_order(
    missing: Mask,
    index: pd.Index | None,
    name: Hashable,
    w: Neighbors | AgglomerationOrder,
    linkage: str | None,
    nan_policy: str,
) -> tuple[Integers, Rows, AgglomerationOrder | None]:
    """Match rows with a given order: the input row of each leaf, and the pruned order."""
    order = given_order(w)
    assert order is not None
    if linkage is not None and read_linkage(linkage) != order.linkage:
        raise ValueError(
            f"linkage={linkage!r} contradicts the given order, which is {order}. "
            "Pass only one of them."
        )
    positions = _match_order(order, w, RowIds(len(missing), index), name)
    positions = np.arange(len(missing)) if positions is None else positions
    located = order.located[positions]
    missing = missing | ~located
    what = f"value in {called(name)}"
    what = what if located.all() else f"location or {what}"
    rows = keep_complete(missing, index, nan_policy, what, 4)
    input_rows = np.full(len(order.located), -1)
    input_rows[positions[~missing]] = np.flatnonzero(~missing)
    kept = input_rows >= 0
    return input_rows[kept], rows, order._pruned(kept)
