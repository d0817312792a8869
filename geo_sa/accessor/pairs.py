"""``gdf.sa``: are two maps related?"""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._api.choices import (
    Alternative,
    Correction,
    DrawnPermutations,
    NanPolicy,
    Permutations,
    Transformation,
)
from .._api.glossary import ON_A_FRAME
from .._api.keywords import explained
from ..stats.many.by_group import LocalByGroup
from ..stats.pairs.correlation import Correlation
from ..stats.pairs.lee import Lee
from ..stats.pairs.local_lee import LocalLee
from ..stats.pairs.local_moran import LocalMoranBV
from ..stats.pairs.moran import MoranBV
from ._frame import FrameReader
from ._groups import sites_by_group, table_by_group


class PairMethods(FrameReader):
    """Are two maps related?"""

    @explained(Correlation)
    @table_by_group
    def correlation(
        self,
        x: Any,
        y: Any,
        *,
        by: Any = None,
        bins: Any = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Correlation | pd.DataFrame:
        """Test whether two columns are related, beyond what their smoothness explains.

        Parameters
        ----------
        x, y : name or values
            The two variables.

        Returns
        -------
        Correlation, or a DataFrame with a row for each column or group
        """
        return self._each(
            Correlation,
            x,
            self._values(y),
            self._with_weights(),
            bins=bins,
            alternative=alternative,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME, MoranBV)
    @table_by_group
    def moran_bv(
        self,
        x: Any,
        y: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> MoranBV | pd.DataFrame:
        """Compute Moran's I of one column with the neighbors' mean of another.

        Its test finds most pairs of smooth maps related, even when they are not. To
        test a relation, use `correlation`.

        Parameters
        ----------
        x : name or values
            The variable at each place.
        y : name or values
            The variable among its neighbors.

        Returns
        -------
        MoranBV, or a DataFrame with a row for each column or group
        """
        return self._each(
            MoranBV,
            x,
            self._values(y),
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME, LocalMoranBV)
    @sites_by_group
    def local_moran_bv(
        self,
        x: Any,
        y: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "r",
        permutations: Permutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
        geoda_quads: bool = False,
        keep_simulations: bool = True,
        island_weight: float = 0,
    ) -> LocalMoranBV | LocalByGroup:
        """Find where one column is high or low, and another is so among the neighbors.

        Parameters
        ----------
        x : name or values
            The variable at each place.
        y : name or values
            The variable among its neighbors.

        Returns
        -------
        LocalMoranBV, or LocalByGroup with `by`
        """
        return LocalMoranBV(
            self._values(x),
            self._values(y),
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            crit_value=crit_value,
            correction=correction,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
            geoda_quads=geoda_quads,
            keep_simulations=keep_simulations,
            island_weight=island_weight,
        )

    @explained(ON_A_FRAME, Lee)
    @table_by_group
    def lee(
        self,
        x: Any,
        y: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> Lee | pd.DataFrame:
        """Compute Lee's L: the correlation of two columns, each averaged over neighbors.

        Its test asks about their pattern. To test a relation, use `correlation`.

        Parameters
        ----------
        x, y : name or values
            The two variables.
        transformation : {"r", "b", "o", "d", "v"}, optional
            How the weights are scaled. By default they are row-standardized. Only "o"
            keeps self-weights.

        Returns
        -------
        Lee, or a DataFrame with a row for each column or group
        """
        return self._each(
            Lee,
            x,
            self._values(y),
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            nan_policy=nan_policy,
        )

    @explained(ON_A_FRAME, LocalLee)
    @sites_by_group
    def local_lee(
        self,
        x: Any,
        y: Any,
        w: Any = None,
        *,
        by: Any = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation | None = None,
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> LocalLee | LocalByGroup:
        """Find where the neighbors are high or low in both of two columns.

        Parameters
        ----------
        x, y : name or values
            The two variables.
        transformation : {"r", "b", "o", "d", "v"}, optional
            How the weights are scaled. By default they are row-standardized. Only "o"
            keeps self-weights.

        Returns
        -------
        LocalLee, or LocalByGroup with `by`
        """
        return LocalLee(
            self._values(x),
            self._values(y),
            self._with_weights(w),
            k=k,
            threshold=threshold,
            power=power,
            tolerance=tolerance,
            transformation=transformation,
            permutations=permutations,
            alternative=alternative,
            seed=seed,
            n_jobs=n_jobs,
            crit_value=crit_value,
            correction=correction,
            nan_policy=nan_policy,
        )
