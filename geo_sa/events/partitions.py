"""A table in pieces, which are only ever seen one at a time. One in memory is one piece."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import reduce
from typing import Any, Generic, TypeVar

from .summaries import merged

Part = TypeVar("Part")
Mapped = TypeVar("Mapped")
Summary = TypeVar("Summary")

_MERGED_AT_ONCE = 4  # summaries, each of which may hold a count for every cell and step


class Partitions(ABC, Generic[Part]):
    """The functions that it is given may run on other threads or machines."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def map(self, function: Callable[[Part], Mapped]) -> Partitions[Mapped]:
        """What a function makes of each partition."""

    @abstractmethod
    def gather(self, summarize: Callable[[Part], Summary]) -> Summary:
        """Summarize each partition, and merge the summaries in the order of the rows."""


class Whole(Partitions[Part]):
    """One partition in memory. Each `map` is done once, and at once."""

    def __init__(self, part: Part) -> None:
        self._part = part

    def __len__(self) -> int:
        return 1

    def map(self, function: Callable[[Part], Mapped]) -> Partitions[Mapped]:
        return Whole(function(self._part))

    def gather(self, summarize: Callable[[Part], Summary]) -> Summary:
        return summarize(self._part)


class Lazy(Partitions[Part]):
    """Dask's delayed blocks. Nothing is kept, so each `gather` is a pass over the table.

    `prepare` makes a partition from the number and the content of a block.
    """

    def __init__(self, blocks: list[Any], prepare: Callable[[int, Any], Part]) -> None:
        self._blocks = blocks
        self._prepare = prepare

    def __len__(self) -> int:
        return len(self._blocks)

    def map(self, function: Callable[[Part], Mapped]) -> Partitions[Mapped]:
        return Lazy(self._blocks, self._followed_by(function))

    def gather(self, summarize: Callable[[Part], Summary]) -> Summary:
        from dask import delayed

        # As a task of its own, the job and the grid in it are sent to a worker only once.
        job = delayed(self._followed_by(summarize), pure=False)
        level = [
            delayed(_summarize)(job, number, block)
            for number, block in enumerate(self._blocks)
        ]
        while len(level) > 1:
            level = [
                delayed(_merge)(*level[start : start + _MERGED_AT_ONCE])
                for start in range(0, len(level), _MERGED_AT_ONCE)
            ]
        return level[0].compute()

    def _followed_by(
        self, function: Callable[[Part], Mapped]
    ) -> Callable[[int, Any], Mapped]:
        prepare = self._prepare  # so that the job does not hold the blocks
        return lambda number, block: function(prepare(number, block))


def _summarize(job: Callable[[int, Any], Summary], number: int, block: Any) -> Summary:
    return job(number, block)


def _merge(*summaries: Summary) -> Summary:
    return reduce(merged, summaries)
