"""Single linkage: the Euclidean minimum spanning tree, by Borůvka's algorithm.

Each round joins every component to its nearest other one, so there are at most
log n rounds. A point remembers its nearest neighbor in another component, whose
distance can only grow, and searches again only if it could still beat its component's
best edge. Edges are totally ordered, by length and then by their ends, so the tree is
unique.

Boxes say little about a curve that is almost equally far all along, as a ring is from
a cluster inside it. So a component whose search drags on sits out the round, and is
often found cheaply from the other side. If most do, turned boxes are fitted to help.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from .._api.warnings import warn
from .._kernels import (
    Floats,
    Integers,
    Job,
    Mask,
    int64,
    interrupted,
    jit,
    jit_inline,
    spans,
)
from .._kernels.kdtree import (
    STACK_SIZE,
    KDTree,
    axes,
    build_tree,
    push_children,
    squared_distance,
    squared_gap,
)
from ._heap import pair_code
from ._turned_boxes import squared_turned_gap, turned_boxes

_TIE_RTOL = 1e-4  # of an edge's length: as near as a lattice's are, once projected
_LATTICE_SHARE = 0.4  # of the points: with more of them tied, they form a lattice
_INFINITE_IF = np.array([0.0, np.inf])  # a lookup, where a branch would be mispredicted
_PATIENCE = 64  # nodes that the average search of a component may visit, at first
_HEAD_START = 256  # searches' worth of visits, with which a component begins a round
_POINTS_FOR_MORE = 8  # in the average component, that add one search to those


class _Forest(NamedTuple):
    """The state of the search, by slot of the index."""

    component: Integers
    owner: Integers  # by node: the component of all its points, or -1
    neighbor: Integers  # the nearest point of another component, or -1 if unknown
    bound: Floats  # its squared distance, or a lower bound if it is unknown
    best: Floats  # by component: an upper bound on its shortest edge
    chosen: Integers  # by component: the point at which that edge starts
    parent: Integers  # union-find over components
    ends: Integers  # the edges so far, as input rows
    lengths: Floats
    patience: int  # the visits to nodes that each search earns
    visits_left: Integers  # by component: the nodes that its searches may still visit
    deferred: Mask  # by component: whether it ran out of those, and sits out the round
    turned: Floats  # by node, from `turned_boxes`; empty until they are needed


def single_merges(points: Floats, job: Job) -> tuple[Integers, Floats]:
    """Return the pairs and heights for distinct points in lexicographic order."""
    n = len(points)
    index = build_tree(points, job)
    forest = _Forest(
        np.arange(n, dtype=np.uint32),
        np.full(len(index.span), -1, np.int64),
        np.full(n, -1, np.int32),
        np.zeros(n),
        np.full(n, np.finfo(np.float64).max),
        np.empty(n, np.int32),
        np.empty(n, np.int32),
        np.empty((n - 1, 2), np.int32),
        np.empty(n - 1),
        _PATIENCE,
        np.empty(n, np.int64),
        np.zeros(n, bool),
        np.empty((0, 0, 0)),
    )
    leaves = spans(len(index.span) // 2, max(64, len(index.span) // 32 // job.threads))
    edges = 0
    while (components := n - edges) > 1:
        searches = _HEAD_START + n // components // _POINTS_FOR_MORE
        forest.visits_left[:components] = searches * forest.patience
        job.map(partial(_search, index, forest, job), leaves)
        if 2 * np.count_nonzero(forest.deferred[:components]) > components:
            if len(forest.turned) or points.shape[1] > 3:
                forest = forest._replace(patience=2 * forest.patience)
            else:
                forest = forest._replace(turned=turned_boxes(index))
        edges = _connect(index, forest, edges, job.signal)

    by_length = np.argsort(forest.lengths)
    lengths = forest.lengths[by_length]
    if (lengths[1:] == lengths[:-1]).any():
        codes = forest.ends[:, 0].astype(np.int64) * n + forest.ends[:, 1]
        by_length = np.lexsort((codes, forest.lengths))
    pairs = forest.ends.take(by_length, axis=0)
    heights = np.sqrt(lengths)
    if n > 3 and _tied_points(pairs, heights, np.zeros(n)) > _LATTICE_SHARE * n:
        warn(
            "The points lie on a regular lattice, where single linkage is decided by "
            "ties and its S_A means nothing.",
            "Pass linkage='kdtree'. In a summary, read sa_median and not sa_single.",
        )
    _label_clusters(pairs, np.arange(2 * n - 1, dtype=np.int32))
    return pairs, heights


def _search(index: KDTree, forest: _Forest, job: Job, leaves: slice) -> None:
    stack = np.empty(STACK_SIZE, np.int64)
    _search_leaves(index, forest, leaves.start, leaves.stop, stack, job.signal)


@jit
def _search_leaves(
    index: KDTree,
    forest: _Forest,
    start: int,
    stop: int,
    stack: Integers,
    signal: Integers,
) -> None:
    """Search from each point that could hold its component's shortest edge.

    Threads share `best` and `visits_left` without a lock. Whatever one writes to the
    first is the length of a real edge, so a lost update costs time but cannot change
    the tree. About log n steps a point.
    """
    first_leaf = len(index.span) // 2
    for leaf in range(first_leaf + start, first_leaf + stop):
        if leaf % 16 == 0 and interrupted(signal, int64(0)):
            return
        clearance = -1.0
        for slot in range(int64(index.span[leaf, 0]), index.span[leaf, 1]):
            own = forest.component[slot]
            best = forest.best[own]
            if forest.neighbor[slot] >= 0 or forest.bound[slot] > best:
                continue
            if forest.visits_left[own] < 0:
                forest.deferred[own] = True
                continue
            if forest.owner[leaf] >= 0:
                if clearance < 0:
                    clearance = _clearance(index, forest, leaf, best, stack)
                if clearance > best:
                    forest.bound[slot] = clearance
                    continue
            _find_neighbor(index, forest, slot, best, stack)


@jit_inline
def _charge(forest: _Forest, own: int, visits: int) -> None:
    """Count a search against its component, unless it was short and there is plenty left.

    Threads would otherwise contend for one count, at every search of a late round.
    """
    is_low = forest.visits_left[own] < _HEAD_START * forest.patience
    if visits > forest.patience or is_low:
        forest.visits_left[own] += forest.patience - visits


@jit
def _clearance(
    index: KDTree, forest: _Forest, leaf: int, enough: float, stack: Integers
) -> float:
    """A lower bound on the squared distance from a one-component leaf to any other.

    It descends only into boxes within `enough`: about log n steps.
    """
    box = index.box
    own = forest.owner[leaf]
    least = np.inf
    stack[0] = 1
    top = 1
    visits = 0
    while top and least > 0:
        visits += 1
        top -= 1
        node = stack[top]
        if forest.owner[node] == own:
            continue
        total = 0.0
        for axis in range(axes(index)):
            below = box[node, 0, axis] - box[leaf, 1, axis]
            above = box[leaf, 0, axis] - box[node, 1, axis]
            total += max(below, above, 0.0) ** 2
        if total > enough:
            least = min(least, total)
        elif 2 * node >= len(index.span):
            least = 0.0
        else:
            stack[top], stack[top + 1] = 2 * node, 2 * node + 1
            top += 2
    _charge(forest, own, visits)
    return least


@jit
def _find_neighbor(
    index: KDTree, forest: _Forest, slot: int, limit: float, stack: Integers
) -> None:
    """Find the nearest point of another component within `limit`: about log n steps.

    On failure, keep the least distance seen beyond it.
    """
    first_leaf = len(index.span) // 2
    own = forest.component[slot]
    best = limit
    found = -1
    beyond = np.inf
    ancestor = int64(index.leaf[slot])
    stack[0] = ancestor
    top = 1
    visits = 0
    while top or ancestor > 1:
        if top:
            visits += 1
            top -= 1
            node = stack[top]
        else:
            node = ancestor ^ 1
            ancestor >>= 1
        gap = squared_gap(index, slot, node)
        if forest.owner[node] == own:
            continue
        if len(forest.turned) and gap <= best:
            gap = max(gap, squared_turned_gap(index, forest.turned, slot, node))
        if gap > best:
            beyond = min(beyond, gap)
        elif node < first_leaf:
            top = push_children(index, slot, node, stack, top)
        else:
            for other in range(int64(index.span[node, 0]), index.span[node, 1]):
                distance = squared_distance(index, slot, other)
                same_component = forest.component[np.uint32(other)] == own
                distance += _INFINITE_IF[np.uint32(same_component)]
                beyond = min(beyond, distance)
                if distance > best:
                    continue
                if (
                    distance < best
                    or found < 0
                    or index.source[other] < index.source[found]
                ):
                    best = distance
                    found = other
    _charge(forest, own, visits)
    forest.neighbor[slot] = found
    forest.bound[slot] = best if found >= 0 else beyond
    if best < forest.best[own]:
        forest.best[own] = best


@jit_inline
def find_root(parent: Integers, item: int) -> int:
    """The root of an item in a union-find, halving the path on the way."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@jit_inline
