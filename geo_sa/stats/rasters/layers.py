"""The rasters of a local statistic, and their labels at a cut-off."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import Floats
from ...inference.corrections import significance_cutoffs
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

    def p_values(self, alternative: str) -> Floats:
        """Those that decide the labels."""
        return p_from_z(self.z, alternative) if self.p_sim is None else self.p_sim


class Criteria(NamedTuple):
    """Levels of significance under one correction, whose work they share."""

    alphas: tuple[float, ...]  # distinct
    correction: str | None

    @classmethod
    def of(cls, criterion: Criterion, *more: float) -> Criteria:
        """A criterion, and any more levels."""
        return cls(tuple(sorted({criterion.alpha, *more})), criterion.correction)

    def at(self, alpha: float) -> Criterion:
        """The criterion of one level."""
        return Criterion(alpha, self.correction)

    @property
    def name(self) -> str:
        """Text that tells these from any others."""
        return "-".join(map(str, (self.correction, *self.alphas)))


class LabeledLayers(NamedTuple):
    """Layers, with their labels at each level of some criteria."""

    layers: Layers
    labels: dict[float, ClusterLabels]


def label_layers(
    layers: Layers, plan: LocalPlan, criteria: Criteria, cutoffs: Any = None
) -> LabeledLayers:
    """Label the cells.

    The `cutoffs` have a row for each frame and a column for each level. They are found
    here, unless other tiles count too.
    """
    p = layers.p_values(plan.settings.sim_alternative)
    frames = p.shape[: p.ndim - len(plan.grid.shape)]
    if cutoffs is None:
        cutoffs = [significance_cutoffs(p[at], *criteria) for at in np.ndindex(frames)]
    by_level = dict(zip(criteria.alphas, np.transpose(cutoffs), strict=True))

    def label(alpha: float) -> ClusterLabels:
        criterion = criteria.at(alpha)
        return label_sites(
            p, layers.kinds, plan.names, criterion, len(frames), by_level[alpha]
        )

    with plan.job(p.size * (len(by_level) - 1)) as job:
        labels = job.map(label, criteria.alphas)
    return LabeledLayers(layers, dict(zip(criteria.alphas, labels, strict=True)))
