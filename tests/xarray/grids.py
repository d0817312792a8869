"""Rasters of four classes, laid out in every way that is read."""

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine

import geo_sa.xarray  # noqa: F401

ROWS, COLUMNS = 9, 12
Y, X = np.arange(ROWS), np.arange(COLUMNS)


def cover(seed=0):
    """Patches of the classes 10, 20, 30 and 50, with a hole of no data."""
    noise = np.random.default_rng(seed).normal(size=(ROWS, COLUMNS)).cumsum(axis=1)
    ranks = np.digitize(noise, np.quantile(noise, [0.3, 0.5, 0.8]))
    values = np.array([10, 20, 30, 50], np.uint8)[ranks]
    values[3:5, 4:7] = 255
    return xr.DataArray(values, dims=("y", "x"), name="cover", attrs={"nodata": 255})


def projected(y, x):
    return cover().assign_coords(y=y, x=x).rio.write_crs(32618)


def in_degrees(lat, lon):
    return cover().rename(y="lat", x="lon").assign_coords(lat=lat, lon=lon)


def curved(lat, lon):
    return cover().assign_coords(lat=(("y", "x"), lat), lon=(("y", "x"), lon))


def around_a_pole():
    north, east = np.meshgrid(Y - 6.2, X - 8.9, indexing="ij")
    return curved(90 - np.hypot(north, east), np.degrees(np.arctan2(north, east)))


def with_both_ends():
    globe = in_degrees(10.0 * Y, 30.0 * X)
    return xr.concat([globe, globe[:, :1].assign_coords(lon=[360.0])], "lon")


def placed(transform):
    return cover().rio.write_crs(32618).rio.write_transform(transform)


LAYOUTS = {
    "bare": lambda: cover().rename(None),
    "north up": lambda: projected(4e6 - 30 * Y, 5e5 + 30 * X),
    "transposed": lambda: projected(4e6 - 30 * Y, 5e5 + 30 * X).T,
    "shuffled": lambda: projected(30 * Y, 30 * X)[:, (5 * X) % COLUMNS],
    "float32": lambda: projected(np.float32(5e6 - 0.3 * Y), np.float32(5e6 + 0.6 * X)),
    "gaps": lambda: projected(Y + (Y > 5), X + 3 * (X > 7) + 2 * (X > 8)),
    "stretched": lambda: projected(1.2**Y, X),
    "one row": lambda: projected(30 * Y, 30 * X)[:1],
    "a transform": lambda: placed(Affine(30, 0, 5e5, 0, -20, 4e6)),
    "rotated": lambda: placed(Affine(30, 12, 5e5, 12, -30, 4e6)),
    "0 to 360": lambda: in_degrees(80.0 - 20 * Y, 30.0 * X),
    "pole to pole": lambda: in_degrees(22.5 * Y - 90, 30.0 * X - 165),
    "beside a pole": lambda: in_degrees(np.float32(89.975 - 0.05 * Y), 0.05 * X),
    "both ends": with_both_ends,
    "across the seam": lambda: in_degrees(0.1 * Y, np.float32(179.45 + 0.1 * X)),
    "across Greenwich": lambda: in_degrees(1.0 * Y, (X - 5.0) % 360).sortby("lon"),
    "curved": lambda: curved(40 + Y[:, None] + 0.02 * X**2, 175 + X + 0.3 * Y[:, None]),
    "around a pole": around_a_pole,
}
