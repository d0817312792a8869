"""Four global statistics for each of a frame's columns, with no tests."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ..._api.choices import NanPolicy, Transformation
from ..._api.no_result import NoResult
from ..._api.warnings import merged_warnings, warnings_about
from ..._kernels import Floats, tracked
from ..._numerics.centering import standardize
from ..._numerics.rounding import is_constant
from ...inference.coefficients import GEARY, MORAN
from ...inputs.neighbors.weights import read_transformation
from ...inputs.panel.places import reusing
from ...inputs.sample import SpatialInput, read_sites
from ...inputs.values import called
from ...inputs.values.matrices import Variables, read_matrix
from ...results.overall import KEPT_IN_N
from ..overall.sa import SA
from .screener import screen_table


def summary_table(
    frame: pd.DataFrame,
    w: SpatialInput,
    *,
    transformation: Transformation = "r",
    n_jobs: int | None = None,
    nan_policy: NanPolicy = "warn",
) -> pd.DataFrame:
    """Geary's C, Moran's I and two forms of S_A for each column, ranked by the last."""
    shared: dict[str, Any] = {
        "permutations": 0,
        "n_jobs": n_jobs,
        "nan_policy": nan_policy,
    }
    kind = read_transformation(transformation)
    columns = read_matrix(frame)
    places = SpatialInput(w.geometry)
    with merged_warnings(), reusing():
        single = screen_table(
            SA, columns, places, linkage="single", checked=False, **shared
        )
        median = screen_table(SA, columns, places, linkage="median", **shared)
        geary, moran = _geary_and_moran(columns, w, kind, n_jobs)
    table = median[["n"]].assign(
        geary=geary,
        moran=moran,
        sa_single=single["statistic"].to_numpy(),
        sa_median=median["statistic"].to_numpy(),
    )
    return table.sort_values("sa_median", ascending=False).rename_axis("variable")


def _geary_and_moran(
    columns: Variables, w: SpatialInput, transformation: str, n_jobs: int | None
) -> Floats:
    """Both need only each column's lag, on weights that columns with the same rows share."""
    block = columns.block().astype(np.float64)
    sharing = defaultdict(list)
    for position, y in enumerate(block):
        sharing[np.isnan(y).tobytes()].append(position)
    found = np.full((2, len(block)), np.nan)
    names: Any = columns.names
    for positions in tracked(sharing.values(), "weights"):
        missing = np.isnan(block[positions[0]])
        subjects = [called(names[position]) for position in positions]
        try:
            sample = read_sites(
                missing, columns.index, w, "omit", transformation=transformation
            )
            with warnings_about(*subjects):
                matrix = sample.linked(transformation, n_jobs, KEPT_IN_N).matrix
        except NoResult:
            continue
        n = sample.rows.n
        degrees = matrix.sum(axis=0) + matrix.sum(axis=1)
        total = degrees.sum() / 2
        for position in positions:
            if is_constant(y := sample.rows.select(block[position])):
                continue
            z = standardize(y)
            products = (z * (matrix @ z)).sum()
            moran = MORAN.value(products, n, total)
            squares = (degrees * z * z).sum() - 2 * products
            found[:, position] = GEARY.value(squares, n, total), moran
    return found
