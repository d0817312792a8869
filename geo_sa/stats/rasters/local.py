"""The local Moran, G_i and G_i* of a raster's cells, tile by tile.

These are the formulas of `stats.local`, for k neighbors of equal weight.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._rounding import OF_A_SUM
from ..._runtime import Array
from ..._warnings import warn
from ...inference.exact import Ladder, Tails
from ...inference.pvalues import z_score
from ...inputs.options import counted
from ...results.judged import site_kinds
from ...results.labels import ISOLATED
from ..local.neighbor_sum import quadrants, signs, site_test
from .layers import Layers
from .null import Null, gather, null_of
from .plan import (
    LocalPlan,
    Mapper,
    Plan,
    Stack,
    in_turn,
    over_frames,
    report_islands,
    report_undefined,
)
from .survey import Moments, Scale
from .tiles import Part, Piece, Tile


class Notes(NamedTuple):
    """What there is to warn of."""

    islands: int = 0
    doubtful: int = 0
    undefined: int = 0  # frames

    @classmethod
    def merged(cls, parts: list[Notes]) -> Notes:
        """Of them all."""
        return cls(*np.sum(parts, axis=0).tolist())

    def report(self) -> None:
        """Warn."""
        report_islands(self.islands, ISOLATED)
        report_undefined(self.undefined)
        if self.doubtful:
            warn(
                f"The exact p-values of {counted(self.doubtful, 'cell')} may be off by more "
                "than 2%.",
                "The values span too wide a range to count their sums finely. Take "
                "logarithms or ranks, or mask the outliers.",
            )


class _Cells(NamedTuple):
    """Valid cells, as `Scale` gives their values."""

    u: Array
    k: Array
    sums: Array  # of the neighbors


class _Scores(NamedTuple):
    statistic: Array
    z: Array
    classes: Array
    direction: Any = 1  # in which the statistic moves with the sum


def fill_tile(
    plan: LocalPlan,
    tile: Tile,
    null: Null | None,
    out: Layers,
    mapper: Mapper = in_turn,
) -> Notes:
    """Write the layers of a tile's own cells."""
    is_plain = all(line.is_plain for line in tile.lines)
    inner = out if is_plain else Layers.empty(tile.shape, plan.settings.exact)

    def fill(piece: Piece) -> Notes:
        return _fill_piece(plan, piece, null, inner.at(piece.inner))

    notes = Notes.merged(mapper(fill, tile.pieces()))
    if not is_plain:
        out.copy_from(inner.map(tile.as_stored))
    return notes


def _fill_piece(plan: LocalPlan, piece: Piece, null: Null | None, out: Layers) -> Notes:
    window = plan.window
    present = piece.padded == piece.padded
    valid = window.inside(present) & piece.own()
    if null is None or not (is_full := valid.all()):
        out.clear(plan.code("Undefined"))
        if null is None or not valid.any():
            return Notes()
    pick: Callable[[Array], Array] = np.ravel if is_full else lambda cells: cells[valid]

    u = null.scale.of(piece.padded)
    u[~present] = 0
    cells = _Cells(
        pick(window.inside(u)), pick(window.sums(present)), pick(window.sums(u))
    )
    formula = _moran if plan.statistic == "local_moran" else _getis_ord
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = formula(plan, cells, null.scale)
    islands = cells.k == 0
    scores.z[islands] = np.nan

    p = tails = None
    doubtful = 0
    if null.exact is not None:
        means = cells.k * null.scale.without(cells.u).mean
        if isinstance(null.exact, Ladder):
            found = _from_histogram(plan, null.exact, cells, means)
        else:
            indices = pick(piece.flat_indices(plan.grid.shape))
            rows = np.searchsorted(null.exact.indices, indices)
            found = Tails(*(each[rows] for each in null.exact.tails))
        excess = cells.sums - means
        p, tails = site_test(
            found.high, found.low, scores.direction, excess, plan.settings
        )
        p[islands] = np.nan
        doubtful = int(np.count_nonzero(found.doubtful))

    kinds = site_kinds(scores.classes, plan.result_class._class_tails, tails)
    kinds[np.isnan(scores.z if p is None else p)] = plan.code("Undefined")
    kinds[islands] = plan.code("Isolated")
    layers = Layers(scores.statistic, scores.z, p, kinds)
    if is_full:
        out.copy_from(layers.map(lambda layer: layer.reshape(valid.shape)))
    else:
        out.copy_from(layers, valid)
    return Notes(int(np.count_nonzero(islands)), doubtful)


def _from_histogram(plan: Plan, ladder: Ladder, cells: _Cells, means: Array) -> Tails:
    k = cells.k.astype(np.int64)
    near = ladder.tails(cells.u, k, cells.sums)
    if plan.settings.sim_alternative != "folded":
        return near
    far = ladder.tails(cells.u, k, 2 * means - cells.sums)
    above = cells.sums >= means
    high = np.where(above, near.high, far.high)
    return Tails(high, np.where(above, far.low, near.low), near.doubtful)


def _drawn_z(sums: Array, k: Array, moments: Moments, n: int) -> Array:
    """The z-score of a sum of k values, drawn without replacement from n."""
    variance = k * (n - k) * (moments.variance / (n - 1))
    return z_score(sums, k * moments.mean, variance)


def _weight(plan: LocalPlan, k: Array) -> Any:
    return 1 / np.maximum(k, 1) if plan.transformation == "r" else 1.0


def _moran(plan: LocalPlan, cells: _Cells, scale: Scale) -> _Scores:
    factor = scale.whole.variance**-0.5
    own = (cells.u - scale.whole.mean) * factor
    around = (cells.sums - cells.k * scale.whole.mean) * factor
    direction = signs(own)
    z = _drawn_z(cells.sums, cells.k, scale.without(cells.u), scale.n - 1)
    return _Scores(
        statistic=own * around * (_weight(plan, cells.k) * (1 - 1 / scale.n)),
        z=np.where(direction == 0, np.nan, direction * z),
        classes=quadrants(own, around, cells.k),
        direction=direction,
    )


def _getis_ord(plan: LocalPlan, cells: _Cells, scale: Scale) -> _Scores:
    if plan.star:
        sums = cells.sums + cells.u
        k = cells.k + 1
        moments = scale.whole
        z = _drawn_z(sums, k, moments, scale.n)
    else:
        sums = cells.sums
        k = cells.k
        moments = scale.without(cells.u)
        z = _drawn_z(sums, k, moments, scale.n - 1)
    # The values may cancel to nothing, as anomalies do.
    sizes = scale.n * np.sqrt(moments.variance)
    total = np.where(np.abs(moments.total) > OF_A_SUM * sizes, moments.total, np.nan)
    if scale.anchor:
        sums = sums + k * scale.anchor
    return _Scores(sums * _weight(plan, k) / total, z, z < 0)


def window_layers(stack: Stack, plan: LocalPlan) -> Layers:
    """The layers of a stack of whole frames."""
    layers = Layers.empty(stack.values.shape, plan.settings.exact)

    def on_frame(
        frame: tuple[int, ...], part: Part, tile: Tile, mapper: Mapper
    ) -> Notes:
        gathered = gather(plan, part, mapper)
        null = null_of(plan, gathered)
        notes = fill_tile(plan, tile, null, layers.at(frame), mapper)
        if plan.single and notes.islands == gathered.survey.n:
            raise ValueError(
                "No two cells with a value are neighbors. Use a wider radius."
            )
        return notes._replace(undefined=int(null is None))

    Notes.merged(over_frames(stack, plan, on_frame)).report()
    return layers
