"""Is one map more autocorrelated than another?"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import Axes
from ..._api.keywords import explained
from ..._kernels import Floats, Integers
from ..._numerics.rounding import Z_SCORE_ATOL
from ...inference.permutation import Settings
from ...inputs.rows import Rows
from ...results.base import Result
from ...results.overall import GlobalResult, p_text

_WEIGHTS_RTOL = 1e-9  # of their sum
_CURVE_POINTS = 400
_DRAWN_TAIL = 0.001  # where the curve ends


@explained()
class MapComparison(Result):
    """The difference in S_A or Moran's I between two variables on the same places.

    Permutation cannot test it, since neither map is noise. The test is a jackknife that
    leaves out one merge of the order at a time, read on Student's t. It is a little
    liberal: at 0.05, it calls equally smooth maps different in up to 8% of pairs by
    Moran's I, and up to 16% by S_A. Get one from `SA.compare` or `Moran.compare`.

    Parameters
    ----------
    first, second, influence
        The two results, and the difference that each merge makes between them.

    Attributes
    ----------
    statistic : float
        The first result's statistic less the second's.
    t, df : float
        The test statistic, and its degrees of freedom.
    p_value : float
        Two-sided. NaN if a single merge holds all the variance of a map.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> found = counties.sa.moran("elevation").compare(counties.sa.moran("poverty"))
    >>> print(round(found.statistic, 2), round(found.p_value, 2))
    0.25 0.11
    """

    statistic: float
    t: float
    df: float
    p_value: float
    _names: tuple[Hashable, Hashable] | None = None  # which a stored result may lack

    def __init__(
        self, first: GlobalResult, second: GlobalResult, influence: Floats
    ) -> None:
        from scipy.special import stdtr

        self._names = first.name or "this map", second.name or "the other"
        settings = Settings.read(0, "two-sided", None, None)
        self._record("{} less {}".format(*self._names), first._rows, settings)
        self._title = first._title
        self._basis = first._basis
        self._compared = float(first), float(second)
        self.statistic = np.float64(first.statistic - second.statistic)
        if abs(self.statistic) <= Z_SCORE_ATOL:  # one map twice, whose t is 0 / 0
            self.t, self.df, self.p_value = np.array([0, self.n - 1, 1.0])
            return
        squares = np.square(influence - influence.mean())
        self.t = self.statistic / np.sqrt(squares.sum())
        self.df = 2 * squares.sum() ** 2 / np.square(squares).sum()
        self.p_value = 2 * stdtr(self.df, -abs(self.t))

    def __float__(self) -> float:
        return float(self.statistic)

    def _heading(self) -> str:
        if self._names is None:
            return super()._heading()
        first, second = self._names
        return f"{self._title} of {first} minus that of {second}"

    def _summary_lines(self) -> dict[str, str]:
        first, second = self._compared
        return {
            "statistic": f"{self.statistic:.4g} ({first:.4g} minus {second:.4g})",
            "n": self._size(),
            self._basis[0]: self._basis[1],
            "t": f"{self.t:.2f} on {self.df:,.1f} degrees of freedom",
            "p_value": f"{p_text(self.p_value)} (two-sided, jackknife)",
        }

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the comparison.

        Returns
        -------
        DataFrame
            One row: ``statistic``, ``t``, ``df``, ``p_value`` and ``n``.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.moran("elevation").compare(counties.sa.moran("poverty"))
        >>> found.to_frame().round(2)
                                statistic    t    df  p_value     n
        elevation less poverty       0.25  2.0  4.42     0.11  3105
        """
        names = "statistic", "t", "df", "p_value", "n"
        return pd.DataFrame({name: getattr(self, name) for name in names}, [self.name])

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the observed t beside the curve that equally autocorrelated maps give.

        Parameters
        ----------
        **style
            matplotlib's keywords for the curve.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.moran("elevation").compare(counties.sa.moran("poverty"))
        >>> found.plot().get_xlabel()
        "t for Moran's I of elevation minus that of poverty"
        """
        from scipy.stats import t

        from ...plotting.canvas import Canvas
        from ...plotting.simulation import Reference, plot_density

        curve = t(self.df)
        x = np.linspace(-1, 1, _CURVE_POINTS) * curve.isf(_DRAWN_TAIL)
        note = f"p = {p_text(self.p_value)} (two-sided, jackknife)"
        reference = Reference(x, self.t, f"t for {self._heading()}", note, curve.pdf(x))
        return plot_density(reference, Canvas(ax, title, figsize), style)


def require_comparable(
    first: GlobalResult, second: object, kind: type[GlobalResult]
) -> None:
    """Refuse another statistic, or other rows."""
    if not isinstance(second, kind):
        raise ValueError(
            f"{first._title} can be compared only with another {first._title}; got "
            f"{type(second).__name__}. Call the same method on each column, as in "
            "gdf.sa.moran('a').compare(gdf.sa.moran('b'))."
        )
    if first.n != second.n or _omit_other_rows(first._rows, second._rows):
        raise ValueError(
            f"The two results are on different places ({first.n:,} and {second.n:,} rows). "
            "Compute both on one frame, without the rows that either column lacks: "
            "gdf.dropna(subset=['a', 'b'])."
        )


def _omit_other_rows(one: Rows, other: Rows) -> bool:
    if not one.labels.equals(other.labels):
        return False
    positions = np.arange(one.total)
    return not np.array_equal(one.select(positions), other.select(positions))


def rows_alike(first: GlobalResult, second: GlobalResult) -> Integers | None:
    """For each kept row of the first, the second's: by label, or else by position.

    None if neither way gives them the same weights.
    """
    own, theirs = (each._rows.select(each._rows.labels) for each in (first, second))
    readings = [np.arange(first.n)]
    if theirs.is_unique and own.is_unique and not own.equals(theirs):
        readings.insert(0, theirs.get_indexer(own))
    matrix = first._weights.matrix / first._weights.matrix.sum()
    for rows in readings:
        if rows.min() >= 0:
            other = second._weights.matrix[rows][:, rows]
            if abs(matrix - other / other.sum()).sum() <= _WEIGHTS_RTOL:
                return rows
    return None


def other_neighbors(
    first: GlobalResult, second: GlobalResult, remedy: str
) -> ValueError:
    """The error for two results on as many rows, but another order or other weights."""
    kind, own = first._basis
    theirs = second._basis[1]
    which = f" ({own}, and {theirs})" if own != theirs else ", or in their places"
    return ValueError(
        f"The two results differ in their {kind}{which}. Compute both on the same rows, "
        f"{remedy}."
    )
