"""``gdf.sa``: which of many columns has a pattern?"""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._api.choices import NanPolicy, Transformation
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
from ..inputs.sample import with_neighbors
from ..stats.many.columns import summary_table
from ._frame import FrameReader


class ManyMethods(FrameReader):
    """Which of many columns has a pattern?"""

    @explained(ON_A_FRAME)
    def summary(
        self,
        columns: Any = None,
        w: Any = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> pd.DataFrame:
        """Rank columns by S_A, beside Geary's C and Moran's I.

        This is Table I of the S_A paper, whose weights are ``"inverse_distance"``.

        Parameters
        ----------
        columns : list of names, optional
            Every numeric column by default.

        Returns
        -------
        DataFrame
            ``n``, ``geary``, ``moran``, ``sa_single`` and ``sa_median``.
        """
        if columns is None:
            numeric = self._frame.select_dtypes(["number", "bool"], exclude="timedelta")
            columns = numeric.columns
        if self._is_name(columns) and not self._names_columns(columns):
            columns = [columns]
        space = with_neighbors(self._with_weights(w), k, threshold, power, tolerance)
        return summary_table(
            self._table(columns),
            space,
            transformation=transformation,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
