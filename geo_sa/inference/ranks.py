"""Ranks and normal scores, which no extreme value can sway."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._api.aliases import TableLike
from .._api.keywords import explained
from .._kernels import Floats
from ..inputs.values import one_variable
from ..inputs.values.fill_codes import report_fill_codes

_LEAST_ON_A_SIDE = 0.05  # of the values, above the mean and below it


@explained()
def normal_scores(values: TableLike) -> Floats | pd.Series | pd.DataFrame:
    """Replace values by the standard normal quantiles of their ranks.

    The score of rank r among n values is Φ⁻¹((r − ½) / n), and equal values share the mean
    of their scores. Only the order of the values remains, so a few extreme ones can no
    longer decide a statistic.

    Parameters
    ----------
    values : array, list, Series or DataFrame
        One variable. Each column of a DataFrame is scored by itself.

    Returns
    -------
    ndarray, Series or DataFrame
        A Series or DataFrame keeps its labels. A missing value stays missing.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> counties["score"] = geo_sa.normal_scores(counties["pop_density"])
    >>> counties.nlargest(3, "pop_density")[["name", "pop_density", "score"]].round(2)
              name  pop_density  score
    1823  New York      69390.0   3.60
    1816     Kings      35211.0   3.30
    1795     Bronx      32300.0   3.15
    """
    if isinstance(values, pd.DataFrame):
        return pd.DataFrame(values).apply(normal_scores)
    variable = one_variable(values)
    report_fill_codes(variable.data, variable.names)
    present = ~variable.missing
    scores = np.full(len(present), np.nan)
    scores[present] = rank_scores(variable.data[present, 0])
    if variable.index is None:
        return scores
    return pd.Series(scores, variable.index, name=variable.names[0])


def rank_scores(y: Floats) -> Floats:
    """The normal scores of values of which none is missing."""
    from scipy.special import ndtri

    return _by_rank(y, ndtri((np.arange(len(y)) + 0.5) / len(y)))


def spread_scores(z: Floats) -> Floats:
    """The ranks of |z|, with mean 0 and variance 1; or all 0, if they tell of no spread.

    Where an outlier drags the mean past nearly all values, they would only rank the values.
    """
    n = len(z)
    if min(np.count_nonzero(z > 0), np.count_nonzero(z < 0)) < _LEAST_ON_A_SIDE * n:
        return np.zeros(n)
    ranks = _by_rank(np.abs(z), np.arange(n) - (n - 1) / 2)
    return ranks / (np.sqrt(np.mean(ranks * ranks)) or 1.0)


def _by_rank(y: Floats, scores: Floats) -> Floats:
    """Give the r-th least value the r-th score, and equal values the mean of theirs."""
    rising = np.argsort(y)
    ordered = y[rising]
    starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
    if len(starts) < len(y):
        counts = np.diff(starts, append=len(y))
        scores = np.repeat(np.add.reduceat(scores, starts) / counts, counts)
    found = np.empty(len(y))
    found[rising] = scores
    return found
