"""The join counts of a raster, from tables over its tiles.

Each of a cell's k neighbors weighs 1, and links run both ways. So over all the cells:

    S0 = Σ k        S1 = 2 Σ k        S2 = 4 Σ k²
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import Floats, Integers, Mapper, in_turn, spans, tracked
from ..._numerics.sufficient import MIN_CELLS
from ...inference.coefficients import WeightSums
from ...inference.links import Links
from ...inference.pvalues import p_from_z, z_score
from ...inputs.grids.windows import Window
from ...inputs.values.categories import MOST_CATEGORIES
from ...results.overall import KEPT_IN_N
from ...storage import stored_as
from ..overall.joins import by_pair, join_moments, join_tables
from .plan import Plan, Stack, over_frames, report_islands, report_undefined
from .tiles import Block, Patch, Tile

FIELDS = ("statistic", "z_rand", "p_rand", "n", "J", "EJ", "VJ_rand")

_SORTED = 1 << 17  # values at a time
_COMPARE = "Pass a comparison, such as da > da.median()."


class ClassSizes(NamedTuple):
    """The distinct values of some cells, in rising order, with their counts."""

    values: Floats
    sizes: Integers

    @classmethod
    def of(cls, values: Floats) -> ClassSizes:
        """Count those that are not NaN."""
        distinct, sizes = np.unique(values[values == values], return_counts=True)
        return cls(distinct, sizes).checked()

    @classmethod
    def merged(cls, parts: Sequence[ClassSizes]) -> ClassSizes:
        """Those of them all."""
        every = np.concatenate([part.values for part in parts])
        distinct, places = np.unique(every, return_inverse=True)
        sizes = np.bincount(places, np.concatenate([part.sizes for part in parts]))
        return cls(distinct, sizes.astype(np.int64)).checked()

    def checked(self) -> ClassSizes:
        """Refuse measurements."""
        is_whole = np.isfinite(self.values) & (np.floor(self.values) == self.values)
        if not is_whole.all():
            raise ValueError(
                "Join counts need the whole numbers of classes, or 0 and 1, but the raster "
                f"holds {self.values[~is_whole][0]:g}. {_COMPARE} If it was resampled, "
                "take the nearest cell or the mode, and no mean."
            )
        if len(self.values) > MOST_CATEGORIES:
            raise ValueError(
                f"Join counts take at most {MOST_CATEGORIES} categories, but the raster "
                f"has {len(self.values):,} different values or more. {_COMPARE}"
            )
        return self


def classes_of(part: Block, mapper: Mapper = in_turn) -> ClassSizes:
    """Look over a tile's own cells."""
    flat = part.values.ravel()
    runs = [flat[span] for span in spans(len(flat), _SORTED)]
    return ClassSizes.merged(mapper(ClassSizes.of, runs))


class JoinSums(NamedTuple):
    """Over some cells."""

    table: Any = 0  # the joins from each class to each, in either direction
    k: int = 0  # Σ k
    squares: int = 0  # Σ k²
    islands: int = 0

    @classmethod
    def merged(cls, parts: Sequence[JoinSums]) -> JoinSums:
        """Over them all."""
        return cls(*map(sum, zip(*parts, strict=True)))


def tile_joins(
    plan: Plan, tile: Tile, classes: ClassSizes, mapper: Mapper = in_turn
) -> JoinSums:
    """Count over a tile's own cells. The `classes` are those of its whole frame."""
    count = partial(_patch_joins, plan.window, classes.values)
    return JoinSums.merged(mapper(count, tile.patches()))


def _patch_joins(window: Window, values: Floats, patch: Patch) -> JoinSums:
    present = patch.padded == patch.padded
    own = patch.own(window.inside(present))
    if not own.any():
        return JoinSums()
    k = window.sums(present)[own].astype(np.int64)
    # A missing cell, and one that is not the tile's own, gets the code after the last.
    codes = np.searchsorted(values, patch.padded)
    centers = np.where(own, window.inside(codes), len(values))
    # The passes over the patch that each way takes, roughly.
    is_wide = len(window) / 2 > len(values) * (2 + max(window.reach))
    count = _by_class if is_wide else _by_offset
    table = count(window, codes, centers, len(values) + 1)[:-1, :-1]
    return JoinSums(table, int(k.sum()), int(k @ k), int(np.count_nonzero(k == 0)))


