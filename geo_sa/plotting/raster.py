"""Classes of a raster's cells, drawn as an image."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyproj
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import StrMethodFormatter

from .._kernels import Floats, Integers, Mask
from .canvas import Canvas, plain
from .classes import Classes, Drawn

_GROUPED_FROM = 10_000  # coordinates so large get commas


class Image(NamedTuple):
    """The cells to draw on. `x` and `y` broadcast to the mask."""

    mask: Mask
    entries: Integers  # for each true cell: its place among the codes of the classes
    x: Floats
    y: Floats
    names: tuple[str, str]
    crs: pyproj.CRS | None


def draw_image(
    image: Image, classes: Classes, canvas: Canvas, style: dict[str, Any]
) -> Drawn:
    """Draw one class for each true cell. The rest stay clear."""
    ax = canvas.axes((9, 5))
    pixels = np.zeros((*image.mask.shape, 4), np.uint8)
    x = image.x
    y = image.y
    palette = (255 * to_rgba_array(classes.colors)).round().astype(np.uint8)
    pixels[image.mask] = palette[classes.codes[image.entries]]
    if x.shape[1] == 1 and y.shape[0] == 1:
        pixels = pixels.transpose(1, 0, 2)
        x = x.T
        y = y.T
    across = _extent(x) if x.shape[0] == 1 else None
    up = _extent(y) if y.shape[1] == 1 else None
    if across and up:
        ax.imshow(
            pixels,
            **{
                "extent": (*across, *up),
                "origin": "lower",
                "interpolation": "nearest",
                **style,
            },
        )
        ax.set(xlim=sorted(across), ylim=sorted(up))
    else:
        ax.pcolormesh(
            *np.broadcast_arrays(x, y), pixels, **{"rasterized": True, **style}
        )
    in_degrees = image.crs is not None and image.crs.is_geographic
    ax.set_aspect(1 / np.cos(np.radians((y.min() + y.max()) / 2)) if in_degrees else 1)
    ax.set(xlabel=plain(image.names[0]), ylabel=plain(image.names[1]))
    ax.locator_params(axis="x", nbins=7 if in_degrees else 4)  # eastings are long
    ax.ticklabel_format(style="plain", useOffset=False)
    if np.abs(ax.viewLim.extents).max() >= _GROUPED_FROM:
        for axis in ax.xaxis, ax.yaxis:
            axis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    return Drawn(ax, image.crs, 2)


def _extent(centers: Floats) -> tuple[float, float] | None:
    """The outer edges of evenly spaced cells; None if they are uneven."""
    steps = np.diff(centers.ravel()) if centers.size > 1 else np.ones(1)
    if not np.allclose(steps, steps.mean(), rtol=0.01, atol=0):
        return None
    return centers.flat[0] - steps.mean() / 2, centers.flat[-1] + steps.mean() / 2
