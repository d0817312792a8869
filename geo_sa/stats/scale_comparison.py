"""GS* beside G_i*, over a list of scales."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._runtime import Array, tracked
from .._warnings import muted, once_each
from ..inference.neighborhoods import Scale
from ..inference.permutation import Test
from ..inputs.neighbors import build_weights
from ..inputs.sample import Placed
from ..inputs.values import to_float
from ._result import TableResult
from .gs_star import GSStar
from .local_g import LocalG


class ScaleComparison(TableResult):
    """GS* and G_i* at each of several scales, as in Figure 6 of Westerholt et al.

    G_i* takes in everything within a scale's outer distance, so a fine pattern shows
    at every coarser scale too. GS* sees only the pairs of each scale.

    Parameters
    ----------
    y, locations, pair, permutations, alternative, seed, n_jobs, nan_policy
        As in `GSStar`. G_i* needs one number a site, so for vectors it takes the
        mean value of a site's pairs within the outer distance.
    scales : list of (d_min, d_max), or list of edges

    Attributes
    ----------
    gs_star : list of GSStar
    local_g : list of LocalG
    statistic : ndarray
        The mean z-score of GS* at each scale.

    Examples
    --------
    >>> x = np.arange(60)
    >>> ScaleComparison(np.sin(x / 9), x, [0, 2, 6]).to_frame().index.tolist()
    [(0.0, 2.0), (2.0, 6.0)]
    """

    _title = "GS* and Gi*"

    def __init__(
        self,
        y: Any,
        locations: Any,
        scales: Any,
        *,
        pair: Any = "sum",
        permutations: int = 999,
        alternative: str | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        nan_policy: str = "warn",
    ) -> None:
        test, bounds = (
            Test.read(permutations, alternative, seed, n_jobs),
            to_float(scales, "scales"),
        )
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
        shared: dict[str, Any] = {
            "permutations": permutations,
            "alternative": alternative,
            "seed": test.seed,
            "n_jobs": n_jobs,
        }
        self.gs_star: list[GSStar] = []
        self.local_g: list[LocalG] = []
        with once_each():
            for low, high in tracked(self.scales, "scales"):
                found = GSStar(
                    y, locations, low, high, pair=pair, nan_policy=nan_policy, **shared
                )
                values, rows, places = (
                    found._values,
                    found._rows,
                    found._scale.locations,
                )
                assert places is not None
                self._metric, self._unit = places.metric, places.unit
                with muted():  # GS* has spoken of this distance already
                    band = build_weights(places, "band", threshold=high).spread(rows)
                numbers = y
                if values.data.ndim == 2:
                    around = Scale(places, (0, high), None, False).build(n_jobs, 12)
                    numbers = pd.Series(
                        rows.spread(values.site_means(around)), rows.index
                    )
                self.gs_star.append(found)
                self.local_g.append(
                    LocalG(
                        numbers,
                        Placed(found._locations, band),
                        "B",
                        star=True,
                        nan_policy="omit",
                        **shared,
                    )
                )
        self._record(found.name, rows, test)
        self.statistic = np.array([np.nanmean(each.Zs) for each in self.gs_star])

    def to_frame(
        self, crit_value: float = 0.05, correction: str | None = None
    ) -> pd.DataFrame:
        """Tabulate, by scale, each statistic's mean z-score and its hot and cold spots."""
        columns: dict[str, Any] = {}
        with once_each():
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

    def _facts(self) -> dict[str, str]:
        return {
            "n": self._size(),
            "distances": self._metric,
            "spots": f"p ≤ 0.05, {self.gs_star[0]._test_note()}",
        }

    def plot(
        self,
        gdf: Any = None,
        crit_value: float = 0.05,
        *,
        correction: str | None = None,
        ax: Any = None,
        **kwargs: Any,
    ) -> Array:
        """Draw a row of two cluster maps for each scale: G_i*, then GS*.

        Takes the arguments of `GSStar.plot`, but `ax` holds two Axes per scale.
        """
        from ..plotting.combination import axes_grid

        axes = axes_grid(
            ax, len(self.scales), 2, kwargs.pop("figsize", (11, 3.6 * len(self.scales)))
        )
        with once_each():
            for row, (low, high), *results in zip(
                axes, self.scales, self.local_g, self.gs_star, strict=True
            ):
                titles = f"Gi*, within {high:,g}", f"GS*, {low:,g} to {high:,g}"
                for panel, result, title in zip(row, results, titles, strict=True):
                    result.plot(
                        gdf, crit_value, correction=correction, ax=panel, **kwargs
                    )
                    panel.set_title(f"{title} {self._unit}")
        return axes