def _by_offset(window: Window, codes: Integers, centers: Integers, size: int) -> Floats:
    """Tally the pairs of codes at each offset. Those of one half meet each join once."""
    rows = centers * size
    table = np.zeros(size * size)
    for starts in window.offsets[: len(window) // 2] + window.reach:
        moved = codes[tuple(map(slice, starts, starts + centers.shape))]
        table += np.bincount((rows + moved).ravel(), minlength=size * size)
    return table.reshape(size, size)


def _by_class(window: Window, codes: Integers, centers: Integers, size: int) -> Floats:
    """Sum each class over the windows, which meets each join from both ends."""
    table = np.zeros((size, size))
    for code in range(size - 1):
        around = window.sums(codes == code)
        table[code] = np.bincount(centers.ravel(), around.ravel(), size)
    return table / 2


@stored_as("raster joins")
class FrameJoins(NamedTuple):
    """One frame's result. With no test, it has no classes and no pairs."""

    n: int
    values: Integers  # of the classes
    joins: Floats  # for each pair of them, the like ones first
    means: Floats
    variances: Floats
    unlike_variance: float = np.nan

    @classmethod
    def untested(cls, n: int) -> FrameJoins:
        """For a frame that is constant, or has too few cells or no links."""
        return cls(n, np.empty(0, np.int64), *np.empty((3, 0)))

    @classmethod
    def tested(cls, classes: ClassSizes, table: Floats, sums: WeightSums) -> FrameJoins:
        """Add the moments to the counts."""
        return cls(
            sums.n,
            classes.values.astype(np.int64),
            by_pair(table[None])[0],
            *join_moments(sums, classes.sizes),
        )

    def scores(self, alternative: str) -> tuple[float, ...]:
        """Its FIELDS, which are about the unlike joins."""
        if len(self.values) == 0:
            return np.nan, np.nan, np.nan, self.n, np.nan, np.nan, np.nan
        unlike = slice(len(self.values), None)
        joins = self.joins[unlike].sum()
        mean = self.means[unlike].sum()
        z = z_score(joins, mean, self.unlike_variance)
        p = p_from_z(z, alternative)
        return joins, z, p, self.n, self.joins.sum(), mean, self.unlike_variance


def _can_vary(classes: ClassSizes) -> bool:
    return len(classes.values) > 1 and classes.sizes.sum() >= MIN_CELLS


def from_sums(
    classes: Sequence[ClassSizes], sums: Sequence[JoinSums]
) -> list[FrameJoins]:
    """The results of some frames, with the warnings that they call for."""

    def of_frame(classes: ClassSizes, sums: JoinSums) -> FrameJoins:
        n = int(classes.sizes.sum())
        if not (_can_vary(classes) and sums.k):
            return FrameJoins.untested(n)
        weights = WeightSums(n, sums.k, 2 * sums.k, 4 * sums.squares)
        return FrameJoins.tested(classes, sums.table, weights)

    report_islands(max(each.islands for each in sums), KEPT_IN_N)
    return _reported(list(map(of_frame, classes, sums)))


def _reported(frames: list[FrameJoins]) -> list[FrameJoins]:
    report_undefined(sum(len(frame.values) == 0 for frame in frames))
    return frames


def stack_joins(stack: Stack, plan: Plan) -> list[FrameJoins]:
    """The result of each frame of a stack of whole frames, in row-major order."""
    if plan.grid.scattered:
        frames = tracked(np.ndindex(stack.frames(plan.grid)), "frames")
        return _reported([_of_stations(stack.floats(at), plan) for at in frames])

    def on_frame(
        _: object, part: Block, tile: Tile, mapper: Mapper
    ) -> tuple[ClassSizes, JoinSums]:
        classes = classes_of(part, mapper)
        return classes, tile_joins(plan, tile, classes, mapper)

    return from_sums(*zip(*over_frames(stack, plan, on_frame), strict=True))


def _of_stations(floats: Floats, plan: Plan) -> FrameJoins:
    assert isinstance(plan.neighbors, int)
    valid = floats == floats
    classes = ClassSizes.of(floats)
    n = int(classes.sizes.sum())
    if not _can_vary(classes) or n <= plan.neighbors:
        return FrameJoins.untested(n)
    links = Links(plan.weights(valid).transformed("b").matrix)
    codes = np.searchsorted(classes.values, floats[valid]).astype(np.uint8)
    (table,) = join_tables(links, len(classes.values), codes[None])
    return FrameJoins.tested(classes, table, WeightSums.of(links))
