import numpy as np
import pytest

from geo_sa.inference.pvalues import p_from_simulations, p_from_z, read_alternative


@pytest.mark.parametrize(
    ("alternative", "expected"),
    [
        ("greater", 0.4),
        ("lesser", 0.9),
        ("directed", 0.4),
        ("two-sided", 0.8),
        ("folded", 0.7),
    ],
)
@pytest.mark.parametrize("offset", [0, 1e6])
def test_ties_count_in_both_tails(alternative, expected, offset):
    sim = offset + np.array([0, 1, 1, 2, 2, 2, 3 - 1e-12, 3 + 1e-12, 4])
    found = p_from_simulations(offset + 3, sim, read_alternative(alternative), 1)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("alternative", ["directed", "two-sided", "folded"])
def test_a_statistic_that_cannot_vary_is_never_significant(rng, alternative):
    assert (
        p_from_simulations(1 + 4e-16, 1 + rng.normal(size=99) * 1e-16, alternative, 1)
        == 1
    )


def test_normal_tails():
    found = [
        p_from_z(-1.959964, a) for a in ("less", "greater", "directed", "two-sided")
    ]
    assert found == pytest.approx([0.025, 0.975, 0.025, 0.05], abs=1e-8)
