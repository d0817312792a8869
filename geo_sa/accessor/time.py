"""``gdf.sa``: is the pattern changing?"""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np

from .._api.aliases import Column, ColumnOrColumns, FrameNeighbors
from .._api.choices import Correction, NanPolicy, Permutations, Sides, TimeWindow
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
from ..events.partial_cells import report_partial_cells
from ..inputs.panel.groups import key_column
from ..inputs.sample import SpatialInput
from ..stats.time.change import LocalChange
from ..stats.time.emerging import EmergingHotSpots
from ._frame import FrameReader


class TimeMethods(FrameReader):
    """Is the pattern changing?"""

    @explained(ON_A_FRAME, EmergingHotSpots)
    def emerging_hot_spots(
        self,
        column: Column,
        time: Column,
        place: ColumnOrColumns | None = None,
        *,
        w: FrameNeighbors | None = None,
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
        """Do an emerging hot spot analysis: which spots are new, growing, lasting or fading?

        The frame has a row for each place and time, in any order. The labels describe each
        place's history, and are no test that it changed. `local_change` is such a test.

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
            A label for each place, and a z-score for each place and step of time.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> years.sa.emerging_hot_spots("count", "sold", "cell")
        Emerging hot spots of count
          places                 1,401
          steps                  5, from 1993-01-01 to 1997-01-01
          neighbors              queen contiguity, binary; and 1 earlier step
          compared with          the whole space-time cube
          spots                  FDR at 0.05 (two-sided, exact)
          trends                 p <= 0.05, uncorrected
          Intensifying Hot Spot  39
          Persistent Hot Spot    81
          New Hot Spot           21
          Consecutive Hot Spot   48
          Sporadic Hot Spot      4
          Persistent Cold Spot   210
          New Cold Spot          13
          Consecutive Cold Spot  13
          Sporadic Cold Spot     1
          No Pattern             971
          note                   descriptive labels; local_change() is the test of a change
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
            "Keep the whole cells, with gdf[gdf[{area}] > 0.95 * gdf[{area}].max()]. Or use "
            "local_change, which compares each place with its own past.",
        )
        return result

    @explained(ON_A_FRAME, emerging_hot_spots, LocalChange)
    def local_change(
        self,
        column: Column,
        time: Column,
        place: ColumnOrColumns | None = None,
        *,
        split: Hashable | None = None,
        w: FrameNeighbors | None = None,
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        alternative: Sides = "two-sided",
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalChange:
        """Find where counts rose or fell more than on the map as a whole.

        The frame has a row for each place and time, and the result one for each place.

        Parameters
        ----------
        column : name or values
            The count of each row.
        alternative : {"two-sided", "greater", "less"}
            Look for rises and falls, or only for rises or for falls.
        crit_value : float
            A place is significant when its p-value, after the correction, is at most this.
        correction : {"fdr", "bonferroni", "sidak"} or None
            Allow for testing all the places at once.

        Returns
        -------
        LocalChange
            A statistic, a p-value and a label for each place.

        Examples
        --------
        >>> import geo_sa
        >>> sales = geo_sa.datasets.house_sales().query("sold < '1998'")
        >>> years = sales.sa.aggregate(size=1000, time="sold", step="year")
        >>> years.sa.local_change("count", "sold", "cell", split=1996)
        Local change of count
          n              1,401
          earlier        3 steps (1993-01-01 to 1995-01-01); 11,109 events
          later          2 steps (1996-01-01 to 1997-01-01); 9,870 events
          weights        queen contiguity, binary
          p_value        two-sided, quasi-binomial; with FDR at 0.05 (p <= 3.6e-05):
          Rising         1
          Falling        0
          Insignificant  1,400
        """
        return LocalChange(
            self._values(column),
            key_column(self._frame, time),
            SpatialInput(self._frame, w),
            place=None if place is None else key_column(self._frame, place),
            split=split,
            k=k,
            threshold=threshold,
            tolerance=tolerance,
            alternative=alternative,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
