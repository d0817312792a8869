"""Whether the normal curve fits the sums of some values, as far out as a cut-off lies.

The sum of k values is taken as that of k independent draws, whose distribution is a
convolution on a lattice. That is near enough to tell a factor of 2.
"""

from __future__ import annotations

import numpy as np

from .._kernels import Array, Floats
from .._numerics.centering import rescale

_MOST_ERROR = 2.0  # the factor by which a tail may differ from the normal one
_JARQUE_BERA = 18.4  # passed by one in 10,000 large samples of normal values
_SAMPLED = 100_000  # values
_LEVELS = 1 << 14  # of the lattice, which spans 8 times the sum at the cut-off
_CLIPPED = (
    1.5  # times the sum at the cut-off: a value beyond decides its tail by itself
)
_LEAST_TAIL = 1e-12  # that the FFT resolves


def normal_curve_fits(
    values: Floats, summed: Array, cutoff: float, alternative: str
) -> bool:
    """Whether p-values up to `cutoff` may be read on the normal curve.

    `summed` holds the number of values in the sum of each site. NaN in `values` is
    missing. A curve that errs on the safe side in both tails is taken to fit.
    """
    z, shares = _standardized_sample(values)
    n = min(np.size(values), _SAMPLED)
    skewness = shares @ z**3
    excess_kurtosis = shares @ z**4 - 3
    if n / 6 * (skewness**2 + excess_kurtosis**2 / 4) < _JARQUE_BERA:
        return True
    nominal = cutoff / 2 if alternative in ("two-sided", "folded") else cutoff
    if nominal >= 0.25:
        return True
    nominal = max(nominal, _LEAST_TAIL)
    usual = np.quantile(summed, [0.1, 0.3, 0.5, 0.7, 0.9], method="nearest")
    ks, repeats = np.unique(np.maximum(np.round(usual), 1), return_counts=True)
    tails = np.average([_tails(z, shares, k, nominal) for k in ks], 0, repeats)
    ratios = tails / nominal
    is_lopsided = ratios.min() < 1 / _MOST_ERROR and ratios.max() > 1
    return not (ratios.max() > _MOST_ERROR or is_lopsided)


def _standardized_sample(values: Floats) -> tuple[Floats, Floats]:
    """Some of the values as z-scores, with the share of all that each stands for."""
    flat = np.ravel(values)
    stride = len(flat) // _SAMPLED + 1
    some = flat[::stride]
    some = some[~np.isnan(some)]
    copies = np.full(len(some), float(stride))
    if stride > 1:  # which could pass over the one outlier
        some = np.append(some, [np.nanmin(flat), np.nanmax(flat)])
        copies = np.append(copies, [1, 1])
    shares = copies / copies.sum()
    z = rescale(some.astype(np.float64))[0]
    z -= shares @ z
    return z / np.sqrt(shares @ z**2), shares


def _tails(z: Floats, shares: Floats, k: float, nominal: float) -> Floats:
    """The chances of a sum of k in the two tails that the normal curve gives `nominal`."""
    from scipy.special import ndtri

    threshold = -ndtri(nominal) * np.sqrt(k)
    step = 8 * threshold / _LEVELS
    places = np.clip(z, -_CLIPPED * threshold, _CLIPPED * threshold) / step
    levels = np.round(places).astype(np.int64)
    one = np.bincount(levels % _LEVELS, shares, _LEVELS)
    chances = np.fft.irfft(np.fft.rfft(one) ** int(k), _LEVELS)
    rounding = k * (shares @ (levels - places))
    sums = (np.fft.fftfreq(_LEVELS, 1 / _LEVELS) - rounding) * step
    return np.array(
        [chances[sums >= threshold].sum(), chances[sums <= -threshold].sum()]
    )
