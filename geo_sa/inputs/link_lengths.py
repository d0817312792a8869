"""How long given links are on a map, which tells whether they belong to its rows.

A length is scored by its rank: the share of random pairs of sites that are closer.
Links that owe nothing to the map have a mean rank of 1/2, whatever its outliers.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._kernels import Array, Floats, Integers
from .geometry.locations import Locations, degrees_per_unit
from .geometry.sphere import unit_vectors
from .readings import Reading

_PAIRS = 1000  # of random sites
_LINKS_TO_CHECK = 1500
_LINKS_TO_COMPARE = 50_000  # two readings may differ in only a few long links
_FEWEST_SITES = 20  # in a sample, however many links each has

_CHANCE = 0.5  # the mean rank of random links
_RANK_DEVIATION = 12**-0.5  # of one random link
_SIGNIFICANT = 3  # standard errors
_CLEARLY = 0.75  # of a rival's mean rank
_FEW_LINKS = 1 / 3  # of the other sites
_SHORT = 0.35  # of the way from the shortest possible links to random ones
_LONG = 0.75
_ROUGH = 0.085  # the standard error of a dozen links: fewer tell nothing


class _Ranks(NamedTuple):
    """What a sample of sites says of their links."""

    mean: float
    share: float  # of the other sites linked to a site; unequal weights count as fewer
    error: float  # of the mean, if the links were random

    @property
    def excess(self) -> float:
        """0 if sites are linked to their nearest, and 1 if at random."""
        least = min(self.share, 0.99) / 2
        return (self.mean - least) / (_CHANCE - least)


class LinkLengths:
    """Links among ids, to be laid on the caller's rows by one reading or another."""

    def __init__(self, links: sparse.csr_array, locations: Locations) -> None:
        self._links = links
        self._locations = locations
        self._sites = np.flatnonzero(locations.present)

    def shortest(self, readings: list[Reading]) -> list[Reading] | None:
        """The readings that no other clearly beats; None if none has short links."""
        if len(readings) == 1 and readings[0].likely and not readings[0].doubtful:
            return readings
        ranks = [self._ranks(each.positions, self._sites) for each in readings]
        measured = [n for n, each in enumerate(ranks) if each is not None]
        if not measured:
            return None
        number = min(measured, key=lambda n: ranks[n].mean)  # type: ignore[union-attr]
        best, found = readings[number], ranks[number]
        assert found is not None
        is_significant = found.mean < _CHANCE - _SIGNIFICANT * found.error
        if not (is_significant and self._are_short(found)):
            return None
        return [x for x in readings if x is best or not self._beats(best, x)]

    def are_long(self, positions: Integers) -> bool:
        """Whether sites have few links, and those are hardly shorter than chance."""
        found = self._ranks(positions, self._sites, _LINKS_TO_CHECK)
        if found is None or found.share > _FEW_LINKS or found.error > _ROUGH:
            return False
        return not self._are_short(found)

    def _are_short(self, found: _Ranks) -> bool:
        """Rows in another spatial order have links of middling length, as few others do."""
        return found.excess <= _SHORT or (found.excess <= _LONG and self._reach_far)

    @cached_property
    def _reach_far(self) -> bool:
        """Whether the links join most sites, as inverse distances do, or whole blocks."""
        links = self._links
        n = links.shape[0]
        if links.nnz > _FEW_LINKS * n * n:
            return True
        owners = np.repeat(np.arange(n), np.diff(links.indptr))
        # In a block, all sites have the same least id among themselves and their neighbors.
        least = np.arange(n)
        np.minimum.at(least, owners, links.indices)
        return links.nnz > n and np.array_equal(least[owners], least[links.indices])

    def _beats(self, one: Reading, other: Reading) -> bool:
        """Compare two readings on the sites where they differ."""
        sites = self._sites[(one.positions != other.positions)[self._sites]]
        ours = self._ranks(one.positions, sites)
        theirs = self._ranks(other.positions, sites)
        if ours is None or theirs is None:
            return ours is not None
        return ours.mean < _CLEARLY * theirs.mean

    def _ranks(
        self, positions: Integers, sites: Integers, most: int = _LINKS_TO_COMPARE
    ) -> _Ranks | None:
        """Score the links of some of the sites; None if they have none."""
        per_site = max(self._links.nnz / self._links.shape[0], 1)
        sites = _some(sites, max(int(most / per_site), _FEWEST_SITES))
        owners, neighbors, weights = self._links_of(positions, sites)
        if len(owners) == 0:
            return None
        weights = weights / weights.max()
        weights /= np.bincount(owners, weights)[owners].clip(np.finfo(float).tiny)
        linked = weights.sum()  # the number of sites, since each row sums to 1
        ranks = self._rank(self._distances(sites[owners], neighbors))
        squares = np.bincount(owners, weights**2)
        cardinality = float(np.mean(1 / squares[squares > 0]))
        return _Ranks(
            float((weights * ranks).sum() / linked),
            cardinality / (len(self._sites) - 1),
            _RANK_DEVIATION * (linked * cardinality / 2) ** -0.5,
        )

    def _links_of(
        self, positions: Integers, sites: Integers
    ) -> tuple[Integers, Integers, Floats]:
        """For each link from the sites: which of them, to which row, and how heavy."""
        row_of_id = np.full(self._links.shape[0], -1)
        row_of_id[positions[self._sites]] = self._sites
        part = self._links[positions[sites]]
        owners = np.repeat(np.arange(len(sites)), np.diff(part.indptr))
        neighbors = row_of_id[part.indices]
        kept = (neighbors >= 0) & (neighbors != sites[owners])
        return owners[kept], neighbors[kept], np.abs(part.data[kept])

    @cached_property
    def _rank(self) -> Callable[[Array], Array]:
        """The distribution function of distances between random sites."""
        n = len(self._sites)
        rng = np.random.default_rng(0)
        one = rng.integers(n, size=_PAIRS)
        other = (one + rng.integers(1, n, size=_PAIRS)) % n
        distances = self._distances(self._sites[one], self._sites[other])
        levels, counts = np.unique(distances, return_counts=True)
        midranks = (np.cumsum(counts) - counts / 2) / _PAIRS
        apart = levels > 0
        levels, midranks = np.append(0, levels[apart]), np.append(0, midranks[apart])
        return lambda lengths: np.interp(lengths, levels, midranks)

    def _distances(self, one: Integers, other: Integers) -> Floats:
        return np.linalg.norm(self._centers(one) - self._centers(other), axis=1)

    def _centers(self, rows: Integers) -> Floats:
        """The middles of the shapes' bounds, which are at hand, as centroids are not."""
        locations = self._locations
        bounds = locations.bounds[rows]
        if locations.geometry is None:
            return bounds
        middles = (bounds[:, :2] + bounds[:, 2:]) / 2
        if locations.radius is None:
            return middles
        degrees = degrees_per_unit(locations.crs)
        is_cut = (bounds[:, 2] - bounds[:, 0]) * degrees > 180  # by the antimeridian
        middles[is_cut, 0] = bounds[is_cut, 0]
        return unit_vectors(middles * degrees)


def _some(sites: Integers, count: int) -> Integers:
    """A sample that is the same at every call."""
    if len(sites) <= count:
        return sites
    return np.random.default_rng(0).choice(sites, count, replace=False, shuffle=False)
