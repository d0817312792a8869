"""Statistics that esda computes, on input that has passed the gateway.

Each returns esda's own object. esda gets new weights with plain positions for ids, so
the caller's are never changed, and arrays by site come back with one entry per input row.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..inference.permutation import Settings
from ..inference.random import read_seed
from ..inputs.neighbors.build import given_options
from ..inputs.neighbors.weights import Weights
from ..inputs.rows import Rows
from ..inputs.sample import Sample, read_sample, with_neighbors
from ..inputs.values import (
    Values,
    called,
    mean_and_deviation,
    one_variable,
    side_by_side,
    standardize,
)
from ..results.overall import KEPT_IN_N

_UNTESTED = "Their results are NaN."
_GLOBAL_STATE = threading.Lock()


@contextmanager
def _seeded(seed: Any) -> Iterator[None]:
    """Lend esda a seeded global state: these statistics draw from nothing else."""
    if seed is None:
        yield
        return
    fresh = np.random.RandomState(np.random.MT19937(read_seed(seed))).get_state()
    with _GLOBAL_STATE:
        saved = np.random.get_state()
        np.random.set_state(fresh)
        try:
            yield
        finally:
            np.random.set_state(saved)


def _read(
    values: Values, w: Any, nan_policy: str, transformation: str, islands: str
) -> tuple[Sample, Weights]:
    sample = read_sample(values, w, nan_policy, transformation=transformation)
    return sample, replace(
        sample.linked(transformation, None, islands), labels=None, legacy=True
    )


def _binary(sample: Sample) -> np.ndarray:
    if len(others := sample.y[(sample.y != 0) & (sample.y != 1)]):
        raise ValueError(
            f"Join counts need 0 and 1, but {called(sample.names[0])} holds "
            f"{others[0]:g}. Pass a comparison, such as gdf.rate > gdf.rate.median()."
        )
    return sample.y


def _by_input_row(result: Any, rows: Rows, weights: Weights, *names: str) -> Any:
    for name in names:
        if (values := getattr(result, name, None)) is not None and len(values) == len(
            weights
        ):
            values = np.array(values, np.float64)
            values[weights.counts == 0] = np.nan
            setattr(result, name, rows.expand(values))
    return result


def join_counts(
    y: Any,
    w: Any,
    *,
    k: int | None = None,
    threshold: float | None = None,
    power: float | None = None,
    tolerance: float | None = None,
    permutations: int = 999,
    seed: Any = None,
    drop_islands: bool = True,
    nan_policy: str = "warn",
) -> Any:
    """Run `esda.Join_Counts`."""
    import esda

    Settings.read(permutations or 0, None, 0, None)  # only to check it
    w = with_neighbors(w, k, threshold, power, tolerance)
    sample, weights = _read(one_variable(y), w, nan_policy, "b", KEPT_IN_N)
    with _seeded(seed):
        return esda.Join_Counts(
            _binary(sample), weights.to_libpysal(), permutations, drop_islands
        )


def local_join_counts(
    y: Any,
    w: Any,
    *,
    k: int | None = None,
    threshold: float | None = None,
    power: float | None = None,
    tolerance: float | None = None,
    permutations: int = 999,
    alternative: str | None = None,
    seed: Any = None,
    n_jobs: int | None = None,
    nan_policy: str = "warn",
    keep_simulations: bool = True,
    island_weight: float = 0,
    drop_islands: bool = True,
) -> Any:
    """Run `esda.Join_Counts_Local`."""
    import esda

    Settings.read(permutations or 0, None, 0, None)  # only to check it
    w = with_neighbors(w, k, threshold, power, tolerance)
    sample, weights = _read(one_variable(y), w, nan_policy, "b", _UNTESTED)
    # Dropped islands would shift every later row, and `fit` has its own permutations.
    estimator = esda.Join_Counts_Local(
        weights.to_libpysal(),
        permutations,
        n_jobs or 1,
        keep_simulations,
        island_weight=island_weight,
        drop_islands=False,
        **given_options(alternative=alternative),
    )
    with _seeded(seed):
        result = estimator.fit(_binary(sample), permutations=permutations)
    return _by_input_row(result, sample.rows, weights, "LJC", "p_sim", "rjoins")


def lee(
    x: Any,
    y: Any,
    w: Any,
    *,
    k: int | None = None,
    threshold: float | None = None,
    power: float | None = None,
    tolerance: float | None = None,
    permutations: int = 999,
    seed: Any = None,
    nan_policy: str = "warn",
) -> Any:
    """Run `esda.Spatial_Pearson` on row-standardized weights."""
    import esda

    Settings.read(permutations or 0, None, 0, None)  # only to check it
    w = with_neighbors(w, k, threshold, power, tolerance)
    sample, weights = _read(
        side_by_side(one_variable(x), one_variable(y)), w, nan_policy, "r", KEPT_IN_N
    )
    scores = (standardize(variable)[:, None] for variable in sample.data.T)
    with _seeded(seed):
        return esda.Spatial_Pearson(weights.to_libpysal().sparse, permutations).fit(
            *scores
        )


def losh(
    y: Any,
    w: Any,
    *,
    a: float = 2,
    inference: str | None = None,
    k: int | None = None,
    threshold: float | None = None,
    power: float | None = None,
    tolerance: float | None = None,
    nan_policy: str = "warn",
) -> Any:
    """Run `esda.LOSH` on row-standardized weights."""
    import esda

    w = with_neighbors(w, k, threshold, power, tolerance)
    sample, weights = _read(one_variable(y), w, nan_policy, "r", _UNTESTED)
    # An island has no local mean, and its NaN would spread to every site through the
    # mean residual. So esda sees only sites with neighbors, among themselves.
    linked = weights.counts > 0
    while (stranded := linked & (weights.matrix @ linked == 0)).any():
        linked &= ~stranded
    rest = replace(
        weights.take(np.flatnonzero(linked)).without_diagonal().transformed("r"),
        labels=None,
    )
    mean, deviation = mean_and_deviation(sample.y)
    result = esda.LOSH(rest.to_libpysal(), inference).fit(
        standardize(sample.y)[linked], a=a
    )
    with np.errstate(over="ignore"):
        result.ylag = mean + deviation * result.ylag
        result.yresid = np.float64(deviation) ** a * result.yresid
    rows = Rows(
        sample.rows.total, np.flatnonzero(sample.rows.expand(linked, False)), None
    )
    return _by_input_row(result, rows, rest, "Hi", "ylag", "yresid", "VarHi", "pval")
