"""A quick part of `make calibration`, and proof that it can fail."""

import warnings

import pytest

import geo_sa
from calibration.checks import CHECKS, LEVEL, Check
from calibration.maps import PLANTED
from calibration.realistic import TABLES
from calibration.shares import share_of

BY_NAME = {f"{check.test}: {check.setting}": check for check in CHECKS}
QUICK = {
    "statistic: two-sided": "lognormal",
    "moran: two-sided, no permutations": "sparse counts",
    "local_g: normal curve, FDR": "lognormal",
    "local_moran: exact, FDR": "sparse counts",
    "local_moran_rate: default": "rare events",
    "local_geary: default": "normal",
    "hot_spots: default": "normal",
    "multivariate local_geary: adaptive, FDR": "lognormal",
    "moran: p_robust": "normal",
    "hot_spots: with a population": "rare events",
    "screen, geary: default": "lognormal",
    "raster local_g: normal curve, FDR": "sparse counts",
    "emerging_hot_spots: default": "sparse counts",
    "aggregate, hot_spots: default": "sparse counts",
    "aggregate, emerging_hot_spots: default": "sparse counts",
}


@pytest.mark.parametrize("name", QUICK)
def test_it_holds_its_level_and_finds_a_planted_pattern(name):
    check = BY_NAME[name]
    assert share_of(check, QUICK[name], min(check.maps, 20)).holds(check.level)
    assert share_of(check, PLANTED, 4).found > 0


def test_a_liberal_test_fails_unless_it_warns():
    loud = BY_NAME["local_g: normal curve, FDR"]

    def quiet(draw):
        with warnings.catch_warnings(action="ignore", category=geo_sa.GeoSAWarning):
            return loud.finds(draw)

    check = Check("local_g", "silenced", LEVEL, "maps", quiet)
    assert not share_of(check, "lognormal", 10).holds(LEVEL)


@pytest.mark.parametrize(
    ("test", "noise", "pattern"),
    [
        (
            "multiscale_hot_spots, with a population",
            "Weighted events",
            "Beside an outlier",
        ),
        ("local_change", "A rise everywhere", "A local rise"),
    ],
)
def test_a_recommended_test_on_realistic_maps(test, noise, pattern):
    [trial] = [x for trials, _, _ in TABLES for x in trials if x.test == test]
    assert trial.share(noise, 10).holds(LEVEL)
    assert trial.share(pattern, 6).found >= 0.5
