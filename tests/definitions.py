"""The statistics as their definitions state them, written for clarity and not speed."""

import itertools
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import shapely

ROOT = Path(__file__).parent.parent


def sa_trace(linkage, y):
    """1 - 2 SS(t)/SST, with each cluster's sum of squares taken from its members."""
    y = np.asarray(y, float)
    clusters = {i: [i] for i in range(len(y))}
    spreads = {}
    within = []
    for step, (one, other) in enumerate(linkage[:, :2].astype(int)):
        merged = clusters[len(y) + step] = clusters.pop(one) + clusters.pop(other)
        spreads[len(y) + step] = y[merged].var() * len(merged)
        within.append(sum(spreads.get(name, 0) for name in clusters))
    return 1 - 2 * np.array(within) / within[-1]


def members(linkage):
    """The set of leaves that each merge makes."""
    clusters = [frozenset([i]) for i in range(len(linkage) + 1)]
    for one, other in linkage[:, :2].astype(int):
        clusters.append(clusters[one] | clusters[other])
    return clusters[len(linkage) + 1 :]


def every_permutation(y):
    return np.array(list(itertools.permutations(y)))


def lattice(*shape):
    return np.argwhere(np.ones(shape)).astype(float)


def squares(rows, columns, **data):
    y, x = lattice(rows, columns).T
    return geopandas.GeoDataFrame(data, geometry=shapely.box(x, -y, x + 1, 1 - y))


def points(xy, crs=None, **data):
    return geopandas.GeoDataFrame(data, geometry=shapely.points(xy), crs=crs)


def run_python(code, cwd=ROOT, timeout=300, **env):
    """Run code in a new interpreter, and return the finished process."""
    # The collector's walks over the libraries would take a fifth of its short life.
    lines = ["import gc; gc.disable()", textwrap.dedent(code), "gc.freeze()"]
    env = {"PYTHONDONTWRITEBYTECODE": "", **env}  # or each would parse geo_sa anew
    env["PYTHONIOENCODING"] = "utf-8"
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(lines)],
        capture_output=True,
        encoding="utf-8",
        cwd=cwd,
        env={**os.environ, **env},
        timeout=timeout,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done


def assert_same(ours, theirs, attributes, **tolerance):
    for name in attributes.split():
        np.testing.assert_allclose(
            getattr(ours, name),
            getattr(theirs, name),
            err_msg=name,
            **({"atol": 1e-12} | tolerance),
        )


def small_weights(rng, n, equal):
    """A dense asymmetric matrix with no islands, and a row that links to all."""
    w = (
        (rng.random((n, n)) < 0.35)
        | np.eye(n, k=1, dtype=bool)
        | np.eye(n, k=-1, dtype=bool)
    )
    w[0] = True
    w = w * (1.0 if equal else rng.integers(1, 4, (n, n)))
    np.fill_diagonal(w, 0)
    return w.astype(float)


def exact_p(every, observed, alternative, center=None):
    """The p-value over a fully enumerated distribution, or a sample with a known mean."""
    if alternative == "folded":
        center = every.mean() if center is None else center
        return (np.abs(every - center) >= abs(observed - center) - 1e-9).mean()
    greater, less = (every >= observed - 1e-9).mean(), (every <= observed + 1e-9).mean()
    least = min(greater, less)
    return {
        "greater": greater,
        "less": less,
        "directed": least,
        "two-sided": min(1, 2 * least),
    }[alternative]


def great_circles(degrees):
    """All distances in meters on the sphere of WGS 84's mean radius, by pyproj."""
    lon, lat = np.asarray(degrees, float).T
    ends = np.broadcast_arrays(lon[:, None], lat[:, None], lon, lat)
    return pyproj.Geod(a=6371008.7714, f=0).inv(*ends)[2]


def gap(a, b):
    """A user's function. Stored files name it, so it must stay here."""
    return np.abs(a - b)


def gap_by_row(y, i, j):
    """The same, in esda's form."""
    return abs(y[i] - y[j])


def dense_effective_n(x, y, distances, edges):
    """Dutilleul's M, from the n × n matrices of each variable's correlogram."""
    rings = np.searchsorted(edges * (1 + 1e-9), distances)
    rings[distances == 0] = edges[0] == 0
    np.fill_diagonal(rings, len(edges) + 1)
    pairs = np.maximum(np.bincount(rings.ravel()), 1)
    centered = []
    for values in x, y:
        z = (values - values.mean()) / values.std()
        levels = np.bincount(rings.ravel(), np.outer(z, z).ravel()) / pairs
        levels[[0, len(edges)]] = 0
        matrix = levels[rings]
        centered.append(matrix - matrix.mean(axis=0))
    one, other = centered
    return min(
        len(x), 1 + np.trace(one) * np.trace(other) / np.einsum("ij,ji", one, other)
    )


def contrast_matrix(linkage):
    """The unit contrast of each merge, in a row, and its weight λ in S_A."""
    n = len(linkage) + 1
    clusters = [{leaf} for leaf in range(n)] + members(linkage)
    contrasts = np.zeros((n - 1, n))
    for row, pair in zip(contrasts, linkage[:, :2].astype(int), strict=True):
        one, other = (list(clusters[each]) for each in pair)
        row[one] = 1 / len(one)
        row[other] = -1 / len(other)
    weights = 1 - 2 * (n - np.arange(1, n)) / (n - 1)
    if (coincident := linkage[:, 2] == 0).any():
        weights[coincident] = weights[coincident].mean()
    return contrasts / np.linalg.norm(contrasts, axis=1, keepdims=True), weights
