"""Pearson's correlation of two maps, with a test that allows for their smoothness."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import Axes, DistanceBins, LocationsLike, ValuesLike
from ..._api.choices import Alternative, NanPolicy
from ..._api.keywords import explained
from ..._api.warnings import warn
from ..._kernels import Floats
from ..._numerics.centering import standardize
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_tails
from ...inputs.sample import read_sample
from ...inputs.values import one_variable, side_by_side
from ...results.base import Result
from ...results.overall import p_text
from ._effective_n import effective_size

_FEW = 8  # an effective n below which over 8% of unrelated smooth maps pass at 0.05


@explained()
class Correlation(Result):
    """Pearson's correlation of two maps, with a test that allows for their autocorrelation.

    Neighbors repeat each other, so a smooth map holds fewer independent values than it
    has rows, and Pearson's test calls most pairs of unrelated maps related. This is the
    same r, tested on the effective number of rows, M::

        F = (M − 2) r² / (1 − r²),  on 1 and M − 2 degrees of freedom

    Parameters
    ----------
    x, y : array, list or Series
        The two variables, with a value for each place.
    bins : int or list of edges, optional
        The rings of distance in which smoothness is measured. By default there are 20,
        in geometric steps from the typical nearest neighbor to the farthest pair. A
        number gives that many equal rings.
    alternative : {"two-sided", "greater", "less", "directed"}, optional
        Which correlations count as extreme. The default is "two-sided".

    Attributes
    ----------
    statistic : float
        Pearson's r; also ``float(result)``.
    effective_n : float
        M, which is at most n.
    p_value : float
        The test on `effective_n` rows.
    p_naive : float
        Pearson's own test, on n rows.
    x, y : ndarray
        The values of the kept rows.
    edges : ndarray
        The edges of the rings.

    References
    ----------
    Clifford, Richardson and Hémon (1989). Assessing the significance of the correlation
    between two spatial processes. Biometrics 45.

    Dutilleul (1993). Modifying the t test for assessing the correlation between two spatial
    processes. Biometrics 49:305–314.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> found = geo_sa.Correlation(counties["poverty"], counties["precipitation"], counties)
    >>> print(round(found.statistic, 2), round(found.effective_n), round(found.p_value, 2))
    0.08 106 0.41
    """

    x: Floats
    y: Floats
    statistic: float
    effective_n: float
    edges: Floats
    p_value: float
    p_naive: float
    _title = "Correlation"

    def __init__(
        self,
        x: ValuesLike,
        y: ValuesLike,
        locations: LocationsLike,
        *,
        bins: DistanceBins | None = None,
        alternative: Alternative | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(0, alternative, None, n_jobs)
        values = side_by_side(one_variable(x), one_variable(y))
        sample = read_sample(values, locations, nan_policy)
        places = sample.locations("A correlation of maps")
        self._record(sample.names[0], sample.rows, settings)
        self._other_name = sample.names[1]
        self._metric = places.metric
        self.x, self.y = sample.data.T
        scores = np.column_stack([standardize(self.x), standardize(self.y)])
        self.statistic = float(np.clip(scores.prod(axis=1).mean(), -1, 1))
        self.effective_n, self.edges = effective_size(places, scores, bins, n_jobs)
        self.p_value = self._p_on(self.effective_n)
        self.p_naive = self._p_on(self.n)
        if self.effective_n < min(_FEW, self.n / 2):
            warn(
                f"Both maps are so smooth that they hold only {self.effective_n:.1f} "
                "independent values.",
                "Even p_value is then too small for unrelated maps. Remove the trend "
                "across the map from each, and correlate what is left.",
            )

    def _p_on(self, rows: float) -> float:
        from scipy.special import stdtr

        freedom = rows - 2
        if freedom <= 0:
            return 1.0
        with np.errstate(divide="ignore"):
            t = self.statistic * np.sqrt(np.float64(freedom) / (1 - self.statistic**2))
        alternative = self.alternative or "two-sided"
        return float(p_from_tails(stdtr(freedom, -t), stdtr(freedom, t), alternative))

    def __float__(self) -> float:
        return self.statistic

    @property
    def _names(self) -> tuple[str, str]:
        first = "x" if self.name is None else self.name
        return str(first), "y" if self._other_name is None else str(self._other_name)

    def _heading(self) -> str:
        return "Correlation of {} and {}".format(*self._names)

    def _summary_lines(self) -> dict[str, str]:
        return {
            "r": f"{self.statistic:.4g}",
            "n": self._size(),
            "effective n": f"{self.effective_n:,.1f}",
            "distances": self._metric,
            "p_value": f"{p_text(self.p_value)} ({self.alternative or 'two-sided'})",
            "p_naive": f"{p_text(self.p_naive)} (as if the rows were independent)",
        }

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the correlation and its tests.

        Returns
        -------
        DataFrame
            One row: r as ``statistic``, ``effective_n``, ``p_value``, ``p_naive`` and
            ``n``.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> counties.sa.correlation("poverty", "precipitation").to_frame().round(2)
                               statistic  effective_n  p_value  p_naive     n
        x       y
        poverty precipitation       0.08       106.39     0.41      0.0  3105
        """
        index = pd.MultiIndex.from_tuples([self._names], names=["x", "y"])
        return pd.DataFrame([self._row()], index)

    def _row(self) -> dict[str, Any]:
        names = "statistic", "effective_n", "p_value", "p_naive", "n"
        return {name: getattr(self, name) for name in names}

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw one variable against the other, with r and its tests.

        Parameters
        ----------
        **style
            matplotlib's keywords for the points, such as ``color`` and ``s``.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.correlation("poverty", "precipitation").plot()
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('poverty', 'precipitation')
        """
        from ...plotting.canvas import Canvas
        from ...plotting.scatter import plot_relation

        summary = (
            f"r = {self.statistic:.3f}, effective n = {self.effective_n:,.0f} of {self.n:,}\n"
            f"p = {p_text(self.p_value)}; if independent, p = {p_text(self.p_naive)}"
        ).replace("= <", "<")
        return plot_relation(
            self.x, self.y, self._names, summary, Canvas(ax, title, figsize), style
        )
