"""What results share whose significant sites join into clusters."""

from __future__ import annotations

from collections.abc import Hashable

import geopandas
import numpy as np
import pandas as pd
from scipy import sparse

from .._api.aliases import LocationsLike
from .._api.choices import Correction
from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._api.options import whole_number
from .._api.warnings import suppressed_warnings
from .._kernels import Floats
from ..inputs.geometry.locations import Locations, read_locations
from ..inputs.neighbors.build import build_weights
from ..inputs.sample import geometry_for
from .cluster_table import ClusterValues, cluster_table
from .labels import ClusterLabels
from .significance import OWN, Significance


class ClusterResult(Significance):
    """A result whose significant sites have shapes, and join into clusters."""

    _locations: Locations | None
    _analyzed: tuple[tuple[Hashable, Floats], ...] = ()  # names and values, by kept row
    _ranks_by_excess = False  # whether the labels are about high and low values alone

    @explained(ON_A_RESULT)
    def clusters(
        self,
        gdf: LocationsLike | None = None,
        crit_value: float = OWN,
        *,
        correction: Correction | None = OWN,
    ) -> geopandas.GeoDataFrame:
        """List each connected group of sites that share a significant label.

        Sites are connected as the statistic's neighbors are. For one that has none, such as
        the local S_A, shapes that touch are connected, or each point's 8 nearest.

        Returns
        -------
        GeoDataFrame
            Numbered from 1: ``label``; ``sites``, their number; ``members``, their labels
            in the input; the ``mean``, ``total`` and ``peak`` (the most extreme) of the
            analyzed values; the ``excess`` of that total over what the whole map would lead
            one to expect; ``p_min``, the least uncorrected p-value; and the dissolved shape.
            A risk adds the members' ``observed`` and ``expected`` events, and their ``ratio``.
            Hot spots and rises come first, by their excess, and then cold spots and falls, by
            their deficit. Other kinds of cluster are in the order of their size.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> table = counties.sa.hot_spots("poverty").clusters()
        >>> table[["label", "sites", "mean", "peak"]].head(3).round(3)
                    label  sites   mean   peak
        cluster
        1        Hot Spot    153  0.214  0.339
        2        Hot Spot     54  0.222  0.324
        3        Hot Spot     24  0.245  0.362
        """
        geometry = self._geometry_to_draw(gdf).set_axis(self._rows.labels)
        return self._cluster_table(
            geometry, self._cluster_labels(crit_value, correction)
        )

    def _cluster_table(
        self,
        geometry: geopandas.GeoSeries,
        labels: ClusterLabels,
        most: int | None = None,
    ) -> geopandas.GeoDataFrame:
        return cluster_table(
            self._links_by_row(geometry),
            labels,
            geometry,
            self._cluster_values(),
            by_excess=self._ranks_by_excess,
            most=most,
            keys=self._group_keys(),
        )

    def _group_keys(self) -> pd.DataFrame | None:
        """By input row: with ``by=``, the columns that name its group."""
        return None

    def _links_by_row(self, geometry: geopandas.GeoSeries) -> sparse.csr_array:
        """Who is whose neighbor, among all the input rows."""
        weights = vars(self).get("_weights")
        if weights is None:
            with suppressed_warnings():
                weights = build_weights(
                    read_locations(self._rows.select(geometry.array))
                )
        return weights.expand(self._rows).matrix

    def _main_values(self) -> Floats:
        """By input row, the first of the analyzed variables; NaN for vectors."""
        if not self._analyzed:
            return np.full(self._rows.total, np.nan)
        return self._rows.expand(self._analyzed[0][1])

    def _cluster_values(self) -> ClusterValues:
        return ClusterValues.of(self._main_values())

    def _outlined(
        self,
        geometry: geopandas.GeoSeries,
        labels: ClusterLabels,
        count: bool | int | None,
    ) -> geopandas.GeoDataFrame | None:
        """The clusters that a map outlines, with their members by position; or None."""
        if count is False or count is None:
            return None
        most = None if count is True else whole_number("clusters", count)
        return self._cluster_table(geometry.reset_index(drop=True), labels, most)

    def _geometry_to_draw(self, gdf: LocationsLike | None) -> geopandas.GeoSeries:
        return geometry_for(gdf, self._locations, self._rows)
