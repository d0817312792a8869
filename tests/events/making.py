"""Events to count, and a check of where they were counted."""

import geopandas
import numpy as np
from numpy.testing import assert_array_equal


def events_at(xy, crs=None, **columns):
    points = geopandas.points_from_xy(*np.transpose(xy))
    return geopandas.GeoDataFrame(columns, geometry=points, crs=crs)


def tagged(xy, crs=None):
    """Events whose sums of ``tag`` tell which of them a cell holds. At most 52."""
    return events_at(xy, crs, tag=2.0 ** np.arange(len(xy)))


def assert_each_in_its_cell(events, cells, slack):
    holders = cells["tag"].to_numpy().astype(np.int64)
    for number, point in enumerate(events.geometry):
        (row,) = np.flatnonzero(holders >> number & 1)
        assert cells.geometry.iloc[row].distance(point) <= slack
    assert_array_equal(cells["count"], [each.bit_count() for each in holders.tolist()])
