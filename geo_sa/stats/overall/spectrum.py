"""The spectrum of S_A: the share of the variance that appears at each distance."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import Axes, DistanceBins
from ..._api.keywords import explained
from ..._api.limits import MOST_RINGS
from ..._api.options import counted, whole_number
from ..._kernels import Floats, Integers, jit
from ...inference.permutation import Settings
from ...inputs.values import to_float
from ...orders.for_values import contrasts_of, heights_of, unit_of
from ...results.table import TableResult

_TALLIES = 4  # kept in turn, so that no addition waits for the one before


@explained()
class Spectrum(TableResult):
    """The variance of a variable, by the distance between the clusters whose merge adds it.

    Noise spreads its variance evenly over the merges, so most of it lies at short distances.
    A pattern moves variance to the distances across which it changes. Get one from
    `SA.spectrum`.

    Parameters
    ----------
    result : SA
        On an order of locations.
    bins : int or list of edges, optional
        The bands of distance. By default each is twice as far as the last. A number cuts
        the same range into that many, in even ratios.
    permutations : int, optional
        How many permutations give the envelope. By default, as many as `result` has.

    Attributes
    ----------
    statistic : ndarray
        The share of the variance in each band.
    edges : ndarray
        The distances at which the bands begin and end.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> bands = [0, 50_000, 200_000, 800_000, 3_200_000]
    >>> spectrum = counties.sa.statistic("poverty", seed=0).spectrum(bands)
    >>> spectrum.statistic.round(2)
    array([0.17, 0.35, 0.21, 0.27])
    """

    edges: Floats
    statistic: Floats
    _title = "Spectrum of S_A"

    def __init__(
        self,
        result: Any,
        bins: DistanceBins | None = None,
        *,
        permutations: int | None = None,
    ) -> None:
        own = result._settings
        count = own.permutations if permutations is None else permutations
        settings = Settings.read(count, own.alternative, own.seed, own.n_jobs)
        if (unit := unit_of(result.order)) is None:
            raise ValueError(
                "An order from weights has no distances. Compute S_A on the shapes alone, "
                "with no w."
            )
        self._record(result.name, result._rows, settings)
        self._unit = unit
        self._basis = str(result.order)
        heights = heights_of(result.order)
        self.edges = _edges(heights, bins)
        outside = len(self.edges) - 1
        bands = np.searchsorted(self.edges, heights) - 1
        bands[heights == self.edges[0]] = 0
        bands[bands < 0] = outside

        tree = contrasts_of(result.order)
        self._merges = np.bincount(bands, minlength=outside + 1)[:-1]
        self.statistic = (
            np.bincount(bands, tree.ss_increments(result._z), outside + 1)[:-1] / self.n
        )
        self._envelope = np.full((2, outside), np.nan)
        if settings.permutations:
            settings.require_memory(24 * outside)
            sizes = tree.laid_out_sizes[tree.children].astype(np.float64)
            scales = np.sqrt(
                sizes[:, ::-1] / sizes / (self.n * sizes.sum(axis=1, keepdims=True))
            )
            shares = partial(
                _shares,
                tree.children,
                scales,
                bands[tree.steps].astype(np.uint16),
                outside,
            )
            sim = settings.simulate(np.sort(result._z), shares, spare=self.n - 1)
            self._envelope = np.quantile(sim, [0.025, 0.975], axis=0)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate each band of distance.

        Returns
        -------
        DataFrame
            Its ``merges``; its ``share`` of the variance; the share ``expected`` with no
            autocorrelation; and ``envelope_low`` and ``envelope_high``, which hold 95% of
            the permutations.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> bands = [0, 50_000, 200_000, 800_000, 3_200_000]
        >>> spectrum = counties.sa.statistic("poverty", seed=0).spectrum(bands)
        >>> spectrum.to_frame()[["merges", "share", "expected"]].round(3)
                               merges  share  expected
        distance
        (0.0, 50000.0]           1752  0.174     0.564
        (50000.0, 200000.0]      1246  0.346     0.401
        (200000.0, 800000.0]       98  0.212     0.032
        (800000.0, 3200000.0]       8  0.268     0.003
        """
        columns = {
            "merges": self._merges,
            "share": self.statistic,
            "expected": self._merges / (self.n - 1),
            "envelope_low": self._envelope[0],
            "envelope_high": self._envelope[1],
        }
        return pd.DataFrame(
            columns, pd.IntervalIndex.from_breaks(self.edges, name="distance")
        )

    def _summary_lines(self) -> dict[str, str]:
        envelope = f"95% of {counted(self._settings.permutations, 'permutation')}"
        return {"n": self._size(), "order": self._basis, "envelope": envelope}

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw each band's share of the variance, against the envelope of the permutations.

        Parameters
        ----------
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
        >>> ax = counties.sa.statistic("poverty", seed=0).spectrum().plot()
        >>> ax.get_ylabel()
        'Share of the variance'
        """
        from ...plotting.canvas import Canvas
        from ...plotting.curves import AxisText, plot_spectrum

        words = AxisText(self._heading(), "Share of the variance", self._unit)
        return plot_spectrum(self.to_frame(), words, Canvas(ax, title, figsize), style)


def _edges(heights: Floats, bins: DistanceBins | None) -> Floats:
    """The first band begins at 0 if points coincide."""
    if bins is not None and np.ndim(bins):
        edges = to_float(bins, "bins").copy()
        whole_number("The number of bins", max(edges.size - 1, 0), 1, MOST_RINGS)
        if edges.ndim > 1 or not (edges[0] >= 0 and (np.diff(edges) > 0).all()):
            raise ValueError(
                f"bins must be a count, or rising edges from 0 up; got {bins!r}."
            )
        return edges
    apart = heights[heights > 0]
    low, high = np.ceil(np.log2([apart.min(), apart.max()])).astype(int)
    count = (
        high - low + 1 if bins is None else whole_number("bins", bins, 1, MOST_RINGS)
    )
    edges = 2 ** np.linspace(low - 1, high, count + 1)
    return edges if len(apart) == len(heights) else np.append(0, edges)


def _shares(
    children: Integers, scales: Floats, bands: Integers, count: int, block: Floats
) -> Floats:
    out = np.zeros((len(block), _TALLIES, count + 1))
    _add_rises(block, children, scales, bands, out)
    return out.sum(axis=1)[:, :-1]


@jit
def _add_rises(
    block: Floats, children: Integers, scales: Floats, bands: Integers, out: Floats
) -> None:
    """Add each merge's δ, a squared difference of sums, to its band: O(n) a row.

    Each row holds the leaves, and room for the merges.
    """
    for row in range(len(block)):
        totals = block[row]
        merged = totals[len(children) + 1 :]
        tallies = out[row]
        for number in range(len(children)):
            one = totals[children[number, 0]]
            other = totals[children[number, 1]]
            merged[number] = one + other
            gap = one * scales[number, 0] - other * scales[number, 1]
            tallies[np.uint64(number) % np.uint64(_TALLIES), bands[number]] += gap * gap
