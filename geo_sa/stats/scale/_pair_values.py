"""For GS*: the value of every pair, when the observations lie in a given order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._kernels import Array, Floats, Integers, jit, jit_sums
from ...storage import stored_as
from ._neighborhoods import Adjacency, PairNeighborhoods

_BLOCK = 1 << 20


@stored_as("pair values")
@dataclass(frozen=True)
class PairValues:
    """A symmetric function of two observations.

    `kind` is "product" or "difference", for z-scores that lie `shift` deviations from
    0; "cosine", for unit vectors; or a function of two arrays of observations.
    """

    kind: str | Callable[[Array, Array], Array]
    data: Any
    shift: float = 0.0

    def centered(
        self, partners: Adjacency, sources: Integers
    ) -> tuple[Floats, float, float]:
        """The values less their mean, in parallel to `partners.ids`; the mean; the deviation.

        Site i holds observation ``sources[i]``.
        """
        values = np.zeros(len(partners.ids))
        data = self.data[sources]
        if callable(self.kind):
            _call(self.kind, data, partners, values)
        elif self.kind != "cosine":
            _scalars(partners, data, self.kind == "product", self.shift, values)
        elif sparse.issparse(data):
            dense = np.zeros(data.shape[1])
            _sparse_dots(partners, data.indptr, data.indices, data.data, dense, values)
        else:
            _dots(partners, data, values)
        mean, deviation = _center(partners, values)
        return values, mean, deviation

    def site_means(self, neighborhoods: PairNeighborhoods) -> Floats:
        """By kept row: the mean value of its pairs, or of all pairs if it has none."""
        partners = neighborhoods.partners
        values, mean, _ = self.centered(partners, neighborhoods.rows)
        totals = np.append(0, np.cumsum(values))
        counts = np.maximum(partners.stops - partners.starts, 1)
        means = mean + (totals[partners.stops] - totals[partners.starts]) / counts
        return means[np.argsort(neighborhoods.rows)]


def _call(
    function: Callable[[Array, Array], Array],
    data: Floats,
    partners: Adjacency,
    values: Floats,
) -> None:
    lengths = partners.stops - partners.starts
    cuts = np.flatnonzero(np.diff(np.cumsum(lengths) * data[0].size // _BLOCK)) + 1
    for sites in np.split(np.arange(len(lengths)), cuts):
        counts = lengths[sites]
        offsets = partners.stops[sites] - np.cumsum(counts)
        links = np.arange(counts.sum()) + np.repeat(offsets, counts)
        focal = data[np.repeat(sites, counts)]
        found = np.asarray(function(focal, data[partners.ids[links]]), np.float64)
        if found.shape != links.shape or not np.isfinite(found).all():
            raise ValueError(
                "The pair function must take two arrays of observations, and give one "
                "finite number for each pair."
            )
        values[links] = found


@jit
def _scalars(
    partners: Adjacency, z: Floats, product: bool, shift: float, values: Floats
) -> None:
    """The product, or the absolute difference, of each pair. O(pairs).

    The product leaves out shift², which is common to all and would swamp the rest.
    """
    for site in range(len(z)):
        for link in range(partners.starts[site], partners.stops[site]):
            a, b = z[site], z[partners.ids[link]]
            values[link] = a * b + shift * (a + b) if product else abs(a - b)


@jit_sums
def _dots(partners: Adjacency, vectors: Floats, values: Floats) -> None:
    """The dot product of each pair's vectors. O(pairs × columns)."""
    for site in range(len(vectors)):
        for link in range(partners.starts[site], partners.stops[site]):
            own = vectors[site]
            other = vectors[partners.ids[link]]
            total = 0.0
            for column in range(len(own)):
                total += own[column] * other[column]
            values[link] = total


@jit
def _sparse_dots(
    partners: Adjacency,
    starts: Integers,
    columns: Integers,
    data: Floats,
    dense: Floats,
    values: Floats,
) -> None:
    """Spread one site's vector over `dense`, and run its partners' entries past it.

    O(pairs × entries in a vector).
    """
    for site in range(len(starts) - 1):
        for entry in range(starts[site], starts[site + 1]):
            dense[columns[entry]] = data[entry]
        for link in range(partners.starts[site], partners.stops[site]):
            other = partners.ids[link]
            for entry in range(starts[other], starts[other + 1]):
                values[link] += dense[columns[entry]] * data[entry]
        for entry in range(starts[site], starts[site + 1]):
            dense[columns[entry]] = 0.0


@jit_sums
def _center(partners: Adjacency, values: Floats) -> tuple[float, float]:
    """Center the values in place; return their mean and standard deviation. O(pairs)."""
    count = 0
    total = 0.0
    squares = 0.0
    for site in range(len(partners.starts)):
        own = values[partners.starts[site] : partners.stops[site]]
        count += len(own)
        for link in range(len(own)):
            total += own[link]
    mean = total / count
    for site in range(len(partners.starts)):
        own = values[partners.starts[site] : partners.stops[site]]
        for link in range(len(own)):
            own[link] -= mean
            squares += own[link] * own[link]
    return mean, np.sqrt(squares / count)
