"""S_A for each frame of a stack, and Moran's I and Geary's C for stations.

A frame's result is that of its valid cells alone, so it depends neither on the other
frames nor on how the stack is cut into chunks. Frames nearly always share those cells,
and so share one order or one set of links.
"""

from __future__ import annotations

import hashlib
import threading
from collections import defaultdict
from typing import Any

import numpy as np

from ..._api.warnings import merged_warnings, suppressed_warnings
from ..._kernels import Array, Floats, Mask, spans, tracked
from ..._numerics.centering import standardize
from ..._numerics.rounding import is_constant
from ..._numerics.sufficient import MIN_CELLS
from ...inference.coefficients import COEFFICIENTS
from ...inference.links import Links
from ...inputs.grids.grid import valid_cells
from ...inputs.values import to_float
from ...orders.for_values import grid_order
from ...orders.order import AgglomerationOrder
from .overall import with_p_values
from .plan import Plan, Stack

_BLOCK = 4_000_000  # values examined at a time
_KEPT = 2  # engines: that of most frames, and that of the latest odd one


class StructureCache:
    """The order or the links for each set of valid cells, built when first needed.

    Threads share them. Each process of a cluster builds its own, so that no chunk is read
    and then waits in memory.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._built: dict[bytes, Any] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return StructureCache, (self.plan,)

    def for_mask(self, mask: Mask) -> AgglomerationOrder | Links | None:
        """None if the cells are too few."""
        if mask.sum() < max(MIN_CELLS, (self.plan.neighbors or 0) + 1):  # type: ignore[operator]
            return None
        key = _digest(mask)
        with self._lock:
            engine = self._built.pop(key) if key in self._built else self._build(mask)
            self._built = dict([*self._built.items(), (key, engine)][-_KEPT:])
            return engine

    def _build(self, mask: Mask) -> AgglomerationOrder | Links:
        if self.plan.neighbors is None:
            return grid_order(self.plan.grid, mask, self.plan.settings.n_jobs)
        return Links(self.plan.weights(mask).transformed("r").matrix)


def _digest(mask: Mask) -> bytes:
    return hashlib.sha1(np.packbits(mask), usedforsecurity=False).digest()  # type: ignore[arg-type]


def score_stack(stack: Stack, structures: StructureCache) -> Floats:
    """Map a stack of whole frames to an array of shape (..., FIELDS)."""
    leading = stack.frames(structures.plan.grid)
    out = np.full((*leading, 2), np.nan)
    # Take the longest axis as the frames and loop over the rest, which copies nothing.
    if leading:
        longest = np.argmax(leading)
        frames = np.moveaxis(stack.values, longest, len(leading) - 1)
        results = np.moveaxis(out, longest, len(leading) - 1)
    else:
        frames = stack.values[None]
        results = out[None]
    with merged_warnings():
        for place in tracked(np.ndindex(results.shape[:-2]), "stacks"):
            part = Stack(frames[place], stack.no_data, stack.region)
            results[place] = _score_frames(part, structures)
    return with_p_values(structures.plan, out[..., 0], out[..., 1])


def _score_frames(stack: Stack, structures: StructureCache) -> Floats:
    frames = stack.values

    def mask_of(number: Any) -> Mask:
        return valid_cells(frames[number], stack.no_data, stack.region)

    usual = mask_of(0)
    odd = np.flatnonzero(_unlike(stack, usual))
    if len(odd) == 0:
        return _score(frames, usual, structures)

    groups = defaultdict(list, {b"": list(np.setdiff1d(np.arange(len(frames)), odd))})
    for number in odd:
        groups[_digest(mask_of(number))].append(number)
    out = np.empty((len(frames), 2))
    for group in tracked(groups.values(), "masks"):
        mask = mask_of(group[0])
        for part in spans(len(group), 4 * _BLOCK // mask.size):
            out[group[part]] = _score(frames[group[part]], mask, structures)
    return out


def _unlike(stack: Stack, usual: Mask) -> Mask:
    """Mark the frames whose valid cells are not the usual ones."""
    frames = stack.values
    odd = np.zeros(len(frames), bool)
    # Cut along the slowest axis in memory, so that each block is read in sequence.
    axis = int(np.argmax(np.abs(frames.strides) * (np.array(frames.shape) > 1)))
    for span in spans(frames.shape[axis], _BLOCK * frames.shape[axis] // frames.size):
        cut = (slice(None),) * axis + (span,)
        region = None if stack.region is None else stack.region[cut[1:]]
        differs = valid_cells(frames[cut], stack.no_data, region) != usual[cut[1:]]
        odd[cut[0]] |= differs.any(axis=tuple(range(1, frames.ndim)))
    return odd


def _score(frames: Array, mask: Mask, structures: StructureCache) -> Floats:
    """The statistic and its z-score, for frames that are all valid on the mask."""
    plan = structures.plan
    if (engine := structures.for_mask(mask)) is None:
        return np.full((len(frames), 2), np.nan)
    if isinstance(engine, AgglomerationOrder):
        with suppressed_warnings():
            table = engine.test(frames, -1, n_jobs=plan.settings.n_jobs)
        return table[["statistic", "z_rand"]].to_numpy()
    return np.array(
        [_on_links(to_float(frame[mask]), engine, plan) for frame in frames]
    )


def _on_links(values: Floats, links: Links, plan: Plan) -> tuple[float, float]:
    if is_constant(values):
        return np.nan, np.nan
    found = COEFFICIENTS[plan.statistic].test_on(links, standardize(values))
    return found.statistic, found.z
