"""From a GeoDataFrame of polygons to a result and a picture, with nothing built before."""

from __future__ import annotations

import io
import pickle
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import esda
import geopandas
import libpysal
import matplotlib.pyplot as plt
import numpy as np
import pygeoda
import shapely
from numpy.testing import assert_allclose

from .classic import assert_agree, with_moments
from .harness import THREADS, N, Row, faster, memory, race, within
from .maps import detailed, jittered, voronoi

TARGETS = {"simple": (15, 10, 15), "detailed": (15, 6, 5)}
"""Beside libpysal and esda, beside pygeoda, and beside GeoPandas's plot."""


def by_esda(frame: Any) -> Any:
    """With libpysal's fastest contiguity, which beats `Queen` several times over."""
    w = libpysal.graph.Graph.build_fuzzy_contiguity(frame)
    return esda.Moran_Local(frame["y"], w, keep_simulations=False, n_jobs=THREADS)


def by_geoda(source: Any) -> Any:
    """From a GeoDataFrame, or faster from the path of a shapefile."""
    layer = pygeoda.open(source)
    y = layer.GetRealCol("y") if isinstance(source, str) else source["y"].tolist()
    w = pygeoda.queen_weights(layer)
    return pygeoda.local_moran(
        w, y, permutation_method="lookup-table", cpu_threads=THREADS
    )


def plot_labels(frame: Any, labels: Any) -> Any:
    return frame.assign(label=labels).plot("label", legend=True, figsize=(7.5, 5.5))


def from_shapefile(name: str, path: str) -> Iterator[Row]:
    """Both sides read the file. A picture needs the shapes, which pygeoda does not give."""

    def ours() -> Any:
        return geopandas.read_file(path).sa.local_moran("y")

    own, theirs = race(ours, partial(by_geoda, path))
    assert_agree(own.answer.p_sim, theirs.answer.lisa_pvalues())
    yield faster(f"shapefile to local Moran, {name} map", own, "pygeoda", theirs, 2)

    def with_geoda() -> Any:
        labels = np.array(by_geoda(path).lisa_clusters(), str)
        return plot_labels(geopandas.read_file(path), labels)

    own, theirs = race(partial(save, lambda: ours().plot()), partial(save, with_geoda))
    job = f"shapefile to saved cluster map, {name} map"
    yield faster(job, own, "pygeoda and GeoPandas", theirs, 3)


def by_geos(frame: Any) -> Any:
    shapes = frame.geometry.to_numpy()
    return shapely.STRtree(shapes).query(shapes, "dwithin", 0.01)


def save(draw: Any) -> None:
    draw().figure.savefig(io.BytesIO(), format="png")
    plt.close("all")


def to_picture(frame: Any) -> None:
    save(frame.sa.local_moran("y").plot)


def on_map(name: str, frame: Any) -> Iterator[Row]:
    """The rows for one map."""
    esda_target, geoda_target, plot_target = TARGETS[name]
    job = f"local Moran, {name} map"
    calls = (
        partial(with_moments, partial(frame.sa.local_moran, "y")),
        partial(by_esda, frame),
        partial(by_geoda, frame),
    )
    ours, theirs, geoda = race(*calls)
    # A few cells come within 1 cm and do not touch, so libpysal leaves them apart.
    near = np.bincount(by_geos(frame)[0]) - 1
    same = near == theirs.answer.w.cardinalities.to_numpy()
    assert same.mean() > 0.999
    assert_allclose(ours.answer.Is[same], theirs.answer.Is[same], atol=1e-10)
    assert_agree(ours.answer.p_sim, theirs.answer.p_sim)
    assert_agree(ours.answer.p_sim, geoda.answer.lisa_pvalues())
    yield faster(job, ours, "libpysal and esda", theirs, esda_target)
    yield faster(job, ours, "pygeoda", geoda, geoda_target)

    plot = partial(plot_labels, frame, ours.answer.get_cluster_labels())
    ours, theirs = race(partial(save, ours.answer.plot), partial(save, plot))
    yield faster(
        f"`plot()` to PNG, {name} map", ours, "`GeoDataFrame.plot`", theirs, plot_target
    )

    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(path := str(Path(folder, "map.shp")))
        yield from from_shapefile(name, path)

    degrees, planar = race(
        *(partial(each.sa.statistic, "y") for each in (frame.to_crs(4326), frame))
    )
    assert abs(degrees.answer.statistic - planar.answer.statistic) < 0.02
    yield within(f"S_A in degrees, {name} map", degrees, "projected", planar, 2)

    moved = jittered(frame)
    ours, theirs = race(moved.sa.weights, partial(by_geos, moved))
    assert ours.answer.n_edges == theirs.answer.shape[1] - len(frame)
    job = f"queen weights, {name} map with no shared vertex"
    yield faster(job, ours, "`STRtree.query`, `dwithin`", theirs, 1)


def run() -> Iterator[Row]:
    """Yield the rows of the report."""
    plt.switch_backend("Agg")
    yield from on_map("simple", voronoi(N))
    yield from on_map("detailed", detailed())

    job = "1,000,000 polygons to PNG"
    million = voronoi(1_000_000)
    large, small = race(
        partial(to_picture, million), partial(to_picture, voronoi(100_000))
    )
    yield within(job, large, "100,000", small, 15)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map")
        path.write_bytes(pickle.dumps(million))
        setup = f"import io, pickle\nframe = pickle.load(open({str(path)!r}, 'rb'))"
        work = "frame.sa.local_moran('y').plot().figure.savefig(io.BytesIO())"
        yield memory(job, setup, work, 2000, beyond_input=True)
