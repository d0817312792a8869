"""The rasters of a local statistic, and their labels at a cut-off."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import Array
from ...inference.pvalues import p_from_z
from ...results.labels import ClusterLabels, Criterion, label_sites
from ...storage import stored_as
from .plan import LocalPlan


@stored_as("raster layers")
class Layers(NamedTuple):
    """Arrays of one shape, of numpy or of Dask."""

    statistic: Any
    z: Any
    p_sim: Any  # None with no permutations
    kinds: Any  # as `label_sites` takes them
    unresolved: Any = None  # None with no permutations, and in results up to 0.3.0

    @classmethod
    def empty(cls, shape: tuple[int, ...], with_p: bool) -> Layers:
        """Room for them."""
        p_sim = np.empty(shape) if with_p else None
        unresolved = np.zeros(shape, bool) if with_p else None
        kinds = np.empty(shape, np.int8)
        return cls(np.empty(shape), np.empty(shape), p_sim, kinds, unresolved)

    def map(self, function: Callable[[Any], Any]) -> Layers:
        """Apply a function to each."""
        return Layers(*(None if layer is None else function(layer) for layer in self))

    def at(self, index: Any) -> Layers:
        """A view of one frame, or of a part."""
        return self.map(lambda layer: layer[index])

    def clear(self, undefined: int) -> None:
        """Mark every cell as having no result."""
        blanks = Layers(np.nan, np.nan, np.nan, undefined, False)
        self.copy_from(blanks)

    def copy_from(self, other: Layers, where: Any = ...) -> None:
        """Set all cells, or those that a mask chooses."""
        for layer, values in zip(self, other, strict=True):
            if layer is not None:
                layer[where] = values

    def p_values(self, alternative: str) -> Array:
        """Those that decide the labels."""
        return p_from_z(self.z, alternative) if self.p_sim is None else self.p_sim


class LabeledLayers(NamedTuple):
    """Layers, with their labels at one criterion."""

    layers: Layers
    labels: ClusterLabels


def label_layers(
    layers: Layers, plan: LocalPlan, criterion: Criterion, cutoffs: Any = None
) -> LabeledLayers:
    """Label the cells. The `cutoffs` are found here, unless other tiles count too."""
    p = layers.p_values(plan.settings.sim_alternative)
    frame_axes = p.ndim - len(plan.grid.shape)
    labels = label_sites(p, layers.kinds, plan.names, criterion, frame_axes, cutoffs)
    return LabeledLayers(layers, labels)
