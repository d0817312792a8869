import numpy as np
import pytest
from scipy.stats import false_discovery_control

from geo_sa.inference.chunked_fdr import BorderlinePValues, PValueCounts, chunked_cutoff
from geo_sa.inference.corrections import at_most, significance_cutoffs


@pytest.mark.parametrize("seed", range(24))
def test_fdr_in_parts_finds_what_scipy_finds_in_one_place(seed):
    rng = np.random.default_rng(seed)
    p = rng.random(20_000) ** rng.choice([1, 1.05, 2, 30])
    p = [p, p.round(3), np.maximum(p, 1e-13)][seed % 3]
    alpha = rng.choice([0.001, 0.05, 0.5])
    parts = np.array_split(np.append(p, [np.nan] * 999), rng.integers(1, 40))
    counts = PValueCounts.merged([PValueCounts.of(part, alpha) for part in parts])
    near = BorderlinePValues.merged(
        [BorderlinePValues.of(part, alpha, counts) for part in parts]
    )
    limit = chunked_cutoff(alpha, "fdr", counts, near)
    expected = at_most(false_discovery_control(p), alpha)
    assert np.array_equal(at_most(p, limit), expected)
    assert len(near.p) < len(p) / 20


@pytest.mark.parametrize("power", [1, 1.3, 30])
def test_several_levels_share_their_passes(rng, power):
    p = rng.random(20_000) ** power
    alphas = 0.01, 0.05, 0.1, 1
    counts = PValueCounts.of(p, max(alphas))
    near = BorderlinePValues.of(p, alphas, counts)
    in_one_place = significance_cutoffs(p, alphas, "fdr")
    for alpha, cutoff in zip(alphas, in_one_place, strict=True):
        assert chunked_cutoff(alpha, "fdr", counts, near) == cutoff
        assert np.array_equal(at_most(p, cutoff), false_discovery_control(p) <= alpha)
