"""One row of statistics for each column of a matrix."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._api.choices import Alternative, Linkage, NanPolicy, Transformation
from ..._api.keywords import explained
from ..._api.no_result import NoResult
from ..._api.options import choice
from ..._api.warnings import merged_warnings, warn
from ..._kernels import Array
from ..._numerics.centering import standardize
from ...inference.coefficients import GEARY, MORAN, kurtosis_of
from ...inference.corrections import adjusted
from ...inference.permutation import Settings
from ...inputs.neighbors.weights import read_transformation
from ...inputs.panel.places import reusing
from ...inputs.rows import read_nan_policy
from ...inputs.sample import read_sites, with_neighbors
from ...inputs.values import called
from ...inputs.values.matrices import Variables, read_matrix
from ...orders.for_values import given_order, order_on_rows, sample_order
from ...results.overall import COLUMNS
from ..overall.geary import Geary
from ..overall.moran import Moran
from ..overall.sa import SA
from .calls import outcomes, row_of, table_of, with_one_seed
from .one_pass import links_of_columns, sa_of_columns

SCREENED = {"moran": Moran, "geary": Geary, "sa": SA}

_WORTH_A_PASS = 3  # columns that are complete in the same rows
_USUAL_LEVEL = 0.05
_BEYOND_DOUBT = 8  # a z-score that heavy tails do not give by chance
_HEAVY = 9  # the kurtosis of exponential values
_FEW_VALUES = 15  # n over the kurtosis: about how many values carry the variance


@explained()
def screen(
    matrix: Any,
    w: Any,
    statistic: Literal["moran", "geary", "sa"] = "moran",
    axis: int = 0,
    names: Any = None,
    *,
    k: int | None = None,
    threshold: float | None = None,
    power: float | None = None,
    tolerance: float | None = None,
    transformation: Transformation = "r",
    linkage: Linkage | None = None,
    permutations: int = 0,
    alternative: Alternative | None = None,
    seed: Any = None,
    n_jobs: int | None = None,
    nan_policy: NanPolicy = "warn",
) -> pd.DataFrame:
    """Find which of many variables, such as genes, have a spatial pattern.

    Each row equals the single statistic on that variable.

    Parameters
    ----------
    matrix : array, DataFrame, memory map or scipy sparse matrix
        The variables. The matrix is never copied whole, nor made dense.
    statistic : {"moran", "geary", "sa"}
        Moran's I, Geary's C or S_A. For S_A, `w` may also be an `AgglomerationOrder`.
    axis : int
        The axis that runs over the places.
    names : list, optional
        A name for each variable, to index the result by.
    permutations : int
        How many shuffles of each variable give a ``p_sim``. They take far longer than
        all the rest, so the default is none.

    Returns
    -------
    DataFrame
        ``statistic``, ``z_rand``, ``p_rand``, ``p_skew``, ``p_fdr`` and ``n``. ``p_fdr`` is
        ``p_skew``, corrected for testing all the variables. S_A has no ``p_skew``, and
        corrects ``p_rand``. A constant gives NaN.

    Examples
    --------
    >>> x = np.arange(200.0)
    >>> table = screen(np.c_[np.sin(x / 9), np.sin(x * x)], x, names=["wave", "noise"])
    >>> (table["p_fdr"] < 0.05).to_dict()
    {'wave': True, 'noise': False}
    """
    kind = SCREENED[choice("statistic", statistic, SCREENED, s_a="sa", statistic="sa")]
    if kind is not SA and linkage is not None:
        raise ValueError("linkage is for statistic='sa'. Leave it out.")
    columns = read_matrix(matrix, axis, names)
    table = screen_table(
        kind,
        columns,
        with_neighbors(w, k, threshold, power, tolerance),
        permutations=permutations,
        alternative=alternative,
        seed=seed,
        n_jobs=n_jobs,
        nan_policy=nan_policy,
        **({"linkage": linkage} if kind is SA else {"transformation": transformation}),
    )
    p = table["p_rand" if kind is SA else "p_skew"].to_numpy()
    table.insert(table.shape[1] - 1, "p_fdr", adjusted(p, "fdr"))
    if kind is Geary:
        _report_weak_finds(table, columns, alternative)
    return table


def _report_weak_finds(
    table: pd.DataFrame, columns: Variables, alternative: Any
) -> None:
    """Geary's C is directed by default, and a few huge values give it no smooth curve."""
    is_found = table["p_fdr"] <= _USUAL_LEVEL
    if alternative is None and (table["p_fdr"][is_found] > _USUAL_LEVEL / 2).any():
        warn(
            "p_fdr corrects the directed p-values of Geary's C, and some variables pass "
            f"{_USUAL_LEVEL} only for that reason.",
            "Pass alternative='two-sided'; or keep these, with alternative='directed'.",
        )
    borderline = np.flatnonzero(is_found & (table["z_rand"].abs() < _BEYOND_DOUBT))
    for chosen, part in columns.parts(borderline):
        for name, y in zip(table.index[chosen], part.block(), strict=True):
            y = y[~np.isnan(y)].astype(np.float64)
            if kurtosis_of(standardize(y)) > max(_HEAVY, len(y) / _FEW_VALUES):
                warn(
                    f"A few huge values decide Geary's C of {called(name)}. Such values "
                    "do not fit the curve that p_fdr rests on.",
                    "Chance then gives too many finds. Take logarithms or ranks, or use "
                    "statistic='moran'.",
                )
                return


