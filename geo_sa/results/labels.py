"""The one path from p-values to labels, for the sites of a table and of a raster alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._api.aliases import Labels
from .._api.options import counted
from .._kernels import Floats, Integers, Mask
from ..inference.corrections import CORRECTIONS, at_most, significance_cutoff

UNTESTED = ("Insignificant", "Isolated", "Undefined")
"""The labels that follow a statistic's own classes."""

ISOLATED = "They get no p-value, and the label 'Isolated'."

_EVERY_SITE = 0.5  # a cut-off from which a site passes in one tail or the other


class Criterion(NamedTuple):
    """What counts as significant."""

    alpha: float
    correction: str | None

    def rule(self, cutoff: float | None = None) -> str:
        """In words, with the greatest p-value that passes if there is just one."""
        if self.correction is None:
            return f"p ≤ {self.alpha:g}, uncorrected"
        rule = f"{CORRECTIONS[self.correction]} at {self.alpha:g}"
        return rule if cutoff is None else f"{rule} (p ≤ {cutoff:.2g})"


class ClusterLabels(NamedTuple):
    """The label of each site at one criterion. A lazy raster's arrays are Dask's."""

    p: Any  # uncorrected
    cutoffs: Any  # the greatest significant p-value of each frame; broadcasts with `p`
    codes: Any  # places in `names`
    names: tuple[str, ...]  # the statistic's own classes, then UNTESTED
    rule: str  # the criterion, in words
    test: str = ""  # where the p-values came from
    copies: Integers | None = None  # the sites that each entry stands for, if not one
    steps: tuple[int, ...] = ()  # the scales of a test that has several
    # The narrowest at which each site is significant, or 0.
    scales: Integers | None = None

    @property
    def labels(self) -> Labels:
        """Each site's label."""
        return np.array(self.names, object)[self.codes]

    @property
    def significant(self) -> Mask:
        """Whether each site is in one of the statistic's own classes."""
        return self.codes < len(self.names) - len(UNTESTED)

    @property
    def cutoff(self) -> float:
        """The greatest p-value that is significant in any frame."""
        return float(np.max(self.cutoffs))

    @property
    def caption(self) -> str:
        """Two lines for the head of a legend."""
        return f"{self.rule}\n{self.test}"


CONFIDENCE = {90: 0.10, 95: 0.05, 99: 0.01}
"""Percent, and the level at which a spot is significant."""


def confidence_bins(by_level: Sequence[ClusterLabels]) -> Any:
    """From hot and cold spots at each level of CONFIDENCE: ±1, ±2 or ±3, and otherwise 0."""
    hot = sum((labels.codes == 0).astype(np.int8) for labels in by_level)
    cold = sum((labels.codes == 1).astype(np.int8) for labels in by_level)
    return hot - cold


def confidence_labels(by_level: Sequence[ClusterLabels], rule: str) -> ClusterLabels:
    """The same as labels, from the hottest to the coldest, and then UNTESTED."""
    hot = [f"Hot Spot, {percent}%" for percent in reversed(CONFIDENCE)]
    cold = [f"Cold Spot, {percent}%" for percent in CONFIDENCE]
    loosest = by_level[0]
    bins = confidence_bins(by_level)
    untested = loosest.codes + np.int8(len(hot) + len(cold) - 2)
    codes = np.where(bins == 0, untested, len(hot) - bins - (bins < 0))
    return loosest._replace(codes=codes, names=(*hot, *cold, *UNTESTED), rule=rule)


def scale_labels(labels: ClusterLabels) -> ClusterLabels:
    """Hot spots from the narrowest scale to the widest, cold spots back, and then UNTESTED."""
    assert labels.scales is not None
    hot = [f"Hot Spot, {counted(step, 'step')}" for step in labels.steps]
    cold = [f"Cold Spot, {counted(step, 'step')}" for step in reversed(labels.steps)]
    spots = len(hot) + len(cold)
    rank = np.searchsorted(labels.steps, labels.scales)
    codes = np.where(labels.codes == 0, rank, spots - 1 - rank)
    codes = np.where(labels.significant, codes, labels.codes + spots - 2)
    return labels._replace(codes=codes, names=(*hot, *cold, *UNTESTED))


def site_kinds(
    classes: Integers, class_tails: tuple[int, ...], tails: Integers | None
) -> Integers:
    """Each site's class, with its bits inverted if its test is about the other tail.

    Beside an outlier, neighbors can be unusually high and yet below the mean.
    """
    kinds = classes.astype(np.int8)
    if not class_tails or tails is None:
        return kinds
    return np.where(np.array(class_tails, np.int8)[kinds] == tails, kinds, ~kinds)


def label_sites(
    p: Floats,
    kinds: Integers,
    names: tuple[str, ...],
    criterion: Criterion,
    frame_axes: int = 0,
    cutoffs: Any = None,
) -> ClusterLabels:
    """Give each significant site the class that `site_kinds` found for it.

    A site with no test has its label's code for its kind already. The leading `frame_axes`
    run over frames, each corrected by itself. Their `cutoffs` are found here, unless the
    sites of other tiles count too.
    """
    frames = p.shape[:frame_axes]
    if cutoffs is None:
        cutoffs = [significance_cutoff(p[at], *criterion) for at in np.ndindex(frames)]
    cutoffs = np.reshape(cutoffs, frames + (1,) * (p.ndim - frame_axes))
    insignificant = names.index("Insignificant")
    tail_agrees = (kinds >= 0) | (cutoffs >= _EVERY_SITE)
    keeps_kind = (at_most(p, cutoffs) & tail_agrees) | (kinds > insignificant)
    codes = np.where(keeps_kind, np.maximum(kinds, ~kinds), np.int8(insignificant))
    rule = criterion.rule(cutoffs.item() if cutoffs.size == 1 else None)
    return ClusterLabels(p, cutoffs, codes, names, rule)
