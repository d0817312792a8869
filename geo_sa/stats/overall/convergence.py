"""What S_A tends to as a field is sampled ever more densely."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._api.aliases import Axes, LocationsLike, Seed, SupportsArray, ValuesLike
from ..._api.choices import Linkage, NanPolicy
from ..._api.keywords import explained
from ..._api.limits import MOST_REPEATS
from ..._api.options import whole_number
from ..._api.warnings import merged_warnings, warn
from ..._kernels import Floats, Integers, tracked
from ..._numerics.rounding import EPSILON, is_constant
from ...inference.permutation import Settings
from ...inference.random import read_seed
from ...inputs.geometry.locations import lexicographic_order, read_locations
from ...inputs.sample import read_sample
from ...inputs.values import one_variable
from ...orders.order import AgglomerationOrder, read_linkage
from ...results.table import TableResult


def log_sigmoid(n: ArrayLike, s_max: float, a: float, b: float) -> Floats:
    """S_max / (1 + exp(−a (ln n − b)))."""
    return s_max * (1 + np.tanh(a * (np.log(n) - b) / 2)) / 2


@explained()
class Convergence(TableResult):
    """S_A on growing random subsamples, and the limit that it tends to.

    The fit is ``S_A(n) = S_max / (1 + exp(-a * (ln n - b)))``. The interval treats the
    means at each size as independent and the curve as exact, so it is a lower bound on
    the uncertainty.

    Parameters
    ----------
    sizes : int or list of int
        The sizes of the subsamples, or how many to spread from 20 to n on a log scale.
    repeats : int
        Subsamples of each size.

    Attributes
    ----------
    S_max : float
        The limit; also `statistic`.
    interval : (float, float)
        Its 95% interval.
    a, b : float
        The steepness and the midpoint of the fitted curve.

    References
    ----------
    Amgalan, Mujica-Parodi and Skiena (2020). Fast spatial autocorrelation. Section V.E.

    Examples
    --------
    >>> import numpy as np
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> found = geo_sa.Convergence(counties["elevation"], counties, seed=0)
    >>> print(round(found.S_max, 2), np.round(found.interval, 2))
    0.96 [0.92 1.  ]
    """

    linkage: str
    sizes: Integers
    S_max: float
    a: float
    b: float
    statistic: float
    interval: tuple[float, float]
    _title = "Convergence of S_A"

    def __init__(
        self,
        y: ValuesLike,
        locations: LocationsLike,
        *,
        sizes: int | Sequence[int] | SupportsArray = 12,
        repeats: int = 10,
        linkage: Linkage = "median",
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        self.linkage = read_linkage(linkage)
        repeats = whole_number("repeats", repeats, 1, MOST_REPEATS)
        sample = read_sample(one_variable(y), locations, nan_policy, minimum=40)
        self._record(
            sample.names[0],
            sample.rows,
            Settings.read(0, None, read_seed(seed), n_jobs),
        )
        if np.ndim(sizes) == 0:
            sizes = np.geomspace(
                20, self.n, whole_number("sizes", sizes, 4, MOST_REPEATS)
            ).round()
        self.sizes = np.unique(
            [whole_number("Each size", size, 4) for size in np.ravel(sizes)]
        )
        if len(self.sizes) < 4 or self.sizes[-1] > self.n:
            raise ValueError(
                f"The fit needs 4 different sizes, none above the {self.n:,} rows. "
                "Pass other sizes, or leave them out."
            )

        whole_number(
            "sizes × repeats", len(self.sizes) * repeats, 1, 100 * MOST_REPEATS
        )
        points = sample.locations("Subsampling").snapped_points()[0]
        rng = np.random.default_rng(self.seed)
        canonical = lexicographic_order(points)  # so that row order changes no draw
        self._values = np.full((len(self.sizes), repeats), np.nan)
        with merged_warnings():
            for step, repeat in tracked(np.ndindex(self._values.shape), "subsamples"):
                if repeat and self.sizes[step] == self.n:
                    self._values[step, repeat] = self._values[step, 0]
                    continue
                rows = rng.choice(canonical, self.sizes[step], replace=False)
                if (
                    not is_constant(sample.y[rows])
                    and np.ptp(points[rows], axis=0).any()
                ):
                    order = AgglomerationOrder.from_points(
                        read_locations(points[rows]), linkage, n_jobs=n_jobs
                    )
                    self._values[step, repeat] = order.statistic(sample.y[rows])
        self._fit()

    def _fit(self) -> None:
        from scipy.optimize import least_squares
        from scipy.special import stdtrit

        means = self.to_frame()["statistic"].dropna()
        n = means.index.to_numpy()
        values = means.to_numpy()
        if len(n) < 4:
            raise ValueError("Most subsamples are constant. Choose larger sizes.")
        fit = least_squares(
            lambda p: log_sigmoid(n, *p) - values,
            [np.clip(values[-1], -0.95, 0.95), 0.6, np.log(n).mean()],
            bounds=([-1, 0, -np.inf], [1, np.inf, np.inf]),
        )
        self.S_max, self.a, self.b = map(float, fit.x)
        self.statistic = self.S_max
        freedom = len(n) - 3
        # What the other two parameters cannot explain of S_max's effect sets its error.
        own = fit.jac[:, 0]
        others = fit.jac[:, 1:]
        free = np.square(own - others @ np.linalg.lstsq(others, own)[0]).sum()
        margin = stdtrit(freedom, 0.975) * np.sqrt(
            2 * fit.cost / freedom / max(free, EPSILON**2)
        )
        self.interval = (
            float(max(self.S_max - margin, -1)),
            float(min(self.S_max + margin, 1)),
        )
        if margin > 0.25:
            warn(
                "S_A has not begun to level off at these sizes, so S_max is poorly "
                "determined.",
                "Report result.interval and not S_max alone, or use more rows.",
            )

    def __float__(self) -> float:
        return self.S_max

    def predict(self, n: ArrayLike) -> Floats:
        """Give the S_A that the fitted curve predicts for a sample of some size.

        Parameters
        ----------
        n : int or array
            The size of the sample.

        Returns
        -------
        float or ndarray
            One value for each size.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.convergence("elevation", seed=0)
        >>> found.predict([100, 1_000, 10_000]).round(2)
        array([0.76, 0.91, 0.95])
        """
        return log_sigmoid(n, self.S_max, self.a, self.b)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the mean S_A at each size, and its standard deviation.

        Returns
        -------
        DataFrame
            A row for each size: the mean as ``statistic``, and ``std``.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.convergence("elevation", seed=0)
        >>> found.to_frame().head(4).round(2)
            statistic   std
        n
        20       0.55  0.12
        32       0.63  0.10
        50       0.71  0.09
        79       0.70  0.08
        """
        values = pd.DataFrame(self._values, pd.Index(self.sizes, name="n"))
        return pd.DataFrame(
            {"statistic": values.mean(axis=1), "std": values.std(axis=1)}
        )

    def _seed_line(self) -> dict[str, str]:
        return {"seed": str(self.seed)}

    def _summary_lines(self) -> dict[str, str]:
        return {
            "S_max": "{:.3f} (95% interval {:.3f} to {:.3f})".format(
                self.S_max, *self.interval
            ),
            "a, b": f"{self.a:.3f}, {self.b:.3f}",
            "n": self._size(),
            "order": f"{self.linkage} linkage",
        }

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw S_A by the size of the sample, with the fit and its limit.

        Parameters
        ----------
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
        >>> ax = counties.sa.convergence("elevation", seed=0).plot()
        >>> ax.get_xlabel()
        'Sample size'
        """
        from ...plotting.canvas import Canvas
        from ...plotting.curves import Limit, plot_convergence

        canvas = Canvas(ax, title, figsize)
        limit = Limit(self.predict, self.S_max, self.interval)
        return plot_convergence(self.to_frame(), limit, self.name, canvas, style)
