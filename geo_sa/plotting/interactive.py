"""The cluster map in folium."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from .._api.options import number_text
from ..inputs.geometry.crs import earth_crs
from ..inputs.geometry.outlines import read_outlines
from .classes import Classes
from .clusters import rings_around, top_of
from .projection import without_seam

_ENTITIES = {ord(each): f"&#{ord(each)};" for each in "<>&\"'`$\\{}"}
_DIGITS = 4
_TYPED_DECIMALS = 3  # a number with no more was not computed, and is shown whole
_NUMBER = (
    "text-align: center; font: bold 13px/16px sans-serif; "
    "text-shadow: 0 0 2px white, 0 0 2px white, 0 0 2px white"
)


def inert(text: Any) -> str:
    """Escape text for HTML, and for the Jinja and JavaScript that folium wraps it in."""
    return str(text).translate(_ENTITIES)


def explore_classes(
    geometry: geopandas.GeoSeries,
    classes: Classes,
    title: str,
    data: dict[Any, Any],
    test: pd.DataFrame,
    legend: bool,
    options: dict[str, Any],
) -> Any:
    """Map classes. The tooltip has the user's `data`, and the `test`."""
    try:
        import folium
    except ImportError as error:
        raise ImportError("explore() needs folium: pip install folium") from error

    from ._layer import fill_layer, sample_rows

    shown = np.flatnonzero(~(geometry.isna() | geometry.is_empty).to_numpy())
    shown = shown[np.argsort(classes.codes[shown] != classes.background, kind="stable")]
    shapes = _for_leaflet(geometry.iloc[shown].reset_index(drop=True))
    cells = _tooltips(data, test).iloc[shown].reset_index(drop=True)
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


def _last_layer(chart: Any) -> Any:
    import folium

    return [x for x in chart._children.values() if isinstance(x, folium.GeoJson)][-1]


def _for_leaflet(shapes: geopandas.GeoSeries) -> geopandas.GeoSeries:
    if earth_crs(shapes.crs) is None:
        return geopandas.GeoSeries(np.asarray(shapes.array))
    # In degrees first, since a later change of CRS would break the seam again.
    return without_seam(shapes.to_crs(4326))


def outline_last_layer(
    chart: Any, geometry: geopandas.GeoSeries, clusters: geopandas.GeoDataFrame | None
) -> Any:
    """Outline and number some shapes in the layer of `geometry`, so that they hide with it."""
    import folium

    if clusters is None or len(clusters) == 0:
        return chart
    layer = _last_layer(chart)
    shapes = _for_leaflet(pd.concat([geometry, clusters.geometry], ignore_index=True))
    by_cluster = rings_around(read_outlines(np.asarray(shapes.array)), len(clusters))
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


def add_layer_control(chart: Any) -> Any:
    """Let the reader choose among the layers of a map."""
    import folium

    return chart.add_child(folium.LayerControl(collapsed=False))


def _tooltips(data: dict[Any, Any], test: pd.DataFrame) -> pd.DataFrame:
    cells: dict[str, list[str]] = {}

    def add(name: Any, values: Any, write: Callable[[Any], str]) -> None:
        heading = inert(name)
        # geopandas would take "geometry" and "color" for its own.
        while heading in (*cells, "geometry", "color"):
            heading += "&#32;"
        blanks = pd.Series(list(values), dtype=object).isna().tolist()
        cells[heading] = [
            "" if blank else write(each)
            for each, blank in zip(values, blanks, strict=True)
        ]

    add(test.index.name or "row", test.index, inert)
    for name, values in data.items():
        add(name, values, partial(_data_text, spread=_spread(values)))
    for name, values in test.dropna(axis=1, how="all").items():
        write = (
            partial(number_text, digits=_DIGITS) if values.dtype.kind == "f" else inert
        )
        add(f"{name} of the test" if name in data else name, values, write)
    return pd.DataFrame(cells)


def _spread(values: Any) -> float:
    """The range of the middle half of a column's floats, or else of them all."""
    floats = [
        x for x in values if isinstance(x, (float, np.floating)) and math.isfinite(x)
    ]
    least, low, high, most = np.percentile(
        np.array(floats or [0], float), [0, 25, 75, 100]
    )
    return float(high - low or most - least)


def _data_text(value: Any, spread: float) -> str:
    """Round a float, but not so far that a column with an offset reads as one value.

    Integers may be codes or years, and stay bare.
    """
    if not isinstance(value, float | np.floating):
        return inert(value)
    number = float(str(value))  # a float32 as it prints
    if round(number, _TYPED_DECIMALS) == number and abs(number) < 1e12:
        return number_text(number, 15)
    offset = abs(number) / spread if spread and math.isfinite(number) else 1
    return number_text(
        number, min(15, _DIGITS + int(math.log10(min(max(offset, 1), 1e15))))
    )


def _legend(classes: Classes, title: str, opacity: float) -> str:
    heading = "<br>".join(map(inert, f"{title}\n{classes.caption}".splitlines()))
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
