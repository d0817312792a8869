"""Coordinates that were rounded more coarsely than the cells.

The events then pile up on the nodes of a lattice, with empty cells between them. That
lattice may lie askew, as after a change of CRS, so it is told by the offsets between
nearby places, of which the same few come again and again.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyproj

from .._kernels import Floats, Integers
from ..inputs.geometry.crs import earth_crs
from .summaries import Sampler
from .zones import transformed

_SAMPLED = 5_000
_SAMPLED_FOR_LINKS = 1_000_000
_PER_CELL = 4  # events in a sample, so that most cells have several
_PILED = 0.04  # the least share of the events that lie on another of their cell
_NEIGHBORS = 8
_ALIKE = 0.03  # of an offset's length, and in radians
_LEAST_ANGLE = np.radians(20)  # between the two directions of a lattice
_COMMON = 0.05  # the least share of the places that have an offset of the lattice
_FEWEST = 6  # and the least number of them, or half of a few
_FEWEST_PLACES = 4
_NEARER = 0.2  # the greatest share of the places with a neighbor nearer than a node


def pile_sampler(sizes: list[int], cells: int) -> Sampler:
    """For `are_piled`, from partitions of these sizes."""
    return _sampler(sizes, max(_SAMPLED, _PER_CELL * cells))


def lattice_sampler(sizes: list[int], cells: int) -> Sampler:
    """For `lattice_links`. A lattice that matters has fewer nodes than there are cells."""
    return _sampler(sizes, max(_SAMPLED_FOR_LINKS, _PER_CELL * cells))


def _sampler(sizes: list[int], fewest: int) -> Sampler:
    return Sampler(sizes, max(sum(sizes) // fewest, 1))


def are_piled(xy: Floats, of_event: Integers, cells: int) -> bool:
    """Whether the events of a cell often lie at one point. This is the quick test."""
    each = np.arange(len(xy))
    one_of_cell = np.zeros(cells + 1, np.int64)  # the last is for those in no cell
    one_of_cell[of_event] = each
    others = one_of_cell[of_event]
    return bool(np.mean((others != each) & (xy[others] == xy).all(axis=1)) >= _PILED)


def lattice_links(xy: Floats, crs: pyproj.CRS | None) -> list[Floats]:
    """For each direction of the lattice, the ends of some links, as (2, links, 2); or none."""
    codes, distinct = pd.factorize(xy[:, 0] + 1j * xy[:, 1])
    rising = np.argsort(distinct)
    places = np.column_stack([distinct.real, distinct.imag])[rising]
    piles = places[np.bincount(codes)[rising] > 1]  # for where only some were rounded
    systems = [crs]
    if crs is not None and earth_crs(crs) is not None and not crs.is_geographic:
        systems.append(crs.geodetic_crs)
    for nodes in places, piles:
        for system in systems:
            if links := _links(transformed(nodes, crs, system)):
                return [nodes[each] for each in links]
    return []


def _links(places: Floats) -> list[Integers]:
    """The same by position: the shortest common offset, and the shortest across it."""
    from scipy.spatial import cKDTree

    if len(places) < _FEWEST_PLACES or not np.isfinite(places).all():
        return []
    some = np.arange(0, len(places), len(places) // _SAMPLED + 1)
    neighbors = min(_NEIGHBORS, len(places) - 1)
    lengths, targets = cKDTree(places).query(places[some], range(2, neighbors + 2))
    if not lengths.all():
        return []
    offsets = places[targets] - places[some, None]
    angles = np.arctan2(offsets[..., 1], offsets[..., 0])
    kinds = np.round(np.log(lengths) / _ALIKE) + 1j * np.round(angles / _ALIKE)
    kinds, of_link, counts = np.unique(
        kinds.ravel(), return_inverse=True, return_counts=True
    )
    fewest = max(min(_FEWEST, len(places) // 2), _COMMON * len(some))
    common = np.flatnonzero(counts >= fewest)
    if len(common) == 0:
        return []
    shortest = common[0]
    turned = np.abs(np.sin(_ALIKE * (kinds[common] - kinds[shortest]).imag))
    across = common[turned > np.sin(_LEAST_ANGLE)]
    spacing = np.exp(_ALIKE * (kinds[shortest].real - 2))
    if len(across) == 0 or np.mean(lengths[:, 0] < spacing) > _NEARER:
        return []
    ends = np.array([some.repeat(neighbors), targets.ravel()])
    return [ends[:, of_link == kind] for kind in (shortest, across[0])]
