"""A test's rejection rate on one kind of data, and whether that holds its nominal level."""

from __future__ import annotations

import warnings
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import geo_sa

from .checks import Check
from .maps import PLANTED, Draw

_STANDARD_ERRORS = 2.5  # by which a share may pass its limit by chance
_ABOUT_THE_TEST = (
    "not fit",
    "too rare to permute",
    "look ordinary",
    "variance of the values clusters",
)


class Share(NamedTuple):
    """Of the maps or of the sites, as the check says."""

    found: float
    in_silence: float  # the same, less the rejections that came with a warning
    standard_error: float  # of `in_silence`
    warned: float  # of the maps

    def holds(self, level: float) -> bool:
        """Whether unwarned false positives stay within twice a level, but for chance."""
        return self.in_silence <= 2 * level + _STANDARD_ERRORS * self.standard_error


def share_of(check: Check, kind: str, maps: int) -> Share:
    """Run a check on so many maps. A planted pattern is found if any site is significant."""
    return share_of_maps(
        lambda seed: check.finds(Draw(kind, seed)),
        f"{check.test} {check.setting} {kind}",
        maps,
        check.level,
        by_site=check.of == "sites" and kind != PLANTED,
    )


def share_of_maps(
    finds: Callable[[int], Any],
    name: str,
    maps: int,
    level: float,
    *,
    by_site: bool = False,
) -> Share:
    """`finds` draws and tests the map of a seed. The seeds follow from the `name`."""
    first_seed = zlib.crc32(name.encode())
    found = np.zeros(maps)
    warned = np.zeros(maps, bool)
    for number in range(maps):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", geo_sa.GeoSAWarning)
            sites = np.asarray(finds(first_seed + number))
        found[number] = sites.mean() if by_site else sites.any()
        warned[number] = any(map(_is_about_the_test, caught))
    in_silence = found * ~warned
    limit = 2 * level
    variance = in_silence.var() if by_site else limit * (1 - limit)
    return Share(
        found.mean(), in_silence.mean(), (variance / maps) ** 0.5, warned.mean()
    )


def _is_about_the_test(warning: warnings.WarningMessage) -> bool:
    """One about islands or missing rows would excuse nothing."""
    text = str(warning.message)
    is_ours = warning.category is geo_sa.GeoSAWarning
    return is_ours and any(x in text for x in _ABOUT_THE_TEST)
