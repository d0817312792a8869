"""Average linkage on a graph in which some clusters have very many neighbors.

Each linked pair waits in the queue of the cluster with more neighbors, under w / n₂.
That leaves out the cluster's own size, so a hub can grow without disturbing its queue,
and its neighbors need not look at it again. A merge moves only the links of the cluster
with fewer. With a few hubs that is O(links · log² n) in all.

This is plain Python: its tables grow and shrink, and few graphs come here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import TypeAlias

from scipy import sparse

from .._kernels import Integers

_Waiting: TypeAlias = tuple[float, int, int, int, float]
"""−w / n₂, n₂, the neighbor's least node, the neighbor, and w."""

_Candidate: TypeAlias = tuple[float, int, int, int, int, int]
"""−w / (n₁n₂), n₁ + n₂, the two least nodes in order, and the two clusters."""


def hub_merges(
    between: sparse.coo_array, size: Integers, lowest: Integers
) -> Iterator[tuple[int, int, float]]:
    """Yield each merge: the cluster that stays, the one that goes, their mean weight.

    `between` holds the summed weight of each linked pair, once.
    """
    graph = _Graph(between, size, lowest)
    while graph.candidates:
        candidate = heappop(graph.candidates)
        one, other = candidate[-2:]
        if candidate is not graph.nominated[one]:
            continue
        if candidate == graph.best_pair(one):
            yield *graph.merge(one, other), -candidate[0]
        else:
            graph.nominate(one)


class _Graph:
    """The clusters, their links, and the pairs that wait to merge.

    An entry that has gone stale is never later than it should be, so it is mended
    only on reaching the front.
    """

    def __init__(
        self, between: sparse.coo_array, size: Integers, lowest: Integers
    ) -> None:
        self.size: list[int] = size.tolist()
        self.lowest: list[int] = lowest.tolist()
        self.links: defaultdict[int, dict[int, float]] = defaultdict(dict)
        self.queues: defaultdict[int, list[_Waiting]] = defaultdict(list)
        self.nominated: list[_Candidate | None] = [None] * len(size)
        self.candidates: list[_Candidate] = []
        pairs = between.row.tolist(), between.col.tolist()
        for one, other, weight in zip(*pairs, between.data.tolist(), strict=True):
            self.links[one][other] = self.links[other][one] = weight
        for one, other in zip(*pairs, strict=True):
            self._enqueue(one, other)
        for cluster in self.queues:
            self.nominate(cluster)

    def merge(self, kept: int, gone: int) -> tuple[int, int]:
        """Merge two clusters, and return them with the one that stays first."""
        links = self.links
        if len(links[kept]) < len(links[gone]):
            kept, gone = gone, kept
        self.size[kept] += self.size[gone]
        self.lowest[kept] = min(self.lowest[kept], self.lowest[gone])
        moved = links.pop(gone)
        self.queues.pop(gone, None)
        self.nominated[gone] = None
        del moved[kept], links[kept][gone]
        for other, weight in moved.items():
            del links[other][gone]
            links[kept][other] = links[other][kept] = weight + links[kept].get(other, 0)
        for other in moved:
            if self._enqueue(kept, other) == other:
                self.nominate(other)
        self.nominate(kept)
        return kept, gone

    def nominate(self, cluster: int) -> None:
        """Put a cluster's best pair among the candidates, in place of its last."""
        best = self.best_pair(cluster)
        if best != self.nominated[cluster]:
            self.nominated[cluster] = best
            if best is not None:
                heappush(self.candidates, best)

    def best_pair(self, cluster: int) -> _Candidate | None:
        """The first pair in a cluster's queue, once stale entries are out of the way."""
        queue = self.queues[cluster]
        while queue:
            _, size, lowest, other, weight = queue[0]
            if self.links[cluster].get(other) != weight:
                heappop(queue)  # a merge has queued the pair again
            elif self.size[other] != size:
                heappop(queue)
                heappush(queue, self._waiting(other, weight))
            else:
                own_size, own_lowest = self.size[cluster], self.lowest[cluster]
                low, high = min(lowest, own_lowest), max(lowest, own_lowest)
                mean = weight / (size * own_size)
                return -mean, size + own_size, low, high, cluster, other
        return None

    def _enqueue(self, one: int, other: int) -> int:
        """Queue a pair with the cluster that has more neighbors, and return that."""
        if len(self.links[one]) < len(self.links[other]):
            one, other = other, one
        heappush(self.queues[one], self._waiting(other, self.links[one][other]))
        return one

    def _waiting(self, other: int, weight: float) -> _Waiting:
        size = self.size[other]
        return -weight / size, size, self.lowest[other], other, weight
