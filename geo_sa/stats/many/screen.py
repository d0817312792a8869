"""One row of statistics for each column of a matrix, or for each group and column."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._api.aliases import (
    AnnotatedMatrix,
    ColumnOrColumns,
    Neighbors,
    Seed,
    TableLike,
)
from ..._api.choices import Alternative, Linkage, NanPolicy, Transformation
from ..._api.glossary import OF_SCREEN
from ..._api.keywords import explained
from ..._api.options import choice
from ..._api.warnings import merged_warnings, warn, warnings_about
from ..._kernels import Array, Integers, tracked
from ...inference.corrections import adjusted
from ...inputs.panel.groups import Groups
from ...inputs.panel.places import reusing
from ...inputs.panel.sites import groups_of_sites, without_keys
from ...inputs.sample import with_neighbors
from ...inputs.values import called
from ...inputs.values.annotated import Annotated, Screened, unpacked
from ...inputs.values.lazy import loaded
from ...orders import AgglomerationOrder
from ...results.overall import GlobalResult
from ..overall.geary import Geary
from ..overall.sa import SA
from .calls import with_one_seed
from .group_spaces import GroupSpace, spaces_by_group
from .screener import SCREENED, Screener
from .slides import Patches, report_slide_column

_USUAL_LEVEL = 0.05
_BEYOND_DOUBT = 8  # a z-score that heavy tails do not give by chance
_HEAVY = 9  # the kurtosis of exponential values
_FEW_VALUES = 15  # n over the kurtosis: about how many values carry the variance


@explained(OF_SCREEN, unpacks="matrix")
def screen(
    matrix: TableLike | AnnotatedMatrix,
    w: Neighbors | AgglomerationOrder,
    statistic: Literal["moran", "geary", "sa"] = "moran",
    axis: int = 0,
    names: Iterable[Hashable] | None = None,
    *,
    by: ColumnOrColumns | None = None,
    k: int | None = None,
    threshold: float | None = None,
    power: float | None = None,
    tolerance: float | None = None,
    transformation: Transformation = "r",
    linkage: Linkage | None = None,
    permutations: int = 0,
    alternative: Alternative | None = None,
    seed: Seed = None,
    n_jobs: int | None = None,
    nan_policy: NanPolicy = "warn",
) -> pd.DataFrame:
    """Test many variables, such as genes, for spatial autocorrelation.

    Each row of the table equals the single statistic on that variable, and ``p_fdr``
    corrects for testing them all.

    Parameters
    ----------
    matrix : array, DataFrame, sparse matrix or AnnData
        The variables, which are never made dense. An AnnData gives its ``X``, under its
        ``var_names``. A memory map, or a matrix of HDF5, Zarr or Dask, is read block by
        block. A large one that is stored by rows is read once, into a temporary file.
    axis : int
        The axis that runs over the places.
    names : list, optional
        A name for each variable, to index the result by.
    by : name, list of names or values, optional
        Take each group of rows by itself, as for each slide. A name is that of a column
        of ``obs``, of a DataFrame or of a GeoDataFrame. Given weights are cut to each
        group. A variable that is constant in a group gives NaN there.

    Returns
    -------
    DataFrame
        ``statistic``, ``z_rand``, ``p_rand``, ``p_skew``, ``p_fdr`` and ``n``. ``p_fdr`` is
        ``p_skew``, corrected for testing all the variables. S_A has no ``p_skew``, and
        corrects ``p_rand``. A constant gives NaN. With `by` there is a row for each group
        and variable, and each group is corrected by itself, so ``table.loc[key]`` is what
        its rows alone would give.

    Examples
    --------
    >>> import numpy as np
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> matrix = counties[["poverty", "elevation"]].assign(
    ...     noise=np.random.default_rng(0).normal(size=len(counties))
    ... )
    >>> geo_sa.screen(matrix, counties)[["z_rand", "p_fdr"]].round(2)
               z_rand  p_fdr
    poverty     62.02   0.00
    elevation   85.14   0.00
    noise       -0.10   0.93
    """
    matrix = unpacked(matrix)
    kind, options = read_screen_options(
        statistic,
        transformation,
        linkage,
        permutations=permutations,
        alternative=alternative,
        seed=seed,
        n_jobs=n_jobs,
        nan_policy=nan_policy,
    )
    is_annotated = isinstance(matrix, Annotated)
    if is_annotated and isinstance(w, str) and "." not in w:
        raise TypeError(
            f"w is the coordinates or the graph itself, as in adata.obsm[{w!r}] or "
            f"adata.obsp[{w!r}], and not its name."
        )
    w = loaded(w)
    table = matrix.obs if is_annotated else None
    if by is not None and isinstance(matrix, pd.DataFrame) and axis == 0:
        table, matrix = matrix, without_keys(matrix, by)
    screened = Screened.read(matrix, axis, names)
    space = with_neighbors(w, k, threshold, power, tolerance)
    if by is None:
        return screen_whole(kind, screened, space, options, table)
    with merged_warnings():
        groups = groups_of_sites(by, screened, table, w, nan_policy)
        spaces = spaces_by_group(space, screened, groups.rows, options)
        return screen_groups(kind, screened, groups, spaces, options)


def read_screen_options(
    statistic: Any, transformation: Any, linkage: Any, **shared: Any
) -> tuple[Any, dict[str, Any]]:
    """The class of a statistic, and the options that it takes."""
    kind = SCREENED[choice("statistic", statistic, SCREENED, s_a="sa", statistic="sa")]
    if kind is not SA and linkage is not None:
        raise ValueError("linkage is for statistic='sa'. Leave it out.")
    own = {"linkage": linkage} if kind is SA else {"transformation": transformation}
    return kind, with_one_seed(shared | own)


def screen_whole(
    kind: type[GlobalResult],
    screened: Screened,
    w: Neighbors | AgglomerationOrder,
    options: dict[str, Any],
    obs: Any,
) -> pd.DataFrame:
    """A row for each variable. `obs`, if there is one, may show that there are slides."""
    with merged_warnings(), reusing():
        screener = Screener(
            kind, w, options, screened.n_sites, screened.index, screened.names
        )
        is_named = report_slide_column(obs, screener.sample)
        patches = Patches(None if is_named else screener.sample, screened.names)
        for positions, block in screened.blocks():
            screener.score(positions, block)
            patches.compare(positions, block, screener.scores["z_rand"][positions])
    table = _corrected(kind, screener, screened.names, options)
    autocorrelation = 1 - table["statistic"] if kind is Geary else table["statistic"]
    patches.report(autocorrelation, table["p_fdr"] <= _USUAL_LEVEL)
    return pd.DataFrame(table, screened.names)


def screen_groups(
    kind: type[GlobalResult],
    screened: Screened,
    groups: Groups,
    spaces: Iterable[GroupSpace],
    options: dict[str, Any],
) -> pd.DataFrame:
    """A row for each group and variable. The matrix is read once for all the groups."""
    names = screened.names
    subjects = [f"{groups.name} {title}" for title in groups.titles()]

    def prepare(subject: str, rows: Integers, space: GroupSpace) -> Screener:
        with warnings_about(subject):
            return Screener(kind, space.w, options, len(rows), space.labels, names)

    tables = []
    with merged_warnings(), reusing():
        # With one block, a group's neighbors are dropped as soon as it is scored.
        screeners: Iterable[Screener] = map(prepare, subjects, groups.rows, spaces)
        screeners = list(screeners) if screened.is_lazy else screeners
        left = len(names)
        for positions, block in screened.blocks():
            left -= len(positions)
            for subject, rows, screener in zip(
                tracked(subjects, "groups"), groups.rows, screeners, strict=True
            ):
                with warnings_about(subject):
                    for span, part in block.at_sites(rows):
                        screener.score(positions[span], part)
                    if not left:
                        tables.append(_corrected(kind, screener, names, options))
    columns = {
        name: np.concatenate([table[name] for table in tables]) for name in tables[0]
    }
    return pd.DataFrame(columns, _group_by_variable(groups.keys, names))


def _group_by_variable(keys: pd.Index, names: pd.Index) -> pd.MultiIndex:
    """Each key with each name. Names may repeat, and are hashed only once."""
    levels = [keys.get_level_values(level) for level in range(keys.nlevels)]
    codes, distinct = zip(
        *(level.factorize() for level in [*levels, names.to_flat_index()]), strict=True
    )
    by_row = [each.repeat(len(names)) for each in codes[:-1]]
    by_row.append(np.tile(codes[-1], len(keys)))
    return pd.MultiIndex(distinct, by_row, names=[*keys.names, "variable"])


def _corrected(
    kind: type[GlobalResult],
    screener: Screener,
    names: pd.Index,
    options: dict[str, Any],
) -> dict[str, Array]:
    """The columns of the table, with the correction over its variables."""
    table = screener.finish()
    n = table.pop("n")
    p = table["p_rand" if kind is SA else "p_skew"]
    table |= {"p_fdr": adjusted(p, "fdr"), "n": n}
    if kind is Geary:
        kurtosis = screener.scores["kurtosis"]
        _report_weak_test(table, kurtosis, names, options["alternative"])
    return table


def _report_weak_test(
    table: dict[str, Array], kurtosis: Array, names: pd.Index, alternative: str | None
) -> None:
    """Geary's C is directed by default, and a few huge values give it no smooth curve."""
    is_significant = table["p_fdr"] <= _USUAL_LEVEL
    if (
        alternative is None
        and (table["p_fdr"][is_significant] > _USUAL_LEVEL / 2).any()
    ):
        warn(
            "p_fdr corrects the directed p-values of Geary's C, and some variables pass "
            f"{_USUAL_LEVEL} only for that reason.",
            "Pass alternative='two-sided'; or keep these, with alternative='directed'.",
        )
    is_borderline = is_significant & (np.abs(table["z_rand"]) < _BEYOND_DOUBT)
    is_heavy = kurtosis > np.maximum(_HEAVY, table["n"] / _FEW_VALUES)
    if doubtful := names[is_borderline & is_heavy].tolist():
        warn(
            f"A few huge values decide Geary's C of {called(doubtful[0])}. Such values "
            "do not fit the curve that p_fdr rests on.",
            "Chance then gives too many false positives. Take logarithms or ranks, or "
            "use statistic='moran'.",
        )
