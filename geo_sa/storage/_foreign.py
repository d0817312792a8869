"""The plain form of other libraries' objects, whose own pickles hold their internals."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from datetime import tzinfo
from functools import partial
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

from .._api.aliases import SparseMatrix
from .._kernels import Array
from ._format import stored_by
from .migrations import Fields


def _instance_of(kind: Any) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, kind)


def _attributes(*names: str) -> Callable[[Any], Fields]:
    return lambda value: {name: getattr(value, name) for name in names}


def _objects(items: list[Any], shape: tuple[int, ...]) -> Array:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _zone_name(zone: tzinfo | str | None) -> tzinfo | str | None:
    """A time zone by its name. A fixed offset has none, and is plain as it is."""
    return getattr(zone, "key", None) or getattr(zone, "zone", None) or zone


def _from_utc(times: Any, zone: tzinfo | str | None) -> Any:
    return times if zone is None else times.tz_localize("UTC").tz_convert(zone)


def _dates(
    utc: Array, zone: tzinfo | str | None, frequency: str | None, name: Hashable
) -> pd.Index:
    dates = _from_utc(pd.DatetimeIndex(utc), zone)
    return pd.DatetimeIndex(dates, freq=frequency, name=name)


def _index_fields(index: pd.Index) -> Fields:
    if isinstance(index.dtype, np.dtype):
        return {
            "labels": index.to_numpy(),
            "dtype": index.dtype.str,
            "name": index.name,
        }
    dtype = str(index.dtype)
    if isinstance(index.dtype, pd.StringDtype) and dtype == "string":
        dtype = f"string[{index.dtype.storage}]"
    return {"labels": index.tolist(), "dtype": dtype, "name": index.name}


def _index(labels: Any, dtype: str, name: Hashable) -> pd.Index:
    try:
        return pd.Index(labels, dtype, name=name, tupleize_cols=False)
    except (TypeError, ImportError):  # an Arrow dtype, and no pyarrow here
        return pd.Index(labels, name=name, tupleize_cols=False)


def _column_fields(series: pd.Series) -> Fields:
    plain = isinstance(series.dtype, np.dtype)
    data = series.to_numpy() if plain else pd.Index(series)
    return {"data": data, "index": series.index, "name": series.name}


def _geometry_fields(shapes: geopandas.GeoSeries) -> Fields:
    return {
        "wkb": shapely.to_wkb(shapes.to_numpy()).tolist(),
        "crs": shapes.crs and shapes.crs.to_wkt(),
        "index": shapes.index,
        "name": shapes.name,
    }


def _geometry(
    wkb: list[bytes], crs: str | None, index: pd.Index, name: Hashable
) -> geopandas.GeoSeries:
    shapes = shapely.from_wkb(_objects(wkb, (len(wkb),)))
    return geopandas.GeoSeries(shapes, index, crs, name=name)


def _matrix_fields(matrix: SparseMatrix) -> Fields:
    rows = matrix.tocsr()
    return {
        "kind": type(matrix).__name__,
        "arrays": (rows.data, rows.indices, rows.indptr),
        "shape": rows.shape,
    }


def _matrix(kind: str, arrays: Any, shape: tuple[int, int]) -> SparseMatrix:
    return getattr(sparse, kind, sparse.csr_array)(sparse.csr_array(arrays, shape))


def _generator(state: dict[str, Any], legacy: bool) -> Any:
    bits = getattr(np.random, state["bit_generator"])()
    bits.state = state
    return np.random.RandomState(bits) if legacy else np.random.Generator(bits)


def _generator_fields(generator: Any) -> Fields:
    if isinstance(generator, np.random.RandomState):
        return {"state": generator.get_state(legacy=False), "legacy": True}
    return {"state": generator.bit_generator.state, "legacy": False}


# The first type that holds a value stores it, so a subclass comes before its base.
stored_by(
    "objects",
    lambda value: isinstance(value, np.ndarray) and value.dtype == object,
    lambda array: {"items": array.ravel().tolist(), "shape": array.shape},
    _objects,
)
stored_by("matrix", sparse.issparse, _matrix_fields, _matrix)
stored_by(
    "generator",
    _instance_of(np.random.Generator | np.random.RandomState),
    _generator_fields,
    _generator,
)
stored_by(
    "partial",
    _instance_of(partial),
    _attributes("func", "args", "keywords"),
    lambda func, args, keywords: partial(func, *args, **keywords),
)

stored_by(
    "range index",
    _instance_of(pd.RangeIndex),
    _attributes("start", "stop", "step", "name"),
    pd.RangeIndex,
)
stored_by(
    "nested index",
    _instance_of(pd.MultiIndex),
    lambda index: {
        "levels": list(index.levels),
        "codes": list(index.codes),
        "names": list(index.names),
    },
    pd.MultiIndex,
)
stored_by(
    "category index",
    _instance_of(pd.CategoricalIndex),
    _attributes("codes", "categories", "ordered", "name"),
    lambda name, **fields: pd.Index(pd.Categorical.from_codes(**fields), name=name),
)
stored_by(
    "date index",
    _instance_of(pd.DatetimeIndex),
    lambda index: {
        "utc": (index if index.tz is None else index.tz_convert(None)).to_numpy(),
        "zone": _zone_name(index.tz),
        "frequency": index.freqstr,
        "name": index.name,
    },
    _dates,
)
stored_by("index", _instance_of(pd.Index), _index_fields, _index)

stored_by("NA", lambda value: value is pd.NA, _attributes(), lambda: pd.NA)
stored_by("NaT", lambda value: value is pd.NaT, _attributes(), lambda: pd.NaT)
stored_by(
    "time",
    _instance_of(pd.Timestamp),
    lambda time: {"utc": time.to_datetime64(), "zone": _zone_name(time.tz)},
    lambda utc, zone: _from_utc(pd.Timestamp(utc), zone),
)
stored_by(
    "duration",
    _instance_of(pd.Timedelta),
    lambda duration: {"value": duration.to_timedelta64()},
    pd.Timedelta,
)
stored_by(
    "period",
    _instance_of(pd.Period),
    lambda period: {"ordinal": period.ordinal, "freq": period.freqstr},
    pd.Period,
)
stored_by(
    "interval",
    _instance_of(pd.Interval),
    _attributes("left", "right", "closed"),
    pd.Interval,
)

stored_by(
    "shape",
    _instance_of(shapely.Geometry),
    lambda shape: {"geometry": shape.wkb},
    shapely.from_wkb,
)
stored_by("geometry", _instance_of(geopandas.GeoSeries), _geometry_fields, _geometry)
stored_by(
    "geometry array",
    _instance_of(geopandas.array.GeometryArray),
    lambda array: {"shapes": geopandas.GeoSeries(array)},
    lambda shapes: shapes.array,
)
stored_by(
    "column",
    _instance_of(pd.Series),
    _column_fields,
    pd.Series,
)
stored_by(
    "geometry table",
    _instance_of(geopandas.GeoDataFrame),
    lambda frame: {
        "table": pd.DataFrame(frame),
        "geometry": frame.active_geometry_name,
    },
    lambda table, geometry: geopandas.GeoDataFrame(table, geometry=geometry),
)
stored_by(
    "table",
    _instance_of(pd.DataFrame),
    lambda frame: {
        "series": [
            geopandas.GeoSeries(series) if series.dtype == "geometry" else series
            for _, series in frame.items()
        ],
        "columns": frame.columns,
    },
    lambda series, columns: pd.concat(series, axis=1).set_axis(columns, axis=1),
)
