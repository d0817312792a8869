"""The bins of places × steps, whose neighbors are the links of some weights."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import sparse

from ..._kernels import QUICK, Floats, Job, Mapper, in_turn, spans
from ..._numerics.sufficient import Rescaling, sufficient_statistics
from ...inference.exact import Histogram, fits_link_list
from ...inputs.neighbors.weights import Weights
from .bins import BLOCK, BinNull, BinScores, BinTest, score_bins
from .exact import (
    Neighborhoods,
    PoolNulls,
    Shortfall,
    take_histogram_tails,
    take_listed_tails,
)
from .normal_fit import needs_exact


def score_table(
    values: Floats, weights: Weights, test: BinTest
) -> tuple[BinScores, bool]:
    """Test the bins, and tell whether the test was the exact one."""
    test.fit(values.shape[1])
    links = weights.transformed("b").matrix
    cardinalities = weights.cardinalities
    with Job("bins", test.settings.n_jobs, quick=values.size < QUICK) as job:
        bin_null = BinNull.of(
            [sufficient_statistics(step, in_turn) for step in values.T], test
        )
        if test.window == "cube":
            histograms = [Histogram.of(values.T)]
        else:
            histograms = job.map(Histogram.of, list(values.T))
        linked = cardinalities[cardinalities > 0]
        usual = int(np.ceil(np.median(linked))) if len(linked) else 0
        is_exact = needs_exact(bin_null, histograms, test, usual)
        bins = _z_scores(values, links, bin_null, test, is_exact, job.map)
        if is_exact:
            _exact_p_values(
                bins, values, links, histograms, bin_null.scale, test, job.map
            )
    return bins, is_exact


def _z_scores(
    values: Floats,
    links: sparse.csr_array,
    bin_null: BinNull,
    test: BinTest,
    is_exact: bool,
    mapper: Mapper,
) -> BinScores:
    present = values == values
    filled = np.empty(values.shape)
    counts = None if present.all() else np.ascontiguousarray(present, np.float64)
    out = BinScores.empty(values.shape)

    def fill(places: slice) -> None:
        filled[places] = np.where(present[places], bin_null.scale.of(values[places]), 0)

    def score(places: slice) -> None:
        own = links[places]
        u = np.where(np.ascontiguousarray(present[places]), filled[places], np.nan)
        neighbors = np.diff(own.indptr)[:, None] if counts is None else own @ counts
        out.put(
            places, score_bins(u, own @ filled, neighbors, bin_null, test, is_exact)
        )

    blocks = spans(len(values), BLOCK // values.shape[1])
    mapper(fill, blocks)
    mapper(score, blocks)
    return out


def _exact_p_values(
    bins: BinScores,
    values: Floats,
    links: sparse.csr_array,
    histograms: Sequence[Histogram],
    scale: Rescaling,
    test: BinTest,
    mapper: Mapper,
) -> None:
    steps = values.shape[1]
    most = test.most(int(np.diff(links.indptr).max()))
    listed = partial(take_listed_tails, bins, values=values, links=links, test=test)
    if test.window == "cube" and fits_link_list(scale.n, most):
        listed(slice(0, steps)).report()
        return
    nulls = PoolNulls(histograms, scale, test, most)
    neighborhoods = Neighborhoods(np.asarray, links.dot)

    def test_step(step: int) -> Shortfall:
        if fits_link_list(nulls.size(step), most):
            return listed(test.reach(step))
        return take_histogram_tails(bins, step, values.T, neighborhoods, nulls)

    Shortfall.merged(mapper(test_step, range(steps))).report()
