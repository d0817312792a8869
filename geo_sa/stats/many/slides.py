"""Several slides that are screened as one map.

Where they overlap, a cell gets neighbors on other slides. Wherever they lie, a variable
that differs only between them looks clustered. Two things can show that there are several:
a column that is named for them, and patches that lie apart and explain a pattern.
"""

from __future__ import annotations

import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.options import few
from ..._api.warnings import warn
from ..._kernels import Array, Floats, Integers
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import Sample
from ...inputs.values.annotated import obs_columns
from ...inputs.values.matrices import Variables, listed

_NAMES = (
    "slide",
    "section",
    "slice",
    "puck",
    "library",
    "image",
    "sample",
    "orig_ident",
    "batch",
)
_SUFFIX = re.compile(r"s?_?(id|name|key|number|no)?$")
_LEAST_SLIDE = 20  # rows on average: a column with more values names cells or spots
_LEAST_PATCH = 50  # rows
_IN_PATCHES = 0.9  # the share of rows that lie in patches of that size
_PER_SQUARE = 2  # rows, were they spread evenly: few enough to leave a gap empty
_SAMPLED = 10_000  # rows that tell how far the patches differ
_CLEAR = 5  # a z-score that is no accident
_LEFT_WITHIN = 0.25  # of a statistic, if the patches explain it


def _is_on_the_ground(sample: Sample) -> bool:
    return sample.all_locations is not None and sample.all_locations.crs is not None


def report_slide_column(obs: Any, sample: Sample | None) -> bool:
    """Warn if a column that is named as slides are has several values, and say whether."""
    if obs is None or (sample is not None and _is_one_space(sample)):
        return False
    stems = {
        name: _SUFFIX.sub("", re.sub(r"\W", "_", name.lower()))
        for name in obs.columns
        if isinstance(name, str)
    }
    for name in (name for stem in _NAMES for name in stems if stems[name] == stem):
        slides = pd.Index(obs_columns(obs, [name]).iloc[:, 0].dropna().unique())
        if 2 <= len(slides) <= obs.shape[0] / _LEAST_SLIDE:
            warn(
                f"Column {name!r} has {len(slides):,} values ({few(slides)}), and all "
                "their rows are screened as one map.",
                "If these are separate slides, a variable that differs only between them "
                "looks clustered, and where they overlap a true pattern is lost. Pass "
                f"by={name!r}. If they are one map, drop or rename that column.",
            )
            return True
    return False


def _is_one_space(sample: Sample) -> bool:
    """Places on the ground are no slides, and sections in a volume are stacked on purpose."""
    if _is_on_the_ground(sample):
        return True
    locations = sample.all_locations
    if locations is None or locations.geometry is not None:
        return False
    third = locations.source[locations.present, 2:]
    return third.size > 0 and bool(np.ptp(third, axis=0).any())


class Patches:
    """Sets of sites that lie apart, and the share of each variance that lies between them.

    With few links between patches, a statistic is about share + (1 − share) · within,
    where `within` is the statistic of the values less the mean of their patch.
    """

    def __init__(self, sample: Sample | None, names: pd.Index) -> None:
        self._sample = sample
        self._names = names
        self._shares = np.full(len(names), np.nan)

    @cached_property
    def _patches(self) -> tuple[Integers, Integers, int] | None:
        """Some rows, the patch of each, and how many patches are large; None unless several."""
        sample = self._sample
        if sample is None or _is_on_the_ground(sample):
            return None
        if (patch := _patch_of_each(sample)) is None:
            return None
        sizes = np.bincount(patch)
        large = sizes[sizes >= _LEAST_PATCH]
        if len(large) < 2 or large.sum() < _IN_PATCHES * len(patch):
            return None
        some = np.arange(len(patch))
        if len(some) > _SAMPLED:  # a stride could fall in step with interleaved slides
            some = np.sort(np.random.default_rng(0).choice(some, _SAMPLED, False))
        rows = sample.rows.select(np.arange(sample.rows.total))[some]
        return rows, np.unique(patch[some], return_inverse=True)[1], len(large)

    def compare(self, positions: Integers, block: Variables, z: Floats) -> None:
        """Measure the variables of a block that clearly have a pattern."""
        is_clear = np.abs(z) > _CLEAR
        if not is_clear.any() or self._patches is None:
            return
        rows, patch, _ = self._patches
        for span, some in block.at_sites(rows):
            for chosen, part in some.parts(np.flatnonzero(is_clear[span])):
                self._shares[positions[span][chosen]] = _between(part.block(), patch)

    def report(self, strength: Array, is_significant: Array) -> None:
        """Warn of patterns that the patches explain. `strength` is 0 for noise, at most 1."""
        within = (strength - self._shares) / (1 - self._shares).clip(min=1e-300)
        explained = is_significant & (strength > 0) & (within < _LEFT_WITHIN * strength)
        explained &= self._shares < 1  # a constant of each patch is plain to see
        if explained.any():
            assert self._patches is not None
            warn(
                f"The places lie in {self._patches[2]:,} separate patches, and most of the "
                f"pattern of {listed(self._names, explained)} is a difference between those.",
                "If the patches are slides or samples, that may be a batch effect. Pass "
                "by= with the slide of each row, to screen each by itself.",
            )


def _patch_of_each(sample: Sample) -> Integers | None:
    """The components of given weights, or of the squares of a grid that hold a point."""
    if isinstance(sample.given, Weights):
        from scipy.sparse.csgraph import connected_components

        return connected_components(sample.given.matrix, directed=False)[1]
    from scipy.ndimage import label

    locations = sample.locations("Patches")
    points = locations.points
    if locations.polygonal or points.shape[1] != 2:
        return None
    with np.errstate(all="ignore"):
        axes = [axis - axis.min() for axis in points.T]
        width, height = (axis.max() for axis in axes)
        side = np.sqrt(width / len(points) * _PER_SQUARE) * np.sqrt(height)
        side = max(side, max(width, height) / len(points))
    if not 0 < side < np.inf:
        return None
    x, y = ((axis / side).astype(np.intp) for axis in axes)
    is_held = np.zeros((x.max() + 1, y.max() + 1), bool)
    is_held[x, y] = True
    return label(is_held, np.ones((3, 3)))[0][x, y]


def _between(block: Floats, patch: Integers) -> Floats:
    """The share of each row's variance that lies between patches; NaN if chance may give it."""
    n, count = len(patch), patch.max() + 1
    members = sparse.csr_array((np.ones(n), (patch, np.arange(n))))
    with np.errstate(all="ignore"):
        z = block - np.nanmean(block, axis=1, dtype=np.float64, keepdims=True)
        z = np.nan_to_num(z / np.nanmax(np.abs(z), axis=1, keepdims=True))
        between = np.square(members @ z.T).T @ (1 / np.bincount(patch))
        share = between / np.einsum("ij,ij->i", z, z)
        freedom = count - 1
        is_clear = n * share > freedom + _CLEAR * np.sqrt(2 * freedom) + _CLEAR**2
        return np.where(is_clear, 1 - (1 - share) * (n - 1) / (n - count), np.nan)
