"""A local statistic and its test on the cells of a raster, tile by tile."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._kernels import Array, Floats, Mapper, in_turn
from ...inference.exact import MultiresolutionNull, Tails, report_unresolved
from ...inference.site_tests import site_test
from ...results.labels import ISOLATED, site_kinds
from .formulas import WindowSums, score
from .layers import Layers
from .linked import linked_layers
from .null import FrameNull, null_of, summarize_tile
from .plan import LocalPlan, Plan, Stack, over_frames, report_islands, report_undefined
from .tiles import Block, Patch, Tile


class Diagnostics(NamedTuple):
    """What there is to warn of."""

    islands: int = 0
    unresolved: int = 0
    undefined: int = 0  # frames

    @classmethod
    def merged(cls, parts: list[Diagnostics]) -> Diagnostics:
        """Of them all."""
        return cls(*np.sum(parts, axis=0).tolist())

    def report(self) -> None:
        """Warn."""
        report_islands(self.islands, ISOLATED)
        report_undefined(self.undefined)
        report_unresolved(self.unresolved, "cell", "unresolved")


def fill_tile(
    plan: LocalPlan,
    tile: Tile,
    null: FrameNull | None,
    out: Layers,
    mapper: Mapper = in_turn,
) -> Diagnostics:
    """Write the layers of a tile's own cells."""
    is_plain = all(line.is_plain for line in tile.lines)
    inner = out if is_plain else Layers.empty(tile.shape, plan.settings.exact)

    def fill(patch: Patch) -> Diagnostics:
        return _fill_patch(plan, patch, null, inner.at(patch.inner))

    notes = Diagnostics.merged(mapper(fill, tile.patches()))
    if not is_plain:
        out.copy_from(inner.map(tile.as_stored))
    return notes


def _fill_patch(
    plan: LocalPlan, patch: Patch, null: FrameNull | None, out: Layers
) -> Diagnostics:
    window = plan.window
    present = patch.padded == patch.padded
    valid = patch.own(window.inside(present))
    if null is None or not (is_full := valid.all()):
        out.clear(plan.code("Undefined"))
        if null is None or not valid.any():
            return Diagnostics()
    pick: Callable[[Array], Array] = np.ravel if is_full else lambda cells: cells[valid]

    u = null.scale.of(patch.padded)
    if present.all():
        k = np.full(valid.shape, float(len(window)))
    else:
        u[~present] = 0
        k = window.sums(present)
    cells = WindowSums(pick(window.inside(u)), pick(k), pick(window.sums(u)))
    scores = score(plan, cells, null.scale)
    islands = cells.k == 0

    p = tails = unresolved = None
    if null.exact is not None:
        if isinstance(null.exact, MultiresolutionNull):
            found = _from_histogram(plan, null.exact, cells, scores.expected)
        else:
            indices = pick(patch.flat_indices(plan.grid.shape))
            rows = np.searchsorted(null.exact.indices, indices)
            found = Tails._make(each[rows] for each in null.exact.tails)
        excess = cells.sums - scores.expected
        p, tails, _ = site_test(
            (found.high, found.low), scores.direction, excess, plan.settings
        )
        p[islands] = np.nan
        unresolved = found.unresolved

    kinds = site_kinds(scores.classes, plan.result_class._class_tails, tails)
    kinds[np.isnan(scores.z if p is None else p)] = plan.code("Undefined")
    kinds[islands] = plan.code("Isolated")
    layers = Layers(scores.statistic, scores.z, p, kinds, unresolved)
    if is_full:
        out.copy_from(layers.map(lambda layer: layer.reshape(valid.shape)))
    else:
        out.copy_from(layers, valid)
    doubts = 0 if unresolved is None else int(np.count_nonzero(unresolved))
    return Diagnostics(int(np.count_nonzero(islands)), doubts)


def _from_histogram(
    plan: Plan, null: MultiresolutionNull, cells: WindowSums, means: Floats
) -> Tails:
    k = cells.k.astype(np.int64)
    if plan.settings.sim_alternative == "folded":
        return null.folded_tails(cells.u, k, cells.sums, means)
    return null.tails(cells.u, k, cells.sums)


def layers_of(stack: Stack, plan: LocalPlan) -> Layers:
    """The layers of a stack of whole frames."""
    if plan.needs_links:
        return linked_layers(stack, plan)
    layers = Layers.empty(stack.values.shape, plan.settings.exact)

    def on_frame(
        frame: tuple[int, ...], part: Block, tile: Tile, mapper: Mapper
    ) -> Diagnostics:
        summary = summarize_tile(plan, part, mapper)
        null = null_of(plan, summary)
        notes = fill_tile(plan, tile, null, layers.at(frame), mapper)
        if plan.single and notes.islands == summary.sufficient.n:
            raise ValueError(
                "No two cells with a value are neighbors. Use a wider radius."
            )
        return notes._replace(undefined=int(null is None))

    Diagnostics.merged(over_frames(stack, plan, on_frame)).report()
    return layers
