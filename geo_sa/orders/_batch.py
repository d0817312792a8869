"""S_A for each of many variables, in one pass over values that are never copied whole.

The pass checks nothing. A missing or infinite value, a constant or an extreme
magnitude shows in a variable's sums, and only such variables are read again with care.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._kernels import Array, Floats, Integers, Job, spans
from .._kernels.vectors import LANES
from .._numerics.centering import standardize
from .._numerics.rounding import CONSTANT_RTOL, is_constant
from ..inference.pvalues import z_score
from ..inputs.values import to_float
from ..inputs.values.matrices import Variables
from ._contrasts import Contrasts
from ._lanes import MOST_LANES, PostorderProgram
from .moments import expectation, randomization_variance

_BLOCK = 2_000_000  # values converted at a time
MINIMUM = 3
"""With two rows, S_A is −1 whatever the values."""
_SAFE = 1e250  # fourth powers beyond this may have overflowed or vanished


class Scores(NamedTuple):
    """One entry per variable; NaN where S_A is undefined."""

    statistic: Floats
    z_rand: Floats
    n: Integers


def score_variables(
    variables: Variables,
    tree: Contrasts,
    pruned: Callable[[Array], Contrasts | None],
    *,
    with_z: bool,
    n_jobs: int | None,
) -> Scores:
    """Score every variable. `pruned` gives the tree for a mask of its leaves."""
    k = len(variables)
    per_block = max(1, _BLOCK // variables.n_sites)
    if k <= per_block:
        return _score_block(variables, tree, pruned, with_z, None, slice(0, k))

    # Variables often share their missing cells, as over land and sea.
    by_pattern = lru_cache(2)(lambda mask: pruned(np.frombuffer(mask, bool)))
    score = partial(
        _score_block, variables, tree, lambda mask: by_pattern(mask.tobytes()), with_z
    )
    with Job("S_A", n_jobs) as job:
        if k < 16 or (memory := variables.interleaved()) is None:
            in_lanes = PostorderProgram(tree) if 2 * per_block >= LANES else None
            if in_lanes is not None and in_lanes.is_cache_local:
                per_block = -(-per_block // LANES) * LANES
            else:
                in_lanes = None
            blocks = job.map(partial(score, in_lanes), spans(k, per_block))
            return Scores(*map(np.concatenate, zip(*blocks, strict=True)))
        walk = partial(PostorderProgram(tree).sums, *memory, signal=job.signal)
        walks = job.threads * -(-k // (MOST_LANES * job.threads))
        sums = np.concatenate(job.map(walk, spans(k, 16 * -(-k // (16 * walks)))))
        scores = _finish(sums, tree, with_z)
        unresolved = np.flatnonzero(np.isnan(scores.statistic))
        groups = [unresolved[span] for span in spans(len(unresolved), per_block)]
        for group, block in zip(
            groups, job.map(partial(score, None), groups), strict=True
        ):
            for whole, part in zip(scores, block, strict=True):
                whole[group] = part
        return scores


def _score_block(
    variables: Variables,
    tree: Contrasts,
    pruned: Callable[[Array], Contrasts | None],
    with_z: bool,
    in_lanes: PostorderProgram | None,
    chosen: slice | Integers,
) -> Scores:
    block = variables.block(chosen)
    sums = in_lanes.frame_sums if in_lanes and len(block) >= LANES else tree.sums
    scores = _finish(sums(block), tree, with_z)
    for row in np.flatnonzero(np.isnan(scores.statistic)):
        values = block[row] if tree.rows is None else block[row].take(tree.rows)
        if np.isinf(values).any():
            number = np.arange(len(variables))[chosen][row]
            to_float(block[row], None if variables.single else int(number))
        present = ~np.isnan(values)
        values = values[present].astype(np.float64)
        scores.n[row] = len(values)
        if len(values) < MINIMUM or is_constant(values):
            continue
        if (own := tree if present.all() else pruned(present)) is not None:
            careful = _finish(own.leaf_sums(standardize(values)), own, with_z)
            scores.statistic[row] = careful.statistic[0]
            scores.z_rand[row] = careful.z_rand[0]
    return scores


def _finish(sums: Floats, tree: Contrasts, with_z: bool) -> Scores:
    """From sums about a shift to S_A, leaving NaN where they cannot be trusted."""
    shift, first, second, third, fourth, form = sums.T
    n = tree.n
    with np.errstate(all="ignore"):
        mean = first / n
        squares = second - first * mean
        varies = squares > n * (2 * CONSTANT_RTOL * shift) ** 2
        statistic = np.where(
            varies & (fourth > 1 / _SAFE) & (fourth < _SAFE), form / squares, np.nan
        )
        z_rand = np.full(len(sums), np.nan)
        if with_z and n > MINIMUM:
            central = fourth - mean * (
                4 * third - mean * (6 * second - 3 * mean * first)
            )
            variance = randomization_variance(tree, central / squares**2)
            z_rand = z_score(statistic, expectation(n), variance)
    return Scores(statistic, z_rand, np.full(len(sums), n))
