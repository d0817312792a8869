"""The cluster map in folium."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import geopandas
import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from ._canvas import drawable, unbroken
from .clusters import legend_labels, palette


def inert(text: Any) -> str:
    """Escape text for HTML, and for the Jinja and JavaScript that folium wraps it in."""
    return re.sub(r"[<>&\"'`$\\{}]", lambda match: f"&#{ord(match[0])};", str(text))


def explore_clusters(
    geometry: geopandas.GeoSeries,
    table: pd.DataFrame,
    names: Sequence[str],
    caption: str,
    *,
    colors: dict[str, Any] | None = None,
    cmap: Any = None,
    legend: bool = True,
    **kwargs: Any,
) -> Any:
    """Map the ``label`` column of a table, with all its columns in the tooltip."""
    try:
        import folium
    except ImportError as error:
        raise ImportError("explore() needs folium: pip install folium") from error

    shades = [to_hex(color) for color in palette(names, colors, cmap)]
    codes = pd.Index(names).get_indexer(table["label"])
    cells = {inert(table.index.name or "row"): [inert(label) for label in table.index]}
    for name, values in table.items():
        write = "{:.4g}".format if values.dtype.kind == "f" else inert
        cells[inert(name)] = [
            "" if pd.isna(value) else write(value) for value in values
        ]
    shown = np.flatnonzero(drawable(geometry))
    shown = shown[
        np.argsort(codes[shown] != names.index("Insignificant"), kind="stable")
    ]
    shapes = unbroken(geometry.iloc[shown]).reset_index(drop=True)
    frame = geopandas.GeoDataFrame(
        pd.DataFrame(cells).iloc[shown].reset_index(drop=True), geometry=shapes
    )
    style = {"fillOpacity": 0.8, "weight": 0.5, "color": "#777777"} | kwargs.pop(
        "style_kwds", {}
    )
    kwargs.setdefault("marker_kwds", {"radius": 4})
    chart = frame.explore(
        color=np.array(shades)[codes[shown]].tolist(), style_kwds=style, **kwargs
    )

    if legend:
        entries = "".join(
            f'<br><span style="color: {shade}">&#9632;</span> {inert(label)}'
            for shade, label in zip(shades, legend_labels(names, codes), strict=True)
            if label is not None
        )
        box = (
            "position: absolute; z-index: 999; right: 10px; bottom: 24px; padding: 6px "
            "10px; background: white; border: 1px solid #bbb; font: 13px/1.5 sans-serif"
        )
        title = "<br>".join(map(inert, caption.splitlines()))
        chart.get_root().html.add_child(
            folium.Element(f'<div style="{box}">{title}{entries}</div>')
        )
    return chart
