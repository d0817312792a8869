"""Whether Moran's I survives another choice of neighbors."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import LocationsLike, Seed, ValuesLike
from ..._api.choices import Alternative, NanPolicy, Transformation
from ..._api.warnings import suppressed_warnings, warn
from ..._kernels import tracked
from ...inference.permutation import Settings
from ...inputs.neighbors.build import build_weights
from ...inputs.sample import read_sample
from ...inputs.values import one_variable
from .moran import Moran


def sensitivity_table(
    y: ValuesLike,
    locations: LocationsLike,
    *,
    transformation: Transformation = "r",
    permutations: int = 999,
    alternative: Alternative | None = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    nan_policy: NanPolicy = "warn",
) -> pd.DataFrame:
    """Moran's I under each usual kind of weights, with the shape of each graph."""
    from scipy.sparse.csgraph import connected_components

    settings = Settings.read(permutations, alternative, seed, n_jobs)
    sample = read_sample(one_variable(y), locations, nan_policy)
    places = sample.locations("A comparison of weights")
    kinds: dict[str, dict[str, Any]] = {
        kind: {"kind": kind} for kind in ("queen", "rook") if places.polygonal
    }
    kinds |= {f"k={k}": {"kind": "knn", "k": k} for k in range(1, min(9, len(places)))}
    kinds["band"] = {"kind": "band"}
    fields = ["I", "z_rand", "p_rand"] + ["p_sim"] * bool(settings.permutations)

    rows: list[dict[str, Any]] = []
    for name in tracked(kinds, "weights"):
        try:
            weights = build_weights(places, n_jobs=n_jobs, **kinds[name])
        except MemoryError as error:  # one far outlier makes the band very wide
            warn(f"Left the {name} row empty. {error}")
            rows.append({})
            continue
        row = dict.fromkeys(fields, np.nan)
        if weights.matrix.nnz:
            with suppressed_warnings():  # the table itself reports the islands
                result = Moran(
                    sample.y,
                    weights,
                    transformation,
                    permutations,
                    alternative=alternative,
                    seed=settings.seed,
                    n_jobs=n_jobs,
                )
            row = {field: getattr(result, field) for field in fields}
        shape = {
            "islands": (weights.cardinalities == 0).sum(),
            "components": connected_components(weights.matrix, directed=False)[0],
            "mean_neighbors": weights.cardinalities.mean(),
            "description": weights.name,
        }
        rows.append(row | shape)
    return pd.DataFrame(rows, pd.Index(list(kinds), name="weights"))
