"""Join counts: how often each pair of categories are neighbors."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import Axes, Labels, Neighbors, Seed, ValuesLike
from ..._api.choices import Alternative, NanPolicy, Transformation
from ..._api.keywords import explained
from ..._kernels import Integers
from ...inference.coefficients import WeightSums
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_simulations
from ...inputs.neighbors.weights import read_transformation
from ...inputs.sample import SpatialInput, read_sample, with_neighbors
from ...inputs.values.categories import number_categories, read_categories
from ...results.by_col import esda_by_col
from ...results.overall import GlobalResult
from ._black_and_white import BlackAndWhite, two_by_two
from .joins import by_pair, join_moments, join_tables, pair_table, pairs, printed_pairs


@explained()
class JoinCounts(BlackAndWhite, GlobalResult):
    """Count the *joins*, or pairs of neighbors, between each two categories.

    Categories that cluster have more joins with themselves than chance gives, and so
    fewer joins are unlike.

    Parameters
    ----------
    y : array, list or Series
        The category of each place: names, whole numbers, or 0 and 1.
    transformation : {"b", "r", "o", "d", "v"}
        How the weights are scaled. With "b", the default, each join counts 1.

    Attributes
    ----------
    statistic, EJ, VJ_rand, z_rand, p_rand, sim, p_sim : float
        The number of unlike joins, and its tests. `to_frame` has those of each pair.
    J : float
        The number of all joins.
    categories : Index
        The distinct values.
    bb, bw, ww, crosstab, expected, chi2, p_sim_bb, p_sim_bw, ...
        For 0 (white) and 1 (black): all of esda's. Those p-values are of the upper tail.

    References
    ----------
    Cliff and Ord (1981). Spatial Processes: Models and Applications. Pion. The moments are
    theirs, without replacement.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.JoinCounts(counties["poverty"] > 0.2, counties, seed=0)
    >>> print(result.bb, result.mean_bb.round(1), result.p_sim_bb)
    388.0 81.7 0.001
    """

    categories: pd.Index
    y: Labels | Integers
    VJ_rand: float
    EJ: float
    z_rand: float
    p_rand: float
    by_col = esda_by_col("Join_Counts")
    _title = "Join counts"

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        permutations: int = 999,
        drop_islands: bool = True,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        transformation: Transformation = "b",
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        kind = read_transformation(transformation)
        w = with_neighbors(w, k, threshold, power, tolerance)
        values, names = read_categories(y, w)
        sample = read_sample(values, w, nan_policy, transformation=kind)
        codes, self.categories = number_categories(sample.y, names, values.names[0])
        links = self._link(sample, kind, settings)
        if isinstance(w, SpatialInput):  # for which esda's class gave a W
            self._weights = replace(self._weights, legacy=True)
        self.y = self.categories.to_numpy()[codes]
        self.J = links.s0 / 2
        sizes = np.bincount(codes)
        one, other = pairs(len(sizes))

        if len(sizes) == 2:
            tables = partial(two_by_two, links, self._weights.row_sums)
            evaluated = codes.astype(np.float32)
        else:
            tables = partial(join_tables, links, len(sizes))
            evaluated = codes.astype(np.uint8)
        observed = tables(evaluated[None])
        self._joins = by_pair(observed)[0]
        moments = join_moments(WeightSums.of(links), sizes)
        self._means, self._variances, self.VJ_rand = moments
        self.statistic = float(self._joins[one != other].sum())
        self.EJ = float(self._means[one != other].sum())
        self.z_rand, self.p_rand = self._normal_test(self.EJ, self.VJ_rand)

        simulated = None
        self._p_sims = np.full(len(one), np.nan)
        if settings.permutations:
            settings.require_memory(24 * len(sizes) ** 2)
            simulated = settings.simulate(evaluated, tables, cost=len(links))
            sim = by_pair(simulated)
            self._permutation_test(
                sim[:, one != other].sum(axis=1), self.statistic, self.J
            )
            self._p_sims[:] = [
                p_from_simulations(joins, each, settings.sim_alternative, self.J, mean)
                for joins, each, mean in zip(
                    self._joins, sim.T, self._means, strict=True
                )
            ]
        if self.categories.tolist() == [0, 1]:
            self._name_colors(observed[0], simulated)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the joins of each pair of categories.

        Returns
        -------
        DataFrame
            ``joins``, ``expected``, ``variance``, ``z`` and ``p_sim``. The pairs of a
            category with itself come first.

        Examples
        --------
        >>> import numpy as np
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> kind = np.where(counties["pop_density"] > 100, "dense", "sparse")
        >>> counties.sa.join_counts(kind, seed=0).to_frame().round(3)
                        joins  expected  variance       z  p_sim
        one    other
        dense  dense   1337.0   667.231   442.890  31.826  0.001
        sparse sparse  5745.0  4839.073   996.626  28.696  0.001
        dense  sparse  2021.0  3596.695  1671.553 -38.540  0.001
        """
        return pair_table(
            self.categories, self._joins, self._means, self._variances, self._p_sims
        )

    def _printed_table(self) -> pd.DataFrame:
        return printed_pairs(self.to_frame(), bool(self.permutations))

    def _summary_lines(self) -> dict[str, str]:
        facts = super()._summary_lines()
        del facts["statistic"]
        return {"unlike joins": f"{self.statistic:,.6g} of {self.J:,.6g}", **facts}

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw each pair's z-score in a table of colors, with its joins and those expected.

        Parameters
        ----------
        **style
            matplotlib's keywords for the image, such as ``cmap``.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import numpy as np
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties["kind"] = np.where(counties["pop_density"] > 100, "dense", "sparse")
        >>> counties.sa.join_counts("kind", seed=0).plot().get_title()
        'Join counts of kind'
        """
        from ...plotting.canvas import Canvas
        from ...plotting.joins import plot_joins

        canvas = Canvas(ax, title, figsize)
        return plot_joins(
            self.to_frame(), self.categories, self._heading(), canvas, style
        )
