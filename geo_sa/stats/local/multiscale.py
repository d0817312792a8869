"""Multiscale hot spots: where do high ranks gather, at any of several widths?"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import geopandas
import numpy as np

from ..._api.aliases import Neighbors, ValuesLike
from ..._api.choices import Correction, NanPolicy, Sides
from ..._api.glossary import OF_HOT_SPOTS
from ..._api.keywords import explained
from ..._api.options import whole_number
from ..._kernels import Floats, Integers
from ..._numerics.centering import standardize
from ...inference.corrections import at_most
from ...inference.permutation import Settings
from ...inference.pvalues import read_sides
from ...inputs.sample import with_neighbors
from ...inputs.values.estimates import read_estimates
from ...results.cluster_table import ClusterValues
from ...results.labels import ISOLATED, ClusterLabels, Criterion
from ...results.local import LocalResult
from ._rank_sums import rank_sum_test
from .spot_cautions import report_raw_rates

_MOST_STEPS = 1000
_MOST_SCALES = 12


@explained(OF_HOT_SPOTS)
class MultiscaleHotSpots(LocalResult):
    """Hot and cold spots of any width, which no extreme value can hide.

    The values become normal scores. Each site's scores are summed within 1, 2 and 4 steps
    along the links, the site included, and each sum is tested against all permutations. A wider
    scale counts only if the narrower ones show at least half its excess, which trims the halo
    around a cluster. A site's p-value is its least, times the number of scales.

    The test asks where high ranks gather. It does not ask whether a place is above some rate,
    and it is weaker than a scan statistic on a small, slight excess of rare cases.

    Parameters
    ----------
    population : array, list or Series, optional
        The population at risk, the expected counts or the area. The values are then counts,
        or weighted sums of events such as costs. A row with no population is a missing row.
    sample_size : array, list or Series, optional
        For means or shares: the number of observations behind each.
    standard_error : array, list or Series, optional
        For estimates: the standard error of each. Give at most one of these three.
    steps : int or list of ints
        The scales, in links from the site. A wider one is dropped if its median neighborhood
        holds over a quarter of the places.

    Attributes
    ----------
    statistic : ndarray
        The mean normal score of each site's neighborhood, at the scale of its least p-value.
    p_value : ndarray
        Corrected for the scales, but not for the sites.
    steps : tuple of int
        The scales that were tested.
    p_by_scale : ndarray
        As (rows, scales). It is 1 where a wider scale does not count.
    y, scores : ndarray
        The values, and their normal scores after any allowance for precision.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> hot = geo_sa.MultiscaleHotSpots(counties["poverty"], counties)
    >>> hot.to_frame()[["statistic", "scale", "label"]].head(3).round(2)
       statistic  scale     label
    0       0.84      2  Hot Spot
    1       0.96      2  Hot Spot
    2       0.97      1  Hot Spot
    """

    y: Floats
    scores: Floats
    steps: tuple[int, ...]
    p_by_scale: Floats
    _title = "Multiscale hot spots"
    _classes = ("Hot Spot", "Cold Spot")
    _analytical_p = "p_value"
    _ranks_by_excess = True

    def __init__(
        self,
        y: ValuesLike,
        w: Neighbors,
        *,
        population: ValuesLike | None = None,
        sample_size: ValuesLike | None = None,
        standard_error: ValuesLike | None = None,
        steps: int | Iterable[int] = (1, 2, 4),
        k: int | None = None,
        threshold: float | None = None,
        tolerance: float | None = None,
        alternative: Sides = "two-sided",
        crit_value: float = 0.05,
        correction: Correction | None = "fdr",
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        sides = read_sides(alternative)
        settings = Settings.read(0, sides, None, n_jobs, crit_value, correction)
        steps = _read_steps(steps)
        w = with_neighbors(w, k, threshold, None, tolerance)
        estimates = read_estimates(
            y,
            w,
            nan_policy,
            population=population,
            sample_size=sample_size,
            standard_error=standard_error,
        )
        sample = estimates.sample
        self._place(sample, settings)
        self.name = estimates.name
        self._precision = estimates.kind
        self._weights = sample.linked("b", n_jobs, ISOLATED)
        self._basis = self._weights.name
        self._isolated = self._weights.cardinalities == 0

        found = rank_sum_test(estimates, self._weights, steps, settings)
        best = found.p.argmin(axis=0), np.arange(self.n)
        expand = sample.rows.expand
        self.steps = found.steps
        self.y = expand(sample.y)
        self.scores = expand(found.scores)
        self.statistic = expand(found.means[best])
        self._z = expand(np.where(self._isolated, np.nan, found.z[best]))
        self.p_by_scale = expand(np.where(self._isolated, np.nan, found.p).T)
        if estimates.kind is None:
            report_raw_rates(self, standardize(sample.y))

    @property
    def cells(self) -> geopandas.GeoDataFrame:
        """The places with the analyzed columns: for raw events, the cells and their counts."""
        names = [
            f"value {at + 1}" if name is None else name
            for at, (name, _) in enumerate(self._analyzed)
        ]
        columns = dict(zip(names, self._analyzed_by_row().T, strict=True))
        shapes = self._geometry_to_draw(None)
        return geopandas.GeoDataFrame(columns, self._rows.labels, geometry=shapes.array)

    def z_scores(self) -> Floats:
        return self._z

    def _p_values(self) -> Floats:
        return self.p_by_scale.min(axis=1)

    def _class_codes(self) -> Integers:
        if self.alternative != "two-sided":
            return np.full(self.n, int(self.alternative == "less"))
        return (self._rows.select(self._z) < 0).astype(int)

    def _label(self, criterion: Criterion) -> ClusterLabels:
        labels = super()._label(criterion)
        narrowest = at_most(self.p_by_scale, labels.cutoff).argmax(axis=1)
        scales = np.where(labels.significant, np.take(self.steps, narrowest), 0)
        return labels._replace(scales=scales, steps=self.steps)

    def _cluster_values(self) -> ClusterValues:
        if self._precision != "population":
            return super()._cluster_values()
        population = self._rows.expand(self._analyzed[1][1])
        return ClusterValues.of_events(self.y, population)

    def _test_note(self) -> str:
        return f"{self.alternative}, exact on ranks"

    def _about_values(self) -> dict[str, str]:
        steps = ", ".join(map(str, self.steps))
        lines = {"steps": f"{steps} (a step leads from a place to its neighbors)"}
        if self._precision is None:
            return lines
        source = self._precision.replace("_", " ")
        if self._precision == "population":  # which may be an area
            source = str(self._analyzed[1][0] or source)
        return lines | {"variance": f"adjusted for each place's {source}"}


def _read_steps(steps: Any) -> tuple[int, ...]:
    given = (
        list(steps) if np.iterable(steps) and not isinstance(steps, str) else [steps]
    )
    whole_number("The number of steps", len(given), 1, _MOST_SCALES)
    return tuple(
        sorted({whole_number("Each of steps", x, 1, _MOST_STEPS) for x in given})
    )
