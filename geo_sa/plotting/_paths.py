"""Many shapes as a few matplotlib paths, with no more detail than the page can show."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

from .._kernels import Floats, Integers, jit
from ..inputs.geometry.outlines import HOLE, SHELL, Outlines

_MOVE, _LINE, _CLOSE = map(int, (Path.MOVETO, Path.LINETO, Path.CLOSEPOLY))

_PIXEL_ERROR = 0.1  # pixels by which an outline may move in an image
_POINT_ERROR = 0.02  # points by which it may move in a PDF or SVG, which can be zoomed
_MOST_VERTICES = 600_000  # in a PDF or SVG, where each takes up to 25 bytes
_PRINT_DPI = 600  # of the image that stands in for more


class PackedPaths(NamedTuple):
    """Paths laid end to end, with matplotlib's codes."""

    xy: Floats
    codes: Integers
    starts: Integers  # of each matplotlib path, and the end of the last

    def paths(self) -> list[Path]:
        """One Path for each."""
        return [Path(self.xy[a:b], self.codes[a:b]) for a, b in pairwise(self.starts)]


def strokes(outlines: Outlines, paths: Integers, breaks: Integers) -> PackedPaths:
    """Lay out some paths in the given order, as one Path from each of `breaks` on."""
    offsets = np.append(0, np.cumsum(np.diff(outlines.first_vertex)[paths]))
    xy = np.empty((offsets[-1], 2))
    codes = np.full(offsets[-1], _LINE, np.uint8)
    _copy_paths(outlines, paths, offsets, xy, codes)
    return PackedPaths(xy, codes, offsets[np.append(breaks, len(paths))])


@jit
def _copy_paths(
    outlines: Outlines, paths: Integers, offsets: Integers, xy: Floats, codes: Integers
) -> None:
    """Copy paths with their codes, turning shells one way and holes the other.

    Matplotlib fills by winding. O(vertices).
    """
    for number, path in enumerate(paths):
        own = outlines.xy[outlines.first_vertex[path] : outlines.first_vertex[path + 1]]
        start, role = offsets[number], outlines.roles[path]
        area = 0.0
        for vertex in range(1, len(own)):
            across = own[vertex - 1, 0] - own[vertex, 0]
            area += across * (own[vertex - 1, 1] + own[vertex, 1] - 2 * own[0, 1])
        backward = role >= SHELL and (area > 0) == (role == HOLE)
        for vertex in range(len(own)):
            source = len(own) - 1 - vertex if backward else vertex
            xy[start + vertex, 0] = own[source, 0]
            xy[start + vertex, 1] = own[source, 1]
        codes[start] = _MOVE
        if role >= SHELL:
            codes[start + len(own) - 1] = _CLOSE


@jit
def _thin(given: PackedPaths, error: float, out: PackedPaths) -> None:
    """Drop each vertex that keeps within `error` of the line that its path is on.

    The line runs from the last vertex kept through the first one beyond `error`. A
    vertex is kept when the next leaves that line, or turns back along it.
    O(vertices).
    """
    xy, codes = given.xy, given.codes
    count = 0
    kept_x = kept_y = along_x = along_y = reached = 0.0
    for path in range(len(given.starts) - 1):
        out.starts[path] = count
        stop = given.starts[path + 1]
        for vertex in range(given.starts[path], stop):
            keep = (
                codes[vertex] != _LINE
                or vertex + 1 == stop
                or codes[vertex + 1] == _MOVE
            )
            if not keep:
                if reached == 0:
                    to_x, to_y = xy[vertex, 0] - kept_x, xy[vertex, 1] - kept_y
                    length = np.sqrt(to_x * to_x + to_y * to_y)
                    if length <= error:
                        continue
                    along_x, along_y, reached = to_x / length, to_y / length, length
                to_x, to_y = xy[vertex + 1, 0] - kept_x, xy[vertex + 1, 1] - kept_y
                ahead = to_x * along_x + to_y * along_y
                aside = abs(to_x * along_y - to_y * along_x)
                keep = aside > error or ahead < reached - error
                reached = max(reached, ahead)
            if keep:
                kept_x = out.xy[count, 0] = xy[vertex, 0]
                kept_y = out.xy[count, 1] = xy[vertex, 1]
                out.codes[count] = codes[vertex]
                count += 1
                reached = 0.0
    out.starts[len(given.starts) - 1] = count


class ShapeCollection(PathCollection):
    """Paths that are thinned anew for each size at which they are drawn.

    Zooming in therefore brings the detail back. In a PDF or SVG, paths that would
    still make a huge file become an image at print resolution.
    """

    def __init__(self, full: PackedPaths, **style: Any) -> None:
        super().__init__(full.paths(), **style)
        self._strokes = full
        self.set_in_layout(False)  # which would measure every path
        self.set_snap(False)

    def draw(self, renderer: Any) -> None:
        """Draw the thinned paths."""
        if not self.get_visible():
            return
        scalable = renderer.option_scale_image()
        error = renderer.points_to_pixels(_POINT_ERROR) if scalable else _PIXEL_ERROR
        thinned = self._thinned(error)
        whole = self.get_paths()
        self.set_paths(thinned.paths())
        try:
            too_large = scalable and thinned.starts[-1] > _MOST_VERTICES
            if too_large and not self.get_rasterized():
                self._draw_as_image(renderer)
            else:
                super().draw(renderer)
        finally:
            self.set_paths(whole)
            self.stale = False

    def _thinned(self, error: float) -> PackedPaths:
        transform = self.get_transform()
        if not transform.is_affine:
            return self._strokes
        scale = np.abs(transform.get_matrix()[:2, :2]).sum(axis=1).max()
        xy, codes, starts = self._strokes
        thinned = PackedPaths(
            np.empty_like(xy), np.empty_like(codes), np.empty_like(starts)
        )
        _thin(self._strokes, error / scale, thinned)
        return thinned

    def _draw_as_image(self, renderer: Any) -> None:
        axes: Any = self.axes
        figure = axes.get_figure().figure
        dpi = figure.dpi
        figure.dpi = _PRINT_DPI
        try:
            width, height = np.ceil(figure.bbox.size).astype(int)
            raster = RendererAgg(width, height, _PRINT_DPI)
            super().draw(raster)
            seen: Any = Bbox.intersection(axes.bbox, figure.bbox)
            left, bottom, right, top = np.round(seen.extents).astype(int)
        finally:
            figure.dpi = dpi
        pixels = np.asarray(raster.buffer_rgba())[::-1][bottom:top, left:right].copy()
        shrink = dpi / _PRINT_DPI
        size = Affine2D().scale((right - left) * shrink, (top - bottom) * shrink)
        context = renderer.new_gc()
        renderer.draw_image(context, left * shrink, bottom * shrink, pixels, size)
        context.restore()
