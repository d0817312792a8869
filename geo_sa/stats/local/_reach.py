"""Sums over all the sites within some steps of each site, along the links of a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._api.options import counted
from ..._api.warnings import warn
from ..._kernels import QUICK, Floats, Integers, Job, int64, interrupted, jit, spans

_WIDEST_SHARE = 0.25  # of the sites: a median neighborhood beyond this is not local
_SAMPLED = 128  # sites, whose searches tell what all would cost
_FEW_LINKS = 2e9  # followed in all, which takes some seconds
_SEARCHES_PER_LINK = 200  # about five times what four steps among polygons take


class Reach(NamedTuple):
    """By scale and then by site. A neighborhood includes its own site."""

    steps: tuple[int, ...]
    sizes: Integers
    sums: Floats  # with a last axis for the columns


def sums_within(
    links: sparse.csr_array, columns: Floats, steps: tuple[int, ...], n_jobs: int | None
) -> Reach:
    """Sum some columns at each of the rising `steps`, but for those that reach too far."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    n = links.shape[0]
    steps = _affordable(links, steps)
    # Sites that are searched in turn then share most of what they read.
    sites = reverse_cuthill_mckee(links, symmetric_mode=True)
    found = _search(links, columns, steps, sites, n_jobs)
    sizes = np.empty_like(found[0])
    sums = np.empty_like(found[1])
    sizes[:, sites] = found[0]
    sums[:, sites] = found[1]
    count = max(1, int(np.count_nonzero(np.median(sizes, axis=1) <= _WIDEST_SHARE * n)))
    return Reach(steps[:count], sizes[:count], sums[:count])


def _affordable(links: sparse.csr_array, steps: tuple[int, ...]) -> tuple[int, ...]:
    """Drop the scales that take too long to search, as where one shape touches thousands."""
    n = links.shape[0]
    limit = max(_FEW_LINKS, _SEARCHES_PER_LINK * links.nnz)
    if n * links.nnz <= limit:
        return steps
    sample = np.linspace(0, n - 1, min(n, _SAMPLED)).astype(np.int32)
    for number, step in enumerate(steps):
        sizes, _, followed = _search(links, np.empty((n, 0)), (step,), sample, 1)
        if followed.mean() * n <= limit:
            continue
        fact = (
            f"Within {counted(step, 'step')} a site has about {sizes.mean():,.0f} others, "
            "which is too many to search."
        )
        remedy = "Drop any shape that touches a great many, or use fewer neighbors."
        if number == 0:
            raise ValueError(f"{fact} Pass fewer steps. {remedy}")
        if np.median(sizes) <= _WIDEST_SHARE * n:  # or it would be dropped anyway
            warn(f"{fact} The test uses steps={steps[:number]}.", remedy)
        return steps[:number]
    return steps


def _search(
    links: sparse.csr_array,
    columns: Floats,
    steps: tuple[int, ...],
    sites: Integers,
    n_jobs: int | None,
) -> tuple[Integers, Floats, Integers]:
    """The sizes and sums around some sites, and the links that each search followed."""
    n = links.shape[0]
    sizes = np.empty((len(steps), len(sites)), np.int64)
    sums = np.empty((len(steps), len(sites), columns.shape[1]))
    followed = np.empty(len(sites), np.int64)
    depths = np.array(steps, np.int64)
    graph = links.indptr, links.indices
    quick = links.nnz < QUICK / 10
    with Job("neighborhoods", n_jobs, total=len(sites), quick=quick) as job:

        def run(part: slice) -> None:
            space = np.full(n, -1, np.int32), np.empty(n + 1, np.uint32)
            out = sizes, sums, followed
            _breadth_first(
                *graph,
                columns,
                depths,
                sites,
                part.start,
                part.stop,
                *space,
                *out,
                job.signal,
            )

        job.map(run, spans(len(sites), -(-len(sites) // (2 * job.threads))))
    return sizes, sums, followed


@jit
def _breadth_first(
    starts: Integers,
    others: Integers,
    columns: Floats,
    depths: Integers,
    sites: Integers,
    first: int,
    stop: int,
    seen_from: Integers,
    queue: Integers,
    sizes: Integers,
    sums: Floats,
    followed: Integers,
    signal: Integers,
) -> None:
    """Queue each site's neighborhood ring by ring, and sum the queue at each of the depths.

    A site costs the links of all its rings but the last. Nothing is kept between sites.
    """
    for number in range(first, stop):
        if number % 64 == 0 and interrupted(signal, int64(64)):
            return
        site = sites[number]
        queue[0] = site
        seen_from[site] = site
        head = summed = depth = links = 0
        tail = 1
        for scale in range(len(depths)):
            while depth < depths[scale] and head < tail:
                ring_end = tail
                for place in range(head, ring_end):
                    member = queue[place]
                    links += starts[member + 1] - starts[member]
                    for link in range(
                        np.uint64(starts[member]), np.uint64(starts[member + 1])
                    ):
                        other = np.uint32(others[link])
                        queue[np.uint64(tail)] = other  # and kept only if it is new
                        tail += int64(seen_from[other] != site)
                        seen_from[other] = site
                head = ring_end
                depth += 1
            sizes[scale, number] = tail
            for column in range(columns.shape[1]):
                total = sums[scale - 1, number, column] if scale else 0.0
                for place in range(summed, tail):
                    total += columns[queue[place], column]
                sums[scale, number, column] = total
            summed = tail
        followed[number] = links
