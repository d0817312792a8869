"""Matheron's variogram, and the models that are fitted to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._api.aliases import Axes, DistanceBins, LocationsLike, ValuesLike
from ..._api.choices import NanPolicy
from ..._api.keywords import explained
from ..._api.options import choice
from ..._api.warnings import warn
from ..._kernels import Floats
from ..._numerics.centering import mean_and_deviation, standardize
from ...inference.permutation import Settings
from ...inputs.geometry.scales import no_pair, read_edges
from ...inputs.sample import read_sample
from ...inputs.values import one_variable
from ...results.table import TableResult
from ...storage import Storable
from ._rings import Rings

Model = Literal["spherical", "exponential", "gaussian"]

_SHAPES = {
    "spherical": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1.0),
    "exponential": lambda h: -np.expm1(-3 * h),
    "gaussian": lambda h: -np.expm1(-3 * h * h),
}
_REACH = 10  # the longest range that is tried, in units of the greatest distance
_RANGE_DIGITS = 1e-10  # of the range: where its search stops


@dataclass(frozen=True)
class VariogramModel(Storable):
    """A model of a variogram, as `Variogram.fit` gives. Call it with distances.

    Attributes
    ----------
    model : str
        "spherical", "exponential" or "gaussian".
    nugget : float
        The semivariance just above distance 0.
    sill : float
        The level that it tends to, the nugget included.
    range : float
        Where it reaches the sill (spherical), or has made 95% of the rise (the others).

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> model = counties.sa.variogram("poverty").fit("exponential")
    >>> model([50_000, 200_000, 800_000]).round(4)  # the semivariances
    array([0.0009, 0.0014, 0.0023])
    """

    model: str
    nugget: float
    sill: float
    range: float

    def __call__(self, distance: float | ValuesLike) -> Floats:
        shape = _SHAPES[self.model](np.asarray(distance, np.float64) / self.range)
        return self.nugget + (self.sill - self.nugget) * shape


@explained()
class Variogram(TableResult):
    """The empirical variogram: how much two places differ, by the distance between them.

    For the N pairs in each ring of distance, the semivariance is Σ (y_i − y_j)² / (2 N). It
    takes O(n) memory.

    Parameters
    ----------
    bins : int or list of edges
        How many rings of distance, or where they end. A ring holds its outer edge, and
        an empty one gives NaN.
    max_distance : float, optional
        Where a count of `bins` ends; a third of the map's diagonal by default.

    Attributes
    ----------
    statistic : ndarray
        The semivariance of each ring.
    edges : ndarray
        The distances at which the rings begin and end.

    References
    ----------
    Matheron (1963). Principles of geostatistics. Economic Geology 58.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> found = geo_sa.Variogram(counties["poverty"], counties, bins=4)
    >>> found.statistic.round(4)
    array([0.0016, 0.0021, 0.0026, 0.0028])
    """

    edges: Floats
    statistic: Floats
    _title = "Variogram"

    def __init__(
        self,
        y: ValuesLike,
        locations: LocationsLike,
        *,
        bins: DistanceBins = 15,
        max_distance: float | None = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        sample = read_sample(one_variable(y), locations, nan_policy, minimum=2)
        self._record(sample.names[0], sample.rows, Settings.read(0, None, None, n_jobs))
        places = sample.locations("A variogram")
        self.edges = read_edges(places, bins, max_distance)
        self._metric = places.metric
        self._unit = places.unit
        pairs, distances, squares = Rings(places, self.edges, n_jobs).differences(
            standardize(sample.y)
        )
        if not pairs.any():
            raise no_pair(places, self.edges[0], self.edges[-1])
        self._pairs = pairs.astype(np.int64)
        pairs = np.where(pairs > 0, pairs, np.nan)
        deviation = mean_and_deviation(sample.y)[1]
        self._distances = distances / pairs
        self._relative = squares / (2 * pairs)
        self._variance = deviation * deviation
        with np.errstate(invalid="ignore"):
            self.statistic = self._relative * self._variance

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the rings of distance.

        Returns
        -------
        DataFrame
            Each ring's mean ``distance``, its number of ``pairs``, and its
            ``semivariance``.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.variogram("poverty", bins=3, max_distance=300_000)
        >>> found.to_frame().round({"distance": 0, "semivariance": 4})
                              distance   pairs  semivariance
        ring
        (0.0, 100000.0]        68895.0   27549        0.0009
        (100000.0, 200000.0]  154988.0   79951        0.0013
        (200000.0, 300000.0]  252740.0  124248        0.0016
        """
        columns = {
            "distance": self._distances,
            "pairs": self._pairs,
            "semivariance": self.statistic,
        }
        return pd.DataFrame(
            columns, pd.IntervalIndex.from_breaks(self.edges, name="ring")
        )

    @explained()
    def fit(self, model: Model = "spherical") -> VariogramModel:
        """Fit a model by least squares, weighting each ring by pairs / distance².

        Parameters
        ----------
        model : {"spherical", "exponential", "gaussian"}
            The shape of the rise.

        Returns
        -------
        VariogramModel
            The nugget, sill and range.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> model = counties.sa.variogram("poverty").fit("exponential")
        >>> print(f"sill {model.sill:.4f}, range {model.range / 1000:.0f} km")
        sill 0.0027, range 1479 km
        """
        from scipy.optimize import minimize_scalar, nnls

        model = choice("model", model, _SHAPES)
        used = self._pairs > 0
        if used.sum() < 3:
            raise ValueError(
                f"A fit needs 3 rings with pairs; there are {used.sum()}. Use more "
                "bins."
            )
        h = self._distances[used]
        gamma = self._relative[used]
        # A ring of coincident points must not take all the weight.
        root = np.sqrt(self._pairs[used]) / np.maximum(h, np.diff(self.edges)[used] / 4)
        root /= root.max()

        def solve(log_range: float) -> tuple[Floats, float]:
            """For a given range the model is linear, so only the range is searched."""
            design = np.column_stack(
                [np.ones(len(h)), _SHAPES[model](h / np.exp(log_range))]
            )
            return nnls(design * root[:, None], gamma * root)

        grid = np.linspace(np.log(h[h > 0].min()), np.log(_REACH * h.max()), 200)
        best = int(np.argmin([solve(each)[1] for each in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(
            lambda x: solve(x)[1], bounds=bounds, options={"xatol": _RANGE_DIGITS}
        ).x
        nugget, rise = solve(found)[0]
        if rise * np.ptp(_SHAPES[model](h / np.exp(found))) < 0.02 * gamma.mean():
            warn(
                "The variogram is flat, so it has no range.",
                "Any pattern is finer than the first ring: look for one with a smaller "
                "max_distance.",
            )
        elif np.exp(found) > 2 * h.max():
            warn(
                "The variogram does not level off, so its sill and range are "
                "extrapolated. Remove a trend, or raise max_distance."
            )
        return VariogramModel(
            model,
            float(nugget) * self._variance,
            float(nugget + rise) * self._variance,
            float(np.exp(found)),
        )

    def _summary_lines(self) -> dict[str, str]:
        return {"n": self._size(), "distances": self._metric}

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        model: Model | VariogramModel | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the semivariance by distance.

        Parameters
        ----------
        model : str or VariogramModel, optional
            A model to draw too: one that you fitted, or the name of one to fit.
        **style
            matplotlib's keywords for the points, such as ``color`` and ``label``.

        Returns
        -------
        Axes
            The plot.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.variogram("poverty").plot(model="exponential")
        >>> ax.get_title(), ax.get_ylabel()
        ('Variogram of poverty', 'Semivariance')
        """
        from ...plotting.canvas import Canvas
        from ...plotting.curves import AxisText, plot_variogram

        canvas = Canvas(ax, title, figsize)
        fitted = self.fit(model) if isinstance(model, str) else model
        words = AxisText(self._heading(), "Semivariance", self._unit)
        return plot_variogram(
            self.to_frame(), self._variance, fitted, words, canvas, style
        )
