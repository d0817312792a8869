"""A folium layer of very many shapes, whose GeoJSON is written once, as text.

folium walks every feature several times in Python, and then parses the whole page as a
template. So it is given only a sample, with one shape of each class, and the page swaps in
all the shapes. Each of those has the id of its class's sample, which is what styles it.
"""

from __future__ import annotations

import json
from typing import Any

import folium
import numpy as np
import pandas as pd
import shapely

from .._kernels import Array, Integers


def sample_rows(shapes: Array, codes: Integers) -> tuple[Integers, Integers]:
    """The rows that stand for all; and for each row, the one of its class among them.

    The outermost shapes are there too, so that the map opens on the whole.
    """
    _, firsts, kinds = np.unique(codes, return_index=True, return_inverse=True)
    west, south, east, north = shapely.bounds(shapes).T
    outermost = [west.argmin(), south.argmin(), east.argmax(), north.argmax()]
    return np.union1d(firsts, outermost), firsts[kinds]


def fill_layer(
    layer: folium.GeoJson, shapes: Array, models: Integers, table: pd.DataFrame
) -> None:
    """Let a layer of `sample_rows` show all the shapes, with a table of text for each."""
    outlines = shapely.to_geojson(shapes)
    properties = table.to_json(orient="records", lines=True).splitlines()
    features = ",".join(
        f'{{"type":"Feature","id":"{model}","properties":{own},"geometry":{outline}}}'
        for model, own, outline in zip(
            models.tolist(), properties, outlines, strict=True
        )
    )
    fields = vars(layer)
    fields["_sample"] = fields.pop("data")
    fields["_features"] = f"[{features}]"
    fields["_styles"] = layer.style_function, fields.get("highlight_function")
    layer.__class__ = _FilledLayer
    layer.add_child(_Swap())


class _FilledLayer(folium.GeoJson):
    """It becomes an ordinary layer if anyone asks for its `data`, or restyles it."""

    _sample: dict[str, Any]
    _features: str
    _styles: tuple[Any, Any]
    _is_rendering = False

    @property
    def data(self) -> dict[str, Any]:
        return self._sample if self._is_rendering else self._make_ordinary()

    @data.setter
    def data(self, data: dict[str, Any]) -> None:
        self.__class__ = folium.GeoJson  # type: ignore[assignment]
        self.data = data

    def _make_ordinary(self) -> dict[str, Any]:
        samples = {each["id"]: each["properties"] for each in self._sample["features"]}
        features = json.loads(self._features)
        for number, feature in enumerate(features):
            feature["properties"] = samples[feature["id"]] | feature["properties"]
            feature["id"] = str(number)
        self.data = data = {"type": "FeatureCollection", "features": features}
        return data

    def render(self, **options: Any) -> Any:
        if self._styles != (self.style_function, vars(self).get("highlight_function")):
            self._make_ordinary()
        self._is_rendering = True
        try:
            folium.GeoJson.render(self, **options)
        finally:
            self._is_rendering = False


class _Swap(folium.MacroElement):
    """The script that replaces a layer's sample by all its shapes."""

    def render(self, **_: Any) -> Any:
        layer: Any = self._parent
        name = layer.get_name()
        is_filled = isinstance(layer, _FilledLayer)
        script = (
            f"{name}.clearLayers().addData({layer._features});" if is_filled else ""
        )
        layer.get_root().script.add_child(_Verbatim(script), name=self.get_name())


class _Verbatim(folium.Element):
    """Text that is not read as a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text
