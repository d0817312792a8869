"""Pictures of at most 256 colors, whose files are a fraction of the size of full ones."""

from __future__ import annotations

import io

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

_FILLS = 24
_HUES = 128


def with_palette(png: bytes) -> bytes:
    """The same picture, as a smaller PNG."""
    image = Image.open(io.BytesIO(png)).convert("RGB")

    # Pillow's palette covers every hue, but merges pale fills with white. So the
    # commonest colors, which are the fills, are added to it as they are.
    by_count = sorted(image.getcolors(image.width * image.height), reverse=True)
    fills = [color for _, color in by_count[:_FILLS]]
    hues = image.quantize(_HUES, Image.Quantize.FASTOCTREE).getpalette()
    palette = np.vstack([fills, np.reshape(hues, (-1, 3))]).astype(np.uint8)

    nearest = KDTree(palette).query(np.asarray(image))[1]
    small = Image.fromarray(nearest.astype(np.uint8))
    small.putpalette(palette.tobytes())
    small.save(file := io.BytesIO(), "png", optimize=True)
    return file.getvalue()
