"""``gdf.sa``: the frame's own neighbors, order and map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._api.aliases import (
    Axes,
    Colormap,
    ColorType,
    Column,
    CRSLike,
    FrameNeighbors,
    Graph,
    WeightsLike,
)
from .._api.choices import Linkage, NanPolicy
from .._api.glossary import ON_A_MAP
from .._api.keywords import explained
from ..inputs.geometry.locations import read_locations
from ..inputs.link_lengths import LinkLengths
from ..inputs.neighbors.build import given_options, weights_for_all_rows
from ..inputs.neighbors.files import is_path, read_weights_file
from ..inputs.neighbors.given import own_graph, read_weights
from ..inputs.panel.groups import key_column
from ..inputs.placement import match_frame, match_ids, on_rows
from ..orders import AgglomerationOrder
from ..orders.for_values import labeled_for_certain
from ._frame import FrameReader


class SpaceMethods(FrameReader):
    """The frame's own neighbors, order and map."""

    @explained()
    def order(
        self,
        linkage: Linkage = "median",
        *,
        n_jobs: int | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> AgglomerationOrder:
        """Build the order in which S_A merges the places, to reuse for many columns.

        Returns
        -------
        AgglomerationOrder
            Pass it as ``order=`` to `statistic` or `local_statistic`.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> order = counties.sa.order()
        >>> order
        <AgglomerationOrder of 3,105 locations: median linkage (planar, in m)>
        >>> print(counties.sa.statistic("poverty", order=order).statistic.round(3))
        0.619
        """
        order = AgglomerationOrder.from_points(
            self._frame, linkage, n_jobs=n_jobs, nan_policy=nan_policy
        )
        return labeled_for_certain(order)

    @explained()
    def weights(
        self,
        kind: FrameNeighbors | None = None,
        *,
        ids: Column | None = None,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        n_jobs: int | None = None,
    ) -> Graph:
        """Build spatial weights for the frame, or match weights that you have to its rows.

        A row with no geometry has no neighbors.

        Parameters
        ----------
        kind : {"queen", "rook", "knn", "band", "inverse_distance"} or weights, optional
            Shapes that touch; that share a side; the `k` nearest; all within
            `threshold`; or those, weighted by closeness. The default is the one that
            the options fit, or else "queen" for polygons and "knn" for the rest.
            Or weights that you have, to be laid on these rows: a `W`, a `Graph`, a
            sparse or labeled matrix, or a file's path.
        ids : name or values, optional
            The column that holds the ids of those weights. Matching by this column is not
            checked against the shapes.

        Returns
        -------
        libpysal.graph.Graph
            The weights, whose ids are the frame's index. Pass them as `w`, here or in
            PySAL.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> alabama = counties[counties["fips"].str.startswith("01")].set_index("name")
        >>> w = alabama.sa.weights("queen")
        >>> w.neighbors["Autauga"]
        ('Chilton', 'Dallas', 'Elmore', 'Lowndes', 'Montgomery')
        >>> print(alabama.sa.moran("poverty", w).I.round(3))
        0.399
        """
        options = given_options(
            k=k, threshold=threshold, power=power, tolerance=tolerance
        )
        if not (kind is None or isinstance(kind, str)) or is_path(kind):
            if options:
                raise ValueError(
                    f"{' and '.join(options)} would build weights, but you gave weights "
                    "already. Leave out one or the other."
                )
            return self._given_weights(kind, ids)
        if ids is not None:
            raise ValueError(
                "ids goes with weights that you have, as in gdf.sa.weights('w.gal', "
                "ids=column). To build weights whose ids are a column, use "
                "gdf.set_index(column).sa.weights()."
            )
        locations = read_locations(self._frame)
        return own_graph(
            weights_for_all_rows(locations, kind, n_jobs=n_jobs, **options), locations
        )

    def _given_weights(self, w: WeightsLike, ids: Column) -> Graph:
        locations = read_locations(self._frame)
        weights = read_weights_file(w, self._frame) if is_path(w) else read_weights(w)
        if ids is None:
            found = match_frame(
                weights if is_path(w) else w, weights, self._frame, locations
            )
        else:
            found = match_ids(weights, key_column(self._frame, ids))
        weights = on_rows(weights, found, None)
        weights = replace(weights, labels=locations.index, legacy=False)
        # Short links are still checked if the shapes change, in case the rows move too.
        lengths = LinkLengths(weights.matrix, locations)
        trusted = lengths.are_long(np.arange(len(weights)))
        return own_graph(weights, locations, trusted=trusted)

    @explained(ON_A_MAP)
    def choropleth(
        self,
        column: Column,
        scheme: str = "auto",
        k: int = 6,
        *,
        ax: Axes | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
        crs: CRSLike | None = None,
        scale_bar: bool = False,
        legend: bool = True,
        legend_kwds: dict[str, Any] | None = None,
        cmap: Colormap | str | Sequence[ColorType] | None = None,
        classification_kwds: dict[str, Any] | None = None,
        **style: Any,
    ) -> Axes:
        """Draw a choropleth map of a column, with a legend beside it.

        Parameters
        ----------
        column : name or values
            Numbers are put in classes. Words and categories each get a color.
        scheme : str
            How the classes are chosen: a mapclassify scheme, such as "quantiles".
            "auto" takes natural breaks, or quantiles if a long tail would crowd one
            class. Unless `cmap` is given, it parts values of both signs at 0, in blue
            and red, and gives any zeros one more class.
        k : int
            The number of classes.
        cmap : colormap or list of colors, optional
            The colors of the classes.
        classification_kwds : dict, optional
            Keywords for the scheme, such as the ``bins`` of "user_defined".

        Returns
        -------
        Axes
            The map.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> ax = counties.sa.choropleth("poverty", "quantiles", k=3)
        >>> [text.get_text() for text in ax.get_legend().get_texts()]
        ['0.022 to 0.108 (1,063)', '0.108 to 0.148 (1,011)', '0.148 to 0.362 (1,031)']
        """
        from ..plotting.canvas import Canvas
        from ..plotting.choropleth import choropleth_classes
        from ..plotting.maps import MapOptions, draw_map

        values = self._values(column)
        name = getattr(values, "name", None)
        return draw_map(
            read_locations(self._frame).geometry,
            choropleth_classes(values, scheme, k, cmap, classification_kwds),
            Canvas(ax, title, figsize),
            "" if name is None else name,
            MapOptions(scale_bar, legend, legend_kwds, style, crs),
        )