def _edge_code(index: KDTree, forest: _Forest, slot: int) -> int:
    return pair_code(index.source[slot], index.source[forest.neighbor[slot]])


@jit
def _connect(index: KDTree, forest: _Forest, edges: int, signal: Integers) -> int:
    """Add each component's shortest edge, prepare the next round, count the edges.

    O(n).
    """
    component = forest.component
    neighbor = forest.neighbor
    bound = forest.bound
    chosen = forest.chosen
    parent = forest.parent
    n = len(component)
    before = edges
    for own in range(n - before):
        chosen[own] = -1
        parent[own] = own
    for slot in range(n):
        own = component[slot]
        if neighbor[slot] < 0 or bound[slot] > forest.best[own]:
            continue
        incumbent = chosen[own]
        if (
            incumbent < 0
            or bound[slot] < bound[incumbent]
            or (
                bound[slot] == bound[incumbent]
                and _edge_code(index, forest, slot)
                < _edge_code(index, forest, incumbent)
            )
        ):
            chosen[own] = slot
    for own in range(n - before):
        if forest.deferred[own]:
            forest.deferred[own] = False
            continue
        slot = chosen[own]
        one = find_root(parent, np.int32(own))
        other = find_root(parent, np.int32(component[neighbor[slot]]))
        if one != other:
            parent[max(one, other)] = min(one, other)
            code = _edge_code(index, forest, slot)
            forest.ends[edges, 0], forest.ends[edges, 1] = code >> 32, code & 0xFFFFFFFF
            forest.lengths[edges] = bound[slot]
            edges += 1

    count = 0
    for own in range(n - before):  # a parent precedes its child, so is renamed first
        if parent[own] == own:
            chosen[own] = count
            forest.best[count] = np.finfo(np.float64).max
            count += 1
        else:
            chosen[own] = chosen[parent[own]]
    for slot in range(n):
        component[slot] = chosen[component[slot]]
    for slot in range(n):
        if neighbor[slot] >= 0:
            own = component[slot]
            if component[neighbor[slot]] == own:
                neighbor[slot] = -1
            else:
                forest.best[own] = min(forest.best[own], bound[slot])
    _mark_owners(index, forest)
    interrupted(signal, edges - before)
    return edges


