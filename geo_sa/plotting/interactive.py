"""The cluster map in folium."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_hex

from .._api.aliases import Map
from ..inputs.geometry.crs import earth_crs
from ..inputs.geometry.outlines import Outlines
from .classes import Classes
from .clusters import rings_around, top_of
from .projection import web_outlines
from .tooltips import inert, tooltips

if TYPE_CHECKING:
    from folium import GeoJson

_FEWEST_DECIMALS = 6  # of a degree, which is 11 cm
_STEPS_ACROSS = 1000  # a small shape, at the least
_NUMBER = (
    "text-align: center; font: bold 13px/16px sans-serif; "
    "text-shadow: 0 0 2px white, 0 0 2px white, 0 0 2px white"
)


def explore_classes(
    geometry: geopandas.GeoSeries,
    classes: Classes,
    title: str,
    data: dict[Hashable, Iterable[object]],
    test: pd.DataFrame,
    legend: bool,
    options: dict[str, Any],
) -> Map:
    """Map classes. The tooltip has the user's `data`, and the `test`."""
    try:
        import folium
    except ImportError as error:
        raise ImportError("explore() needs folium: pip install folium") from error

    from ._layer import fill_layer, sample_rows

    shown = np.flatnonzero(~(geometry.isna() | geometry.is_empty).to_numpy())
    shown = shown[np.argsort(classes.codes[shown] != classes.background, kind="stable")]
    shapes = _for_leaflet(geometry.iloc[shown])
    cells = tooltips(data, test).iloc[shown].reset_index(drop=True)
    shades = np.array([to_hex(color) for color in classes.colors])
    style: dict[str, Any] = {"fillOpacity": 0.8, "weight": 0.5, "color": "#777777"}
    style |= options.pop("style_kwds", {})
    options.setdefault("marker_kwds", {"radius": 4})
    codes = classes.codes[shown]
    sample, models = sample_rows(np.asarray(shapes.array), codes)
    if "style_function" in style:  # which may tell any two shapes apart
        sample = models = np.arange(len(codes))
    chart = (
        geopandas.GeoDataFrame(cells, geometry=shapes)
        .iloc[sample]
        .explore(color=shades[codes[sample]].tolist(), style_kwds=style, **options)
    )
    if len(sample) < len(codes):
        fill_layer(_last_layer(chart), np.asarray(shapes.array), models, cells)
    if legend:
        chart.get_root().html.add_child(
            folium.Element(_legend(classes, title, style["fillOpacity"]))
        )
    return chart


def _last_layer(chart: Map) -> GeoJson:
    import folium

    return [x for x in chart._children.values() if isinstance(x, folium.GeoJson)][-1]


def _for_leaflet(shapes: geopandas.GeoSeries) -> geopandas.GeoSeries:
    """None is empty. They lose the digits that no zoom could show."""
    outlines = web_outlines(shapes)
    xy = outlines.xy.round(_decimals(outlines))
    return geopandas.GeoSeries(
        shapely.set_coordinates(np.array(shapes.array), xy),
        crs=None if earth_crs(shapes.crs) is None else 4326,
    )


def _decimals(outlines: Outlines) -> int:
    xy = outlines.xy
    starts = outlines.first_vertex[outlines.first_path[:-1]]
    sizes = (np.maximum.reduceat(xy, starts) - np.minimum.reduceat(xy, starts)).max(1)
    if not sizes.any():  # points
        sizes = np.ptp(xy, axis=0).max(keepdims=True) / len(xy)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    small = np.quantile(sizes, 0.01) if len(sizes) else 1.0
    return max(_FEWEST_DECIMALS, int(np.ceil(np.log10(_STEPS_ACROSS / small))))


def outline_last_layer(
    chart: Map, geometry: geopandas.GeoSeries, clusters: geopandas.GeoDataFrame | None
) -> Map:
    """Outline and number some shapes in the layer of `geometry`, so that they hide with it."""
    import folium

    if clusters is None or len(clusters) == 0:
        return chart
    layer = _last_layer(chart)
    shapes = pd.concat([geometry, clusters.geometry], ignore_index=True)
    by_cluster = rings_around(web_outlines(shapes), len(clusters))
    for number, rings in zip(clusters.index, by_cluster, strict=True):
        lines = [ring[:, ::-1].tolist() for ring in rings]
        outline = folium.PolyLine(lines, color="black", weight=2)
        outline.options["interactive"] = False  # or the layer seeks a tooltip for it
        outline.add_to(layer)
        icon = folium.DivIcon(
            f'<div style="{_NUMBER}">{number}</div>', (40, 16), (20, 17)
        )
        place = top_of(rings)[::-1].tolist()
        folium.Marker(place, icon=icon, interactive=False).add_to(layer)
    return chart


def add_layer_control(chart: Map) -> Map:
    """Let the reader choose among the layers of a map."""
    import folium

    chart.add_child(folium.LayerControl(collapsed=False))
    return chart


def _legend(classes: Classes, title: str, opacity: float) -> str:
    heading = "<br>".join(map(inert, f"{title}\n{classes.legend_title}".splitlines()))
    swatch = f"display: inline-block; width: 18px; height: 11px; opacity: {opacity}"
    entries = "".join(
        f'<br><span style="{swatch}; background: {to_hex(color)}"></span> {inert(text)}'
        for color, text in classes.entries
    )
    box = (
        "position: absolute; z-index: 999; right: 10px; bottom: 24px; padding: 6px "
        "10px; background: white; border: 1px solid #bbb; font: 13px/1.5 sans-serif; "
        "max-width: 240px; max-height: 75%; overflow-y: auto"
    )
    return f'<div style="{box}">{heading}{entries}</div>'
