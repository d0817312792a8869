"""The correlogram: Moran's I or Geary's C at each distance or graph lag."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ..._api.aliases import Axes, DistanceBins, Neighbors, Seed, ValuesLike
from ..._api.choices import Alternative, NanPolicy
from ..._api.keywords import explained
from ..._api.limits import BYTES_PER_LINK, MOST_RINGS, require_memory
from ..._api.options import choice, whole_number
from ..._kernels import Array, Floats, Integers, Job
from ..._numerics.centering import standardize
from ..._numerics.decimals import storage_error
from ...inference.coefficients import COEFFICIENTS, WeightSums, kurtosis_of
from ...inference.links import SQUARED, Links
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_simulations, p_from_z
from ...inputs.geometry.scales import no_pair, read_edges
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import Sample, read_sample, with_neighbors
from ...inputs.values import one_variable
from ...results.overall import KEPT_IN_N
from ...results.table import TableResult
from ._rings import RingWeights

_LANES = 128
_BYTES_PER_SIMULATION = 32  # for each ring, with the copies that join and scale them


@explained()
class Correlogram(TableResult):
    """Spatial autocorrelation as a function of distance, or of steps along a graph.

    Each ring has row-standardized weights. A site with no neighbor in a ring counts
    in n, and an empty ring gives NaN.

    Parameters
    ----------
    bins : int or list of edges, optional
        Rings of distance, each closed above. The default for locations is 10.
    max_distance : float, optional
        Where a count of `bins` ends; a third of the map's diagonal by default.
    lags : int, optional
        Use the sites 1 to `lags` steps away instead. The default for weights is 5.
    statistic : {"moran", "geary"}
        Which to compute in each ring.
    cumulative : bool
        Let each ring include those before it.

    Attributes
    ----------
    statistic, p_sim : ndarray
        One entry per ring; `to_frame` has the rest.
    sim : ndarray
        (permutations, rings).

    References
    ----------
    Cliff and Ord (1981). Spatial Processes: Models and Applications. Pion.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> rings = [0, 100_000, 200_000, 400_000]
    >>> found = geo_sa.Correlogram(counties["poverty"], counties, bins=rings, permutations=0)
    >>> found.statistic.round(2)
    array([0.61, 0.45, 0.3 ])
    """

    cumulative: bool
    edges: Floats | None
    statistic: Floats
    sim: Floats
    p_sim: Floats

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        bins: DistanceBins | None = None,
        lags: int | None = None,
        statistic: Literal["moran", "geary"] = "moran",
        cumulative: bool = False,
        max_distance: float | None = None,
        permutations: int = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(permutations, alternative, seed, n_jobs)
        w = with_neighbors(w, k, threshold, power, tolerance)
        coefficient = COEFFICIENTS[choice("statistic", statistic, COEFFICIENTS)]
        sample = read_sample(one_variable(y), w, nan_policy, transformation="b")
        self._record(sample.names[0], sample.rows, settings)
        self._quantity = coefficient.title
        self.cumulative = bool(cumulative)
        self._title = "Cumulative correlogram" if cumulative else "Correlogram"
        by_distance = bins is not None or max_distance is not None
        z = standardize(sample.y)
        n = self.n
        if lags is None and sample.given is None:
            pairs, (s0, s1, s2), sums = self._by_distance(
                sample, z, bins, max_distance, coefficient.term
            )
        elif by_distance:
            raise ValueError(
                "bins and max_distance need locations alone. With weights or lags, "
                "leave them out."
            )
        else:
            pairs, (s0, s1, s2), sums = self._by_lag(sample, z, lags, coefficient.term)

        s0 = np.where(pairs > 0, s0, np.nan)
        found = coefficient.test(sums[0], WeightSums(n, s0, s1, s2), kurtosis_of(z))
        self.statistic = found.statistic
        self._expected = found.expected
        p_sim = np.full(len(pairs), np.nan)
        envelope = np.full((2, len(pairs)), np.nan)
        if settings.permutations:
            self.sim = coefficient.value(sums[1:], n, s0)
            self.p_sim = p_sim
            error = storage_error(sample.y)
            for ring in np.flatnonzero(pairs):
                p_sim[ring] = p_from_simulations(
                    self.statistic[ring],
                    self.sim[:, ring],
                    settings.sim_alternative,
                    1,
                    self._expected,
                    error,
                )
                envelope[:, ring] = np.quantile(self.sim[:, ring], [0.025, 0.975])
        self._columns = {
            "statistic": self.statistic,
            "expected": np.where(pairs > 0, self._expected, np.nan),
            "variance": found.variance,
            "z": found.z,
            "p_sim": p_sim,
            "pairs": pairs,
            "p_rand": p_from_z(found.z, self.alternative or "two-sided"),
            "envelope_low": envelope[0],
            "envelope_high": envelope[1],
        }

    def _by_distance(
        self,
        sample: Sample,
        z: Floats,
        bins: DistanceBins | None,
        max_distance: float | None,
        term: int,
    ) -> tuple[Integers, Any, Floats]:
        """The pairs, Cliff and Ord's sums, and the observed then simulated link sums."""
        places = sample.locations("A correlogram by distance")
        settings = self._settings
        self.edges = read_edges(places, 10 if bins is None else bins, max_distance)
        self._basis = ("distances", places.metric)
        self._unit = places.unit
        settings.require_memory(_BYTES_PER_SIMULATION * (len(self.edges) - 1))
        rings = RingWeights(places, self.edges, self.cumulative, settings.n_jobs)
        if not rings.pairs.any():
            raise no_pair(places, self.edges[0], self.edges[-1])
        moments = rings.sums()
        sums = [rings.evaluate(z[None], term == SQUARED)]
        with Job(
            "permutations", settings.n_jobs, total=self.n * settings.permutations
        ) as job:

            def simulate(make: Callable[[], Array]) -> Floats:
                return rings.evaluate(make(), term == SQUARED, job.signal)

            sums += job.map(
                simulate, settings.blocks(z, min(_LANES, 8_000_000 // self.n))
            )
        return rings.pairs, moments, np.concatenate(sums)

    def _by_lag(
        self, sample: Sample, z: Floats, lags: int | None, term: int
    ) -> tuple[Integers, Any, Floats]:
        count = whole_number("lags", 5 if lags is None else lags, 1, MOST_RINGS)
        settings = self._settings
        settings.require_memory(_BYTES_PER_SIMULATION * count)
        weights = sample.linked(None, settings.n_jobs, KEPT_IN_N)
        self.edges = None
        self._basis = ("weights", weights.name)
        pairs = np.zeros(count, np.int64)
        moments = np.full((3, count), np.nan)
        sums = np.full((1 + settings.permutations, count), np.nan)
        for lag, ring in enumerate(_graph_lags(weights, count, self.cumulative)):
            links = Links(ring.transformed("r").matrix)
            evaluate = partial(links.sums, term=term)
            pairs[lag] = len(links)
            moments[:, lag] = (links.s0, links.s1, links.s2)
            sums[0, lag] = evaluate(z[None])[0]
            if settings.permutations:
                sums[1:, lag] = settings.simulate(z, evaluate, cost=len(links))
        return pairs, moments, sums

    @cached_property
    def p_value(self) -> Floats:
        """For each ring: `p_sim`, or with no permutations the ``p_rand`` of `to_frame`."""
        return self._columns["p_sim" if self.permutations else "p_rand"].copy()

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the rings, indexed by their lag or their outer distance.

        ``variance``, ``z`` and ``p_rand`` are under randomization, and the envelope
        holds the middle 95% of the simulations.

        Returns
        -------
        DataFrame
            The ``statistic`` with its ``expected`` value, ``variance``, ``z``, ``p_rand``
            and ``p_sim``; the number of ``pairs``; and ``envelope_low`` and
            ``envelope_high``.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> found = counties.sa.correlogram("poverty", lags=3, permutations=99, seed=0)
        >>> found.to_frame()[["statistic", "envelope_low", "envelope_high"]].round(2)
             statistic  envelope_low  envelope_high
        lag
        1         0.67         -0.02           0.02
        2         0.56         -0.01           0.01
        3         0.49         -0.01           0.01
        """
        if self.edges is None:
            index = pd.RangeIndex(1, len(self.statistic) + 1, name="lag")
        else:
            index = pd.Index(self.edges[1:], name="distance")
        return pd.DataFrame(self._columns, index)

    def _summary_lines(self) -> dict[str, str]:
        facts = {
            "statistic": self._quantity,
            "n": self._size(),
            self._basis[0]: self._basis[1],
        }
        facts["p_rand"] = self.alternative or "two-sided"
        return facts | ({"p_sim": self._test_note()} if self.permutations else {})

    @explained()
    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw the statistic of each ring, over the envelope of the permutations.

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
        >>> ax = counties.sa.correlogram("poverty", lags=3, permutations=99, seed=0).plot()
        >>> ax.get_title(), ax.get_ylabel()
        ('Correlogram of poverty', "Moran's I")
        """
        from ...plotting.canvas import Canvas
        from ...plotting.curves import AxisText, plot_correlogram

        canvas = Canvas(ax, title, figsize)
        table = self.to_frame()
        x = table.index.to_numpy()
        if self.edges is not None and not self.cumulative:
            x = (self.edges[1:] + self.edges[:-1]) / 2
        words = AxisText(
            self._heading(), self._quantity, None if self.edges is None else self._unit
        )
        return plot_correlogram(x, table, self._expected, words, canvas, style)


def _graph_lags(weights: Weights, count: int, cumulative: bool) -> Iterator[Weights]:
    """Yield the links of the sites exactly (or at most) 1, 2, ... steps away."""
    step = ring = reached = weights.matrix.astype(bool)
    for lag in range(1, count + 1):
        if lag > 1:
            probes = ring[:: max(1, len(weights) // 256)]
            size = reached.nnz + (probes @ step).nnz * len(weights) / probes.shape[0]
            require_memory(
                size * BYTES_PER_LINK,
                f"The links at lag {lag}",
                "Use fewer lags, or bins of distance.",
            )
            ring = (ring @ step) > reached + sparse.eye_array(
                len(weights), dtype=bool, format="csr"
            )
            reached = reached + ring
        if not (chosen := reached if cumulative else ring).nnz:
            return
        yield replace(weights, matrix=chosen.astype(np.float64))
