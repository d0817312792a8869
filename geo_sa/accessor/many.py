"""``gdf.sa``: which of many columns has a pattern?"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Literal

import pandas as pd

from .._api.aliases import ColumnOrColumns, FrameNeighbors, Seed
from .._api.choices import Alternative, Linkage, NanPolicy, Transformation
from .._api.glossary import OF_SCREEN, ON_A_FRAME
from .._api.keywords import explained
from ..inputs.geometry.locations import read_locations
from ..inputs.panel.group_weights import weights_by_group
from ..inputs.panel.groups import read_groups, with_shared_shapes
from ..inputs.panel.sites import without_keys
from ..inputs.sample import on_frame, with_neighbors
from ..inputs.values import is_name
from ..inputs.values.annotated import Screened
from ..orders import AgglomerationOrder
from ..stats.many.group_spaces import GroupSpace
from ..stats.many.screen import read_screen_options, screen_groups, screen_whole
from ..stats.many.summary import summary_table
from ._frame import FrameReader


class ManyMethods(FrameReader):
    """Which of many columns has a pattern?"""

    @explained(ON_A_FRAME)
    def summary(
        self,
        columns: Sequence[Hashable] | pd.Index | Hashable | None = None,
        w: FrameNeighbors | None = None,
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
            A row for each column: ``n``, ``geary``, ``moran``, and S_A by two linkages,
            ``sa_single`` and ``sa_median``. The rows are sorted by the last.

        References
        ----------
        Amgalan, Mujica-Parodi and Skiena (2020). Fast spatial autocorrelation.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.summary(["poverty", "elevation", "unemployment"]).round(2)
                         n  geary  moran  sa_single  sa_median
        variable
        elevation     3105   0.08   0.91       0.80       0.94
        unemployment  3105   0.31   0.68       0.32       0.66
        poverty       3105   0.33   0.67       0.16       0.62
        """
        space = with_neighbors(self._with_weights(w), k, threshold, power, tolerance)
        return summary_table(
            self._variables(columns),
            space,
            transformation=transformation,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(OF_SCREEN, ON_A_FRAME)
    def screen(
        self,
        columns: Sequence[Hashable] | pd.Index | Hashable | None = None,
        w: FrameNeighbors | AgglomerationOrder | None = None,
        statistic: Literal["moran", "geary", "sa"] = "moran",
        *,
        by: ColumnOrColumns | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        linkage: Linkage | None = None,
        permutations: int = 0,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> pd.DataFrame:
        """Test many columns for spatial autocorrelation, and correct for testing them all.

        Parameters
        ----------
        columns : list of names, optional
            By default every numeric column, but those of `by`.

        Returns
        -------
        DataFrame
            As from `geo_sa.screen`: select by ``p_fdr``. With `by` there is a row for each
            group and column, and each group is corrected by itself.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> table = counties.sa.screen(["poverty", "elevation", "unemployment"])
        >>> table[["statistic", "z_rand", "p_fdr"]].round(2)
                      statistic  z_rand  p_fdr
        poverty            0.67   62.02    0.0
        elevation          0.91   85.14    0.0
        unemployment       0.68   63.46    0.0
        """
        kind, options = read_screen_options(
            statistic,
            transformation,
            linkage,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )
        screened = Screened.read(self._variables(columns, by))

        def space(frame: pd.DataFrame, w: Any) -> Any:
            return with_neighbors(on_frame(frame, w), k, threshold, power, tolerance)

        locations = read_locations(self._frame)
        if by is None:
            obs = self._frame if locations.crs is None else None  # slides have no CRS
            return screen_whole(kind, screened, space(self._frame, w), options, obs)
        groups = read_groups(self._frame, by, nan_policy)
        frame, places = with_shared_shapes(self._frame)
        weights = weights_by_group(w, frame, locations, places, groups.rows)
        spaces = (
            GroupSpace(space(frame.iloc[rows], own), frame.index[rows])
            for rows, own in zip(groups.rows, weights, strict=True)
        )
        return screen_groups(kind, screened, groups, spaces, options)

    def _variables(
        self, columns: Any, by: ColumnOrColumns | None = None
    ) -> pd.DataFrame:
        """The columns that are named, or else the numeric ones that are no keys."""
        if columns is None:
            others = without_keys(self._frame, by)
            columns = others.select_dtypes(
                ["number", "bool"], exclude="timedelta"
            ).columns
        if is_name(columns) and not self._names_columns(columns):
            columns = [columns]
        return self._table(columns)
