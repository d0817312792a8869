"""Classes of a raster's cells, drawn as an image."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from .._runtime import Array
from ._canvas import axes_or_new, plain, side_legend


class Image(NamedTuple):
    """The cells to draw on. `x` and `y` broadcast to the mask."""

    mask: Array
    x: Array
    y: Array
    names: tuple[str, str]
    spherical: bool


def draw_image(
    image: Image,
    codes: Array,
    colors: Sequence[Any],
    labels: Sequence[str | None],
    title: str,
    legend_title: str | None,
    ax: Axes | None,
    *,
    background: int | None = None,
    legend: bool = True,
    legend_kwds: dict[str, Any] | None = None,
    figsize: Any = (9, 5),
    **style: Any,
) -> Axes:
    """What `draw_classes` does, for one code per true cell. The rest stay clear."""
    ax = axes_or_new(ax, figsize)
    pixels = np.zeros((*image.mask.shape, 4), np.uint8)
    x = image.x
    y = image.y
    pixels[image.mask] = (255 * to_rgba_array(colors)).round().astype(np.uint8)[codes]
    if image.spherical:
        x = np.unwrap(x, period=360, axis=int(np.argmax(x.shape)))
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
    ax.set_aspect(
        1 / np.cos(np.radians((y.min() + y.max()) / 2)) if image.spherical else 1
    )
    ax.set(
        title=plain(title), xlabel=plain(image.names[0]), ylabel=plain(image.names[1])
    )
    if legend:
        side_legend(ax, colors, labels, legend_title, legend_kwds)
    return ax


def _extent(centers: Array) -> tuple[float, float] | None:
    """The outer edges of evenly spaced cells; None if they are uneven."""
    steps = np.diff(centers.ravel()) if centers.size > 1 else np.ones(1)
    if not np.allclose(steps, steps.mean(), rtol=0.01, atol=0):
        return None
    return centers.flat[0] - steps.mean() / 2, centers.flat[-1] + steps.mean() / 2
