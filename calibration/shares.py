"""The share of finds of one check on one kind of data, and whether that holds its level."""

from __future__ import annotations

import warnings
import zlib
from typing import NamedTuple

import numpy as np

import geo_sa

from .checks import Check
from .maps import PLANTED, Draw

_STANDARD_ERRORS = 2.5  # by which a share may pass its limit by chance


class Share(NamedTuple):
    """Of the maps or of the sites, as the check says."""

    found: float
    in_silence: float  # the same, counting no find that came with a warning
    standard_error: float  # of `in_silence`
    warned: float  # of the maps

    def holds(self, level: float) -> bool:
        """Whether silent finds stay within twice a level, but for sampling error."""
        return self.in_silence <= 2 * level + _STANDARD_ERRORS * self.standard_error


def share_of(check: Check, kind: str, maps: int) -> Share:
    """Run a check on so many maps. A planted pattern is found if any site is significant."""
    first_seed = zlib.crc32(f"{check.test} {check.setting} {kind}".encode())
    by_site = check.of == "sites" and kind != PLANTED
    found = np.zeros(maps)
    warned = np.zeros(maps, bool)
    for number in range(maps):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", geo_sa.GeoSAWarning)
            finds = np.asarray(check.finds(Draw(kind, first_seed + number)))
        found[number] = finds.mean() if by_site else finds.any()
        warned[number] = any(map(_is_about_the_test, caught))
    in_silence = found * ~warned
    limit = 2 * check.level
    variance = in_silence.var() if by_site else limit * (1 - limit)
    return Share(
        found.mean(), in_silence.mean(), (variance / maps) ** 0.5, warned.mean()
    )


def _is_about_the_test(warning: warnings.WarningMessage) -> bool:
    """One about islands or missing rows would excuse nothing."""
    text = str(warning.message)
    is_ours = warning.category is geo_sa.GeoSAWarning
    return is_ours and any(x in text for x in ("do not fit", "too rare to shuffle"))
