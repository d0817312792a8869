import numpy as np
import pytest

import geo_sa
from geo_sa._api import limits
from geo_sa.inputs.neighbors.nearest import row_starts
from tests.cases import named
from tests.definitions import points


@pytest.fixture
def sa(rng):
    return points(rng.random((85, 2)), y=rng.random(85)).sa


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda sa: sa.local_moran("y", permutations=10**10), "permutations"),
        (lambda sa: sa.gs_star("y", 0, 0.3, permutations=10**400), "permutations"),
        (
            lambda sa: sa.join_counts(np.arange(85) % 2, permutations=10**10),
            "permutations",
        ),
        (lambda sa: sa.correlogram("y", permutations=10**10), "permutations"),
        (lambda sa: sa.correlogram("y", lags=10**9), "lags"),
        (lambda sa: sa.correlogram("y", bins=10**9), "bins"),
        (lambda sa: sa.variogram("y", bins=np.arange(10**5)), "bins"),
        (lambda sa: sa.compare_scales("y", np.arange(10**5)), "scales"),
        (lambda sa: sa.convergence("y", repeats=10**9), "repeats"),
        (lambda sa: sa.convergence("y", sizes=10**9), "sizes"),
        (lambda sa: sa.choropleth("y", k=10**9), "k"),
    ],
)
def test_counts_that_no_one_means(sa, call, name):
    with pytest.raises(ValueError, match=f"{name} may be at most"):
        call(sa)


@named(
    "call",
    {
        "Moran": lambda sa: sa.moran("y", permutations=10**8),
        "rings": lambda sa: sa.correlogram("y", permutations=10**7),
        "lags": lambda sa: sa.correlogram("y", lags=10, permutations=10**7),
        "GS*": lambda sa: sa.gs_star("y", 0, 0.3, pair="product", permutations=10**7),
        "sampled grid": lambda sa: geo_sa.simulate.sampled_grid(10, 10**6),
        "disk average": lambda sa: geo_sa.simulate.disk_average(10**8, 0),
    },
)
def test_what_cannot_be_kept_is_refused(sa, call, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 1e9)
    with pytest.raises(MemoryError, match=r"1\.0 GB is available"):
        call(sa)


def test_links_are_numbered_past_32_bits():
    assert row_starts(70_000, 40_000)[-1] == 2_800_000_000
    assert row_starts(70_000, 8).dtype == np.int32
