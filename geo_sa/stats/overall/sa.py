"""S_A: how late the variance of a variable appears as nearby clusters merge."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import Axes, DistanceBins, Neighbors, Seed, ValuesLike
from ..._api.choices import Alternative, Linkage, NanPolicy
from ..._api.keywords import explained
from ..._api.options import whole_number
from ..._kernels import Floats
from ..._numerics.centering import standardize
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_z
from ...inputs.sample import variable_for, with_neighbors
from ...orders import AgglomerationOrder, moments
from ...orders.for_values import (
    contrasts_of,
    read_ordered,
    same_merges,
)
from ...orders.jackknife import influence_on_sa
from ...results.overall import GlobalResult
from .cautions import check_sa, robust_line, robust_z_of_sa
from .map_comparison import MapComparison, other_neighbors, require_comparable
from .merges import largest_merges, merge_name
from .spectrum import Spectrum

_MOST_NAMED = 30


@explained()
class SA(GlobalResult):
    """The S_A statistic of spatial autocorrelation.

    Locations merge into ever larger clusters, and SS(t), the sum of squares within
    clusters, grows from 0 to the total. S_A is the mean of ``1 - 2 * SS(t) / total``.
    It is near 1 when neighbors are alike, near 0 for noise, and negative when
    neighbors differ more than distant places do.

    Parameters
    ----------
    w : locations, weights or AgglomerationOrder
        Where the places are: a GeoDataFrame, a GeoSeries or an (n, d) array. Or libpysal
        weights, to merge along their links. Or an order that you built before.

    Attributes
    ----------
    statistic : float
        S_A.
    EA : float
        The expectation, −1/(n − 1).
    VA_rand, z_rand, p_rand : float
        The exact variance over permutations, and its test.
    VA_norm, z_norm, p_norm : float
        The same for normal values. This test rejects far too often on skewed ones.
    z_robust, p_robust : float
        The test that holds when the places differ in variance, as raw rates do.
    sim, p_sim, z_sim, seA_sim
        The permutation test. `seA_sim` is the spread of S_A under no pattern, and so is
        no error bar for the statistic.
    trace : ndarray
        ``1 - 2 * SS(t) / total`` after each merge.
    order : AgglomerationOrder
        The merges that it was computed on.

    References
    ----------
    Amgalan, Mujica-Parodi and Skiena (2020). Fast spatial autocorrelation.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.SA(counties["poverty"], counties, seed=0)
    >>> print(result.statistic.round(3), result.p_sim)
    0.619 0.001

    With weights, the places merge along their links.

    >>> print(geo_sa.SA(counties["poverty"], counties.sa.weights("queen")).statistic.round(3))
    0.632
    """

    order: AgglomerationOrder
    EA: float
    VA_norm: float
    VA_rand: float
    z_norm: float
    p_norm: float
    z_rand: float
    p_rand: float
    EA_sim: float
    seA_sim: float
    VA_sim: float
    _spread_misleads = False  # as for a result of 0.4.0 or before, which did not check
    _title = "S_A"

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors | AgglomerationOrder,
        permutations: int = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        linkage: Linkage | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        values = variable_for(y, w)
        leaves, sample, self.order = read_ordered(
            values, w, linkage, nan_policy, n_jobs
        )
        self._record(values.names[0], sample.rows, settings)
        self._basis = "order", str(self.order)

        tree = contrasts_of(self.order)
        z = standardize(leaves)
        n = self.n
        self._z = z
        self.statistic = tree.statistic(z)
        self.EA = moments.expectation(n)
        self.VA_norm = moments.normal_variance(tree)
        self.VA_rand = float(
            moments.randomization_variance(tree, moments.fourth_power_share(z))
        )
        self.z_norm, self.p_norm = self._normal_test(self.EA, self.VA_norm)
        self.z_rand, self.p_rand = self._normal_test(self.EA, self.VA_rand)
        if settings.permutations:
            self._allow_for_storage(leaves[:, None])
            # Sorted values make the draws independent of the order of the rows.
            sim = settings.simulate(np.sort(z), tree.form, spare=n - 1) / n
            self.EA_sim, self.seA_sim, self.VA_sim = self._permutation_test(
                sim, self.statistic
            )
        self._spread_misleads = check_sa(tree, leaves, self.statistic, self.z_rand)

    @cached_property
    def z_robust(self) -> float:
        """The z-score that allows each place its own variance."""
        return robust_z_of_sa(contrasts_of(self.order), self._z, self.statistic)

    @cached_property
    def p_robust(self) -> float:
        """The p-value of `z_robust`, which holds for rates of small and large places."""
        return np.float64(p_from_z(self.z_robust, self._analytical_alternative))

    def _summary_lines(self) -> dict[str, str]:
        robust = robust_line(self.p_robust) if self._spread_misleads else {}
        return super()._summary_lines() | robust

    @cached_property
    def trace(self) -> Floats:
        """``1 - 2 * SS(t) / total`` for t = 1..n − 1. Its mean is S_A."""
        return contrasts_of(self.order).trace(self._z)

    @explained()
    def compare(self, other: SA) -> MapComparison:
        """Test whether this variable is more or less autocorrelated than another.

        Parameters
        ----------
        other : SA
            Of another variable, on the same places and the same order.

        Returns
        -------
        MapComparison
            The difference between the two statistics, and its test.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.statistic("elevation").compare(counties.sa.statistic("poverty"))
        S_A of elevation minus that of poverty
          statistic  0.3178 (0.9368 minus 0.619)
          n          3,105
          order      median linkage (planar, in m)
          t          3.05 on 2.8 degrees of freedom
          p_value    0.0617 (two-sided, jackknife)
        """
        require_comparable(self, other, SA)
        if not same_merges(self.order, other.order):
            raise other_neighbors(
                self, other, "and pass one order=gdf.sa.order() to each"
            )
        tree = contrasts_of(self.order)
        own = influence_on_sa(tree, self._z, self.statistic)
        theirs = influence_on_sa(contrasts_of(other.order), other._z, other.statistic)
        return MapComparison(self, other, own - theirs)

    @explained(Spectrum)
    def spectrum(
        self, bins: DistanceBins | None = None, *, permutations: int | None = None
    ) -> Spectrum:
        """Split the variance by the distance at which it appears, to show the pattern's scale.

        Parameters
        ----------
        permutations : int, optional
            How many permutations give the envelope. By default, as many as for `p_sim`.

        Returns
        -------
        Spectrum
            The share of the variance in each band of distance.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> table = counties.sa.statistic("poverty", seed=0).spectrum(4).to_frame()
        >>> table[["merges", "share", "expected"]].reset_index(drop=True).round(3)
           merges  share  expected
        0      14  0.003     0.005
        1    2207  0.238     0.711
        2     865  0.430     0.279
        3      18  0.329     0.006
        """
        return Spectrum(self, bins, permutations=permutations)

    @explained()
    def largest_merges(self, count: int = 5) -> pd.DataFrame:
        """List the merges that add most to the sum of squares: the cliffs of the trace.

        Parameters
        ----------
        count : int
            How many to list.

        Returns
        -------
        DataFrame
            The largest first: its ``step``, from 1 to n − 1; its ``share`` of the sum of
            squares; its ``height``; and for the smaller cluster and the other, ``size``,
            ``other_size``, and the labels ``rows`` and ``other_rows``. Those begin with the
            rows whose values lie furthest from the other cluster's.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> result = counties.sa.statistic("poverty")
        >>> result.largest_merges(3)[["step", "share", "size", "other_size"]].round(3)
           step  share  size  other_size
        0  3101  0.204   894        1012
        1  3102  0.028   215         659
        2  3098  0.019   178         481
        """
        return largest_merges(
            self.order, self._z, self._rows, whole_number("count", count, 1)
        )

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        merges: int = 0,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the trace of S_A, against the line expected with no autocorrelation.

        The trace falls from 1 to −1 as the places merge, and S_A is its mean. Pass the same
        `ax` again to overlay variables.

        Parameters
        ----------
        merges : int
            How many of the `largest_merges` to name, by the labels of their rows.
        **style
            matplotlib's keywords for the line, such as ``color`` and ``label``.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.statistic("poverty").plot()
        >>> ax = counties.sa.statistic("elevation").plot(ax)
        >>> for text in ax.get_legend().get_texts():
        ...     print(text.get_text())
        poverty: 0.619
        elevation: 0.937
        expected with no autocorrelation
        """
        from ...plotting.canvas import Canvas
        from ...plotting.trace import name_cliffs, plot_trace

        canvas = Canvas(ax, title, figsize)
        ax = plot_trace(self.trace, self.statistic, self.name, canvas, style)
        if whole_number("merges", merges, 0, _MOST_NAMED):
            table = self.largest_merges(merges)
            name_cliffs(
                ax,
                self.trace,
                table["step"].to_numpy(),
                list(map(merge_name, table["rows"])),
            )
        return ax
