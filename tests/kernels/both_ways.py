"""Run in a child process: the answers of jobs that, between them, call every kernel."""

import importlib
import pickle
import pkgutil
import warnings
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
import xarray as xr

import geo_sa
from geo_sa import _precompile
from geo_sa._kernels.cache import with_helpers
from geo_sa._kernels.first_call import LazyKernel


def compile_every_kernel():
    """Do as ``--compile`` does, and check that it left none out."""
    _precompile.compile_all()
    modules = pkgutil.walk_packages(geo_sa.__path__, "geo_sa.")
    kernels = {
        value
        for module in modules
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, LazyKernel)
    }
    called = [kernel.py_func for kernel in kernels if kernel.signatures]
    reached = {helper for function in called for helper in with_helpers(function)}
    left_out = {kernel.py_func for kernel in kernels} - reached
    assert not left_out, left_out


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


def save_answers(path):
    warnings.simplefilter("ignore", geo_sa.GeoSAWarning)
    found = {
        (dtype, job, name): values
        for dtype in ("float64", "float32", "int32")
        for job, run in _precompile.jobs(dtype).items()
        if dtype == "float64" or "globe" not in job
        for name, values in arrays(run()).items()
    }
    found |= merges_of_a_lattice()
    Path(path).write_bytes(pickle.dumps(found))