def screen_table(
    statistic: Any, columns: Variables, w: Any, **options: Any
) -> pd.DataFrame:
    """Tabulate one of `SCREENED`. The options are those of its class."""
    options = with_one_seed(options)
    nan_policy = read_nan_policy(options["nan_policy"])
    options["nan_policy"] = "omit"
    settings = Settings.read(
        options["permutations"],
        options.get("alternative"),
        options.get("seed"),
        options["n_jobs"],
    )
    absent = {"p_skew"} if statistic is SA else set()
    absent |= set() if settings.permutations else {"p_sim"}
    fields = [name for name in COLUMNS if name not in absent]
    table = np.full((len(columns), len(fields)), np.nan)
    waiting = np.arange(len(columns))
    one_pass = partial(_one_pass, statistic, w, settings, options)

    def fill(chosen: Array, found: pd.DataFrame) -> None:
        table[chosen] = found.reindex(columns=fields)

    with merged_warnings(), reusing():
        if statistic is not SA or not settings.permutations:
            fill(waiting, one_pass(columns, np.ones(columns.n_sites, bool)))
            for present, alike in _by_missing_rows(
                columns, np.flatnonzero(table[:, -1] == 0)
            ):
                for chosen, part in columns.parts(alike):
                    fill(chosen, one_pass(part, present))
            waiting = np.flatnonzero(table[:, -1] == 0)
        for chosen, part in columns.parts(waiting):
            calls = [partial(row_of, statistic, y, w, **options) for y in part.series()]
            names: Any = part.names
            fill(chosen, table_of(outcomes(calls, list(map(called, names))), names))
    found = pd.DataFrame(table, columns.names, fields).astype({"n": int})
    columns.report(
        found["n"].to_numpy() < columns.n_sites, np.isnan(table[:, 0]), nan_policy
    )
    return found


def _by_missing_rows(columns: Variables, chosen: Array) -> list[tuple[Array, Array]]:
    """Masks of the rows that hold a value, each with the several columns that share it."""
    sharing = defaultdict(list)
    for positions, part in columns.parts(chosen):
        for position, present in zip(positions, ~np.isnan(part.block()), strict=True):
            if not present.all():
                sharing[np.packbits(present).tobytes()].append(position)
    return [
        (
            np.unpackbits(np.frombuffer(key, np.uint8), count=columns.n_sites) > 0,
            np.array(alike),
        )
        for key, alike in sharing.items()
        if len(alike) >= _WORTH_A_PASS
    ]


def _one_pass(
    statistic: Any,
    w: Any,
    settings: Settings,
    options: dict[str, Any],
    columns: Variables,
    present: Array,
) -> pd.DataFrame:
    """Score columns on the rows that are present. One that is left to do has n = 0."""
    sites = partial(read_sites, ~present, columns.index, w, "omit")
    try:
        if statistic is not SA:
            kind = read_transformation(options.get("transformation", "r"))
            sample = sites(transformation=kind)
            coefficient = MORAN if statistic is Moran else GEARY
            two_tailed = options.get("two_tailed", True)
            normal = coefficient.default_alternative if two_tailed else "directed"
            return links_of_columns(
                coefficient, columns, sample, kind, settings, normal
            )
        if given_order(w) is not None:
            order = order_on_rows(w, ~present, columns.index, options["linkage"])
        else:
            sample = sites(transformation="o")
            order = sample_order(sample, options["linkage"], settings.n_jobs)
    except NoResult:
        return pd.DataFrame({"n": np.zeros(len(columns))})
    found = sa_of_columns(columns.matrix, order, settings)
    return found.assign(n=np.where(found["n"] < order.n, 0, order.n))
