"""GS* beside G_i*, over a list of scales."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import (
    AxesArray,
    CRSLike,
    LocationsLike,
    ManyAxes,
    PairValue,
    Scales,
    Seed,
    TableLike,
)
from ..._api.choices import Alternative, Correction, DrawnPermutations, NanPolicy
from ..._api.glossary import ON_A_MAP, ON_A_RESULT
from ..._api.keywords import explained
from ..._api.limits import MOST_RINGS
from ..._api.options import number_text, whole_number
from ..._api.warnings import merged_warnings, suppressed_warnings, warnings_about
from ..._kernels import Floats, tracked
from ...inference.corrections import CORRECTIONS
from ...inference.permutation import Settings
from ...inputs.neighbors.build import build_weights
from ...inputs.sample import SpatialInput
from ...inputs.values import to_float
from ...results.significance import OWN
from ...results.table import TableResult
from ..local.getis_ord import LocalG
from ._neighborhoods import PairScale
from .gs_star import GSStar


@explained(GSStar)
class ScaleComparison(TableResult):
    """GS* and G_i* at each of several scales, as in Figure 6 of Westerholt et al.

    G_i* takes in everything within a scale's outer distance, so a fine pattern shows
    at every coarser scale too. GS* sees only the pairs of each scale.

    G_i* needs one number a site, so for vectors it takes the mean value of a site's
    pairs within the outer distance. Nearby sites share those pairs, so its p-values
    are then far too small.

    Parameters
    ----------
    scales : list of (d_min, d_max), or list of edges
        The ranges of distance to compare.

    Attributes
    ----------
    gs_star : list of GSStar
        GS* at each scale.
    local_g : list of LocalG
        G_i* at each scale.
    statistic : ndarray
        The mean z-score of GS* at each scale.

    References
    ----------
    Westerholt, Resch and Zipf (2015). A local scale-sensitive indicator of spatial
    autocorrelation for assessing high- and low-value clusters in multiscale datasets.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> south = counties[counties["fips"].str[:2].isin(["01", "13", "28"])]  # AL, GA, MS
    >>> found = geo_sa.ScaleComparison(south["poverty"], south, [0, 75_000, 150_000], seed=0)
    >>> [int(result.significant().sum()) for result in found.gs_star]
    [137, 217]
    """

    scales: Floats
    gs_star: list[GSStar]
    local_g: list[LocalG]
    statistic: Floats
    _title = "GS* and Gi*"

    def __init__(
        self,
        y: TableLike,
        locations: LocationsLike,
        scales: Scales,
        *,
        pair: PairValue = "sum",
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
        bounds = to_float(scales, "scales")
        self.scales = (
            np.column_stack([bounds[:-1], bounds[1:]])
            if bounds.ndim == 1
            else bounds.copy()
        )
        if self.scales.shape[1:] != (2,) or len(self.scales) == 0:
            raise ValueError(
                "scales must be pairs (d_min, d_max), or two or more edges; got "
                f"{scales!r}."
            )
        whole_number("The number of scales", len(self.scales), 1, MOST_RINGS)
        shared: dict[str, Any] = {
            "permutations": permutations,
            "alternative": alternative,
            "seed": settings.seed,
            "n_jobs": n_jobs,
            "crit_value": crit_value,
            "correction": correction,
        }
        self.gs_star = []
        self.local_g = []
        with merged_warnings():
            for low, high in tracked(self.scales, "scales"):
                with warnings_about(
                    f"the scale {number_text(low)} to {number_text(high)}"
                ):
                    found = GSStar(
                        y,
                        locations,
                        low,
                        high,
                        pair=pair,
                        nan_policy=nan_policy,
                        **shared,
                    )
                self.gs_star.append(found)
                with (
                    suppressed_warnings()
                ):  # GS* has spoken of these rows and islands already
                    self.local_g.append(_local_g(y, found, high, shared))
        places = found._scale.locations
        assert places is not None
        self._metric = places.metric
        self._unit = places.unit
        self._of_vectors = found._values.data.ndim == 2
        self._record(found.name, found._rows, settings)
        self.statistic = np.array([np.nanmean(each.Zs) for each in self.gs_star])

    @cached_property
    def p_value(self) -> Floats:
        """The p-values that the labels of GS* rest on, as (scales, rows)."""
        return np.array([each.p_value for each in self.gs_star])

    @explained(ON_A_RESULT)
    def to_frame(
        self, crit_value: float = OWN, correction: Correction | None = OWN
    ) -> pd.DataFrame:
        """Tabulate, by scale, each statistic's mean z-score and its hot and cold spots.

        Returns
        -------
        DataFrame
            A row for each scale. The columns begin with ``gs_star`` or ``local_g``, and end
            with ``z`` for the mean z-score, or ``hot`` or ``cold`` for the number of spots.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> south = counties[counties["fips"].str[:2].isin(["01", "13", "28"])]  # AL, GA, MS
        >>> found = south.sa.compare_scales("poverty", [0, 75_000, 150_000], seed=0)
        >>> found.to_frame().filter(like="gs_star").round(2)
                          gs_star_z  gs_star_hot  gs_star_cold
        d_min   d_max
        0.0     75000.0       -0.03           75            62
        75000.0 150000.0      -0.74          127            90
        """
        columns: dict[str, Any] = {}
        with merged_warnings():
            for name, results in ("gs_star", self.gs_star), ("local_g", self.local_g):
                labels = np.array(
                    [
                        each.get_cluster_labels(crit_value, correction)
                        for each in results
                    ]
                )
                columns[f"{name}_z"] = [np.nanmean(each.Zs) for each in results]
                columns[f"{name}_hot"] = (labels == "Hot Spot").sum(axis=1)
                columns[f"{name}_cold"] = (labels == "Cold Spot").sum(axis=1)
        return pd.DataFrame(
            columns, pd.MultiIndex.from_arrays(self.scales.T, names=["d_min", "d_max"])
        )

    def _summary_lines(self) -> dict[str, str]:
        first = self.gs_star[0]
        rule = f"p ≤ {first.crit_value:g}"
        if first.correction:
            rule = f"{CORRECTIONS[first.correction]} at {first.crit_value:g}"
        facts = {
            "n": self._size(),
            "distances": self._metric,
            "spots": f"{rule}, {first._test_note()}",
        }
        if self._of_vectors:
            facts["Gi*"] = "of each site's mean pair value; expect false positives"
        return facts

    @explained(ON_A_RESULT, ON_A_MAP)
    def plot(
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
        ax: ManyAxes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: CRSLike | None = None,
        scale_bar: bool = False,
        **style: Any,
    ) -> AxesArray:
        """Draw a row of two cluster maps for each scale, G_i* and then GS*, with one legend.

        Parameters
        ----------
        ax : array of Axes, optional
            Two for each scale. By default, on a new figure.
        title : str, optional
            A title above all the panels.

        Returns
        -------
        ndarray of Axes
            A row of two for each scale.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> south = counties[counties["fips"].str[:2].isin(["01", "13", "28"])]  # AL, GA, MS
        >>> axes = south.sa.compare_scales("poverty", [0, 75_000, 150_000], seed=0).plot()
        >>> [ax.get_title() for ax in axes[1]]
        ['Gi*, within 150 km', 'GS*, 75 to 150 km']
        """
        from ...plotting.distances import distance_text
        from ...plotting.labels import cluster_classes, draw_labels
        from ...plotting.maps import MapOptions
        from ...plotting.panels import Panels

        name = "Gi* of site means" if self._of_vectors else "Gi*"
        titles = []
        for low, high in self.scales:
            titles.append(f"{name}, within {distance_text(self._unit, high)}")
            titles.append(f"GS*, {distance_text(self._unit, low, high)}")
        results = list(itertools.chain(*zip(self.local_g, self.gs_star, strict=True)))
        with merged_warnings():
            by_map = [each._cluster_labels(crit_value, correction) for each in results]
        first = self.gs_star[0]
        labels = by_map[1]._replace(
            codes=np.concatenate([each.codes for each in by_map]),
            rule=first._criterion(crit_value, correction).rule(),
        )
        panels = [(each, self._rows.total) for each in titles]
        axes = draw_labels(
            cluster_classes,
            pd.concat([first._geometry_to_draw(gdf)] * len(results)),
            labels,
            Panels(panels, ax, title, figsize, ncols=2),
            self._heading(),
            MapOptions.from_keywords(style | {"crs": crs, "scale_bar": scale_bar}),
        )
        return axes.ravel()[: len(results)].reshape(-1, 2)


def _local_g(
    y: TableLike, beside: GSStar, reach: float, options: dict[str, Any]
) -> LocalG:
    """G_i* on the rows that a GS* kept, over everything within `reach`."""
    values = beside._values
    rows = beside._rows
    places = beside._scale.locations
    assert places is not None
    if values.data.ndim == 2:
        around = PairScale(places, (0, reach), None, False).build(options["n_jobs"], 12)
        y = pd.Series(rows.expand(values.site_means(around)), rows.index)
    band = build_weights(places, "band", threshold=reach).expand(rows)
    space = SpatialInput(beside._locations, band)
    return LocalG(y, space, "B", star=True, nan_policy="omit", **options)
