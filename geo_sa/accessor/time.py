"""``gdf.sa``: is the pattern changing?"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._api.choices import Correction, NanPolicy, Permutations, TimeWindow
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
from ..events.partial_cells import report_partial_cells
from ..inputs.panel.groups import key_column
from ..inputs.sample import SpatialInput
from ..stats.time.emerging import EmergingHotSpots
from ._frame import FrameReader


class TimeMethods(FrameReader):
    """Is the pattern changing?"""

    @explained(ON_A_FRAME, EmergingHotSpots)
    def emerging_hot_spots(
        self,
        column: Any,
        time: Any,
        place: Any = None,
        *,
        w: Any = None,
        time_lag: int = 1,
        window: TimeWindow = "cube",
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        permutations: Permutations | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> EmergingHotSpots:
        """Find where hot and cold spots are new, growing, lasting, fading or gone.

        The frame has a row for each place and time, in any order.

        Parameters
        ----------
        time : name or values
            The time of each row: numbers, dates or periods, at even steps.
        place : name, list of names or values, optional
            The name of each row's place, in one column or several. By default, rows with
            equal shapes are one place.

        Returns
        -------
        EmergingHotSpots
        """
        result = EmergingHotSpots(
            self._values(column),
            key_column(self._frame, time),
            SpatialInput(self._frame, w),
            place=None if place is None else key_column(self._frame, place),
            time_lag=time_lag,
            window=window,
            k=k,
            threshold=threshold,
            tolerance=tolerance,
            permutations=permutations,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
        report_partial_cells(
            self._frame,
            column,
            lambda: np.asarray(result.label),
            "Keep the whole cells, with gdf[gdf[{area}] > 0.95 * gdf[{area}].max()]; or "
            "for polygons of your own, analyze the count divided by the area.",
        )
        return result
