"""The rasters of a local statistic, and their labels at a cut-off."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import Array
from ...inference.corrections import significance_cutoff
from ...inference.pvalues import p_from_z
from ...results.significance import Criterion, label_codes
from ...storage import stored_as
from .plan import LocalPlan


@stored_as("raster layers")
class Layers(NamedTuple):
    """Arrays of one shape, of numpy or of Dask."""

    statistic: Any
    z: Any
    p_sim: Any  # None with no permutations
    kinds: Any  # as `label_codes` takes them

    @classmethod
    def empty(cls, shape: tuple[int, ...], with_p: bool) -> Layers:
        """Room for them."""
        p_sim = np.empty(shape) if with_p else None
        return cls(np.empty(shape), np.empty(shape), p_sim, np.empty(shape, np.int8))

    def map(self, function: Callable[[Any], Any]) -> Layers:
        """Apply a function to each."""
        return Layers(*(None if layer is None else function(layer) for layer in self))

    def at(self, index: Any) -> Layers:
        """A view of one frame, or of a part."""
        return self.map(lambda layer: layer[index])

    def clear(self, undefined: int) -> None:
        """Mark every cell as having no result."""
        self.map(lambda layer: layer.fill(undefined if layer is self.kinds else np.nan))

    def copy_from(self, other: Layers, where: Any = ...) -> None:
        """Set all cells, or those that a mask chooses."""
        for layer, values in zip(self, other, strict=True):
            if layer is not None:
                layer[where] = values

    def p_values(self, alternative: str) -> Array:
        """Those that decide the labels."""
        return p_from_z(self.z, alternative) if self.p_sim is None else self.p_sim


class ClusterLabels(NamedTuple):
    """Layers, judged at one cut-off."""

    layers: Layers
    p: Any
    limits: Any  # by frame, with axes of length 1 for space: the greatest p that passes
    codes: Any


def judge(
    layers: Layers, plan: LocalPlan, cut: Criterion, limits: Any = None
) -> ClusterLabels:
    """Label the cells. The `limits` are found here, unless other tiles count too."""
    p = layers.p_values(plan.settings.sim_alternative)
    space = len(plan.grid.shape)
    if limits is None:
        limits = [
            significance_cutoff(p[frame], *cut)
            for frame in np.ndindex(p.shape[:-space])
        ]
    limits = np.reshape(limits, p.shape[:-space] + (1,) * space)
    codes = label_codes(layers.kinds, p, limits, plan.code("Insignificant"))
    return ClusterLabels(layers, p, limits, codes)
