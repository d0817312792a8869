"""Reading a Dask array's chunks inside other tasks, as often as they are needed.

Were two passes to depend on one task that reads a chunk, Dask would keep every chunk from
the first pass until the second. So the tasks that lead to just one chunk are packed into
a `Reader`, which each pass runs for itself. Those that several chunks share, such as a
mean that is subtracted, stay in the graph and run once.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import dask.core
from dask.optimization import cull

from ..._kernels import Floats


class Reader:
    """Computes one chunk, from the results of its `needs`."""

    def __init__(self, key: Any, tasks: dict[Any, Any], needs: list[Any]) -> None:
        self._key = key
        self._tasks = tasks
        self.needs = needs

    def __call__(self, *needed: Any) -> Floats:
        known = dict(zip(self.needs, needed, strict=True))
        if not self._tasks:
            return known[self._key]
        return dask.core.get(self._tasks, [self._key], cache=known)[0]


def readers(
    array: Any,
) -> tuple[dict[tuple[int, ...], Reader], dict[Any, Any]]:
    """A reader for each chunk, by its index; and the tasks that the readers need."""
    chunks = list(dask.core.flatten(array.__dask_keys__()))
    graph, needs = cull(dict(array.__dask_graph__()), chunks)
    needs = {key: set(each) - {key} for key, each in needs.items()}
    users = dask.core.reverse_dict(needs)

    owners: dict[Any, Any] = {}
    own_tasks: dict[Any, dict[Any, Any]] = defaultdict(dict)
    for key in reversed(dask.core.toposort(graph, needs)):
        served = {owners.get(user) for user in users[key]} or {key}
        is_data = not (needs[key] or dask.core.istask(graph[key]))
        if len(served) == 1 and None not in served and not is_data:
            owners[key] = served.pop()
            own_tasks[owners[key]][key] = graph.pop(key)

    found = {}
    for chunk in chunks:
        tasks = own_tasks[chunk]
        outside = {need for key in tasks for need in needs[key]} - tasks.keys()
        found[chunk[1:]] = Reader(
            chunk, tasks, sorted(outside, key=str) if tasks else [chunk]
        )
    return found, graph
