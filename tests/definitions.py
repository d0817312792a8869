"""The statistics as their definitions state them, written for clarity and not speed."""

import itertools
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import geopandas
import numpy as np
import shapely

ROOT = Path(__file__).parent.parent


def sa_trace(linkage, y):
    """1 - 2 SS(t)/SST, recomputing every cluster's sum of squares at every step."""
    y = np.asarray(y, float)
    clusters = {i: [i] for i in range(len(y))}
    within = []
    for step, (one, other) in enumerate(linkage[:, :2].astype(int)):
        clusters[len(y) + step] = clusters.pop(one) + clusters.pop(other)
        within.append(sum(y[c].var() * len(c) for c in clusters.values()))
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


def run_python(code, cwd=ROOT, **env):
    """Run code in a new interpreter, and return the finished process."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, **env},
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done