@jit
def _mark_owners(index: KDTree, forest: _Forest) -> None:
    """From the leaves up, mark the nodes that lie in one component. O(n)."""
    for node in range(len(index.span) - 1, 0, -1):
        if 2 * node < len(index.span):
            own = forest.owner[2 * node]
            mixed = own != forest.owner[2 * node + 1]
        else:
            own = forest.component[index.span[node, 0]]
            mixed = False
            for slot in range(index.span[node, 0], index.span[node, 1]):
                mixed |= forest.component[slot] != own
        forest.owner[node] = -1 if mixed else own


@jit
def _tied_points(ends: Integers, lengths: Floats, shortest: Floats) -> int:
    """Count the points whose two shortest edges are equal, as on a lattice. O(n)."""
    tied = 0
    for edge in range(len(ends)):
        for side in range(2):
            point = ends[edge, side]
            if shortest[point] == 0:
                shortest[point] = lengths[edge]
            elif lengths[edge] <= shortest[point] * (1 + _TIE_RTOL):
                shortest[point] = -1.0
                tied += 1
    return tied


@jit
def _label_clusters(pairs: Integers, parent: Integers) -> None:
    """Replace the ends of each sorted edge with the clusters that they are in.

    A union-find: about O(n).
    """
    for step in range(len(pairs)):
        for side in range(2):
            cluster = find_root(parent, pairs[step, side])
            pairs[step, side], parent[cluster] = cluster, len(pairs) + 1 + step
