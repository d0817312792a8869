"""The answers of jobs that, between them, call every kernel."""

import warnings

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr

import geo_sa
from geo_sa import _precompile


def arrays(answer):
    """The numbers and labels in an answer, by name."""
    if isinstance(answer, pd.DataFrame | xr.Dataset):
        return {name: np.asarray(answer[name]) for name in answer}
    if hasattr(answer, "to_dataset") and not isinstance(answer, xr.DataArray):
        return arrays(answer.to_dataset())
    if hasattr(answer, "to_frame"):
        found = arrays(answer.to_frame())
        if isinstance(answer, geo_sa.SA):
            found["order"] = answer.order.to_linkage()
        return found
    return {"": np.asarray(answer)}


def merges_of_a_lattice():
    """Its ties must fall alike. Those of average linkage do not, so it always compiles."""
    x, y = np.divmod(np.arange(64), 8)
    boxes = shapely.box(30 * x - 120, 5 * y, 30 * x - 90, 5 * y + 5)
    grid = geopandas.GeoDataFrame(geometry=boxes, crs=4326)
    return {
        ("lattice", linkage): grid.sa.order(linkage).to_linkage()[:, :2].astype(int)
        for linkage in ("median", "single", "complete", "kdtree")
    }


def answers():
    with warnings.catch_warnings(action="ignore", category=geo_sa.GeoSAWarning):
        return merges_of_a_lattice() | {
            (dtype, job, name): values
            for dtype in ("float64", "float32", "int32")
            for job, run in _precompile.jobs(dtype).items()
            if dtype == "float64" or "globe" not in job
            for name, values in arrays(run()).items()
        }
