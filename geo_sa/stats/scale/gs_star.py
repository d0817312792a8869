"""GS*: hot and cold spots among the pairs at one scale."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..._api.aliases import LocationsLike, Neighbors, PairValue, Seed, TableLike
from ..._api.choices import Alternative, Correction, DrawnPermutations, NanPolicy
from ..._api.glossary import WITH_ADAPTIVE
from ..._api.keywords import explained
from ..._api.no_result import NoResult
from ..._api.options import choice, counted, number_text
from ..._api.warnings import warn
from ..._kernels import Floats, Integers
from ..._numerics.centering import mean_and_deviation, standardize
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_z
from ...inputs.geometry.scales import read_scale
from ...inputs.neighbors.files import is_path
from ...inputs.neighbors.given import is_weights
from ...inputs.sample import Sample, on_frame, read_sample, read_sites, with_neighbors
from ...inputs.values import one_variable
from ...inputs.values.vectors import read_vectors
from ...results.labels import ISOLATED
from ...results.local import LocalResult
from ._neighborhoods import PairScale
from ._pair_values import PairValues
from ._scale_sums import ScaleSums

PAIRS = ("sum", "product", "difference", "cosine")


@explained(WITH_ADAPTIVE)
class GSStar(LocalResult):
    """The scale-sensitive GS* statistic.

    Of the Φ pairs whose distance lies in [d_min, d_max], W_i have both ends within
    d_max of site i. With S_i the sum of their values, and μ and σ² the mean and
    variance over all Φ pairs::

        GS*_i = S_i / Σ S      Z_i = (S_i − W_i μ) / sqrt(W_i σ² (Φ − W_i) / (Φ − 1))

    Z_i treats pairs as independent, though many share a point, so `p_norm` gives many
    false positives. `p_sim` comes from permuting the observations, but beside one real
    cluster it calls every ordinary site slightly cold, and both tests do if that cluster
    holds most of the pairs. `p_raw` tests S_i itself, on the same permutations and the same
    side. A label needs all three to pass, and `p_value` is the greatest of them.

    Parameters
    ----------
    y : array, Series, or a dense or sparse (n, k) matrix
        One value for each place, or for "cosine" one vector.
    w : locations or weights
        Where the places are. Or weights, which give the neighborhoods; without `geometry`,
        their links are the pairs too.
    d_min, d_max : float
        The scale: the least and greatest distance between the two places of a pair. It is
        in meters for longitude and latitude, and otherwise in the units of the CRS.
    geometry : locations, optional
        Where the rows of the weights are.
    pair : {"sum", "product", "difference", "cosine"} or function
        The value of a pair. A function must be symmetric and work on arrays.
    star : bool
        Whether a site belongs to its own neighborhood.

    Attributes
    ----------
    GSs, EGSs, VGSs, Zs, p_norm, p_sim, p_raw : ndarray
        The moments are those of S_i, divided by Σ S and by its square.
    pairs : ndarray
        W_i. A site with none is "Isolated".
    sim : ndarray
        The simulated Z_i, as (permutations, rows). Rebuilt from the seed on first use.

    References
    ----------
    Westerholt, Resch and Zipf (2015). A local scale-sensitive indicator of spatial
    autocorrelation for assessing high- and low-value clusters in multiscale datasets.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> south = counties[counties["fips"].str[:2].isin(["01", "13", "28"])]  # AL, GA, MS
    >>> result = geo_sa.GSStar(south["poverty"], south, 50_000, 100_000, seed=0)
    >>> result.to_frame()[["z", "p_sim", "label"]].head(3).round(3)
           z  p_sim          label
    0  3.181  0.122  Insignificant
    1 -1.145  0.273  Insignificant
    2  8.605  0.002       Hot Spot
    """

    GSs: Floats
    EGSs: Floats
    VGSs: Floats
    Zs: Floats
    pairs: Integers
    p_norm: Floats
    p_raw: Floats
    _title = "GS*"
    _classes = ("Hot Spot", "Cold Spot")
    _class_tails = (1, -1)
    _normal_doubt = (
        "they rest on p_norm, which calls up to half of pure noise significant"
    )

    def __init__(
        self,
        y: TableLike,
        w: Neighbors,
        d_min: float = 0,
        d_max: float | None = None,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        geometry: LocationsLike | None = None,
        pair: PairValue = "sum",
        star: bool = True,
        permutations: DrawnPermutations = 999,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_adapt=True,
        )
        if geometry is not None:
            if not (is_weights(w) or is_path(w)):
                raise ValueError(
                    "geometry goes with weights. With locations as w, leave it out."
                )
            w = on_frame(geometry, w)
        w = with_neighbors(w, k, threshold, power, tolerance)
        sample, self._values, offset = read_pairs(y, w, pair, nan_policy)
        self._place(sample, settings)
        self._scale, self._basis = _read_scale(sample, d_min, d_max, bool(star), n_jobs)
        engine = ScaleSums(self._scale, self._values, settings)
        pairs = engine.pairs
        sums = engine.sums
        mean = engine.mean
        deviation = engine.deviation
        if deviation == 0:
            raise NoResult(
                "Every pair at this scale has the same value. Choose another scale or "
                "pair function.",
                sample.rows.n,
            )
        self._isolated = pairs == 0
        if self._isolated.all():
            raise NoResult(
                "No neighborhood holds a pair at this scale. Widen it, or pass "
                "star=True.",
                sample.rows.n,
            )
        if self._isolated.any():
            warn(
                f"Found {counted(self._isolated.sum(), 'island')} with no pair in "
                f"reach at this scale ({sample.rows.name(self._isolated)}).",
                f"{ISOLATED} A greater d_max leaves fewer.",
            )

        # `sums` are S_i − W_i μ, in units in which a pair's value is offset + f.
        total = engine.total
        variance = pairs * (total - pairs) / max(total - 1, 1)
        self._null_deviation = np.sqrt(np.where(variance > 0, variance, np.nan))
        scores = sums / deviation / self._null_deviation
        expected = pairs * (offset + mean)
        whole = (expected + sums).sum() or np.nan
        expand = self._rows.expand
        self.GSs = self.statistic = expand((expected + sums) / whole)
        self.EGSs = expand(expected / whole)
        self.VGSs = expand(variance * (deviation / whole) ** 2)
        self.Zs = expand(scores)
        self.pairs = expand(pairs, 0)
        self.p_norm = p_from_z(self.Zs, settings.sim_alternative)
        if settings.permutations:
            test, p_raw = engine.test(self._rows.select(self.p_norm))
            untested = np.isnan(scores)
            self._take_test(test._replace(p=np.where(untested, np.nan, test.p)))
            self.p_raw = expand(np.where(untested, np.nan, p_raw))

    def _class_codes(self) -> Integers:
        return (self._rows.select(self.Zs) < 0).astype(int)

    def z_scores(self) -> Floats:
        return self.Zs

    def _p_values(self) -> Floats:
        return np.max([getattr(self, name) for name in self._tests()], axis=0)

    def _tests(self) -> list[str]:
        """The p-values that must all pass. Results of 0.4.0 and before have no `p_raw`."""
        return [name for name in ("p_sim", "p_norm", "p_raw") if name in vars(self)]

    def _test_note(self) -> str:
        count = len(self._tests())
        return super()._test_note() + (f", passing {count} tests" if count > 1 else "")

    def _about_values(self) -> dict[str, str]:
        *others, last = self._tests()
        if not others:
            return {}
        return {"tests": f"a spot must pass {', '.join(others)} and {last}"}

    def _tested(self, position: int) -> tuple[float, str]:
        return self.Zs[position], f"Z of {self._heading()}"

    def _simulations(self, sites: Integers) -> Floats:
        engine = ScaleSums(self._scale, self._values, self._settings)
        return engine.simulations(sites) / self._null_deviation[sites, None]

    def _summary_lines(self) -> dict[str, str]:
        kind = self._values.kind
        return {
            "pair": kind if isinstance(kind, str) else "custom"
        } | super()._summary_lines()


def read_pairs(
    y: Any, w: Neighbors, pair: PairValue, nan_policy: str
) -> tuple[Sample, PairValues, float]:
    """Read the observations. The offset is the constant that `PairValues` leaves out."""
    kind = pair if callable(pair) else choice("pair", pair, PAIRS)
    if kind == "cosine" or (
        callable(kind)
        and (sparse.issparse(y) or (np.ndim(y) == 2 and min(np.shape(y)) > 1))
    ):
        vectors, missing, index = read_vectors(y, unit=kind == "cosine")
        sample = read_sites(
            missing, index, w, nan_policy, minimum=3, transformation="b"
        )
        data = sample.rows.select(vectors).copy()
    else:
        sample = read_sample(
            one_variable(y), w, nan_policy, minimum=3, transformation="b"
        )
        data = sample.y
    if callable(kind):
        one, other = data[np.random.default_rng(0).integers(len(data), size=(2, 200))]
        if not np.allclose(
            kind(one.copy(), other.copy()), kind(other, one), atol=0, equal_nan=True
        ):
            raise ValueError(
                "The pair function must be symmetric: f(a, b) must equal f(b, a). "
                "For a difference, take its absolute value."
            )
    if callable(kind) or kind == "cosine":
        return sample, PairValues(kind, data), 0.0
    mean, deviation = mean_and_deviation(data)
    shift = mean / deviation
    offset = {"sum": 2 * shift, "product": shift**2, "difference": 0.0}[kind]
    return sample, PairValues(kind, standardize(data), shift), offset


def _read_scale(
    sample: Sample, d_min: float, d_max: float | None, star: bool, n_jobs: int | None
) -> tuple[PairScale, str]:
    weights = (
        None
        if sample.given is None
        else sample.weights(n_jobs).without_diagonal(quietly=star)
    )
    if weights is not None and d_max is None and d_min == 0:
        return PairScale(None, (0, 0), weights, star), weights.name
    places = sample.locations("A scale of distances")
    low, high = read_scale(places, d_min, d_max)
    basis = f"pairs {number_text(low)} to {number_text(high)} apart ({places.metric})"
    return PairScale(places, (low, high), weights, star), basis + (
        "" if weights is None else f", within {weights.name}"
    )
