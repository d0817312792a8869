"""A global statistic of many columns over one set of sites.

Most columns share one pass. So do those that lack the same rows. The rest, and those whose
sums cannot be trusted, each get the single call.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import Neighbors
from ..._api.no_result import NoResult
from ..._api.warnings import merged_warnings
from ..._kernels import Array, Integers, Mask
from ..._numerics.centering import standardize
from ...inference.coefficients import GEARY, MORAN, kurtosis_of
from ...inference.permutation import Settings
from ...inputs.neighbors.weights import read_transformation
from ...inputs.panel.places import reusing
from ...inputs.rows import read_nan_policy
from ...inputs.sample import Sample, read_sites
from ...inputs.values import called
from ...inputs.values.matrices import Variables, report_variables
from ...orders import AgglomerationOrder
from ...orders.for_values import given_order, order_on_rows, sample_order
from ...results.overall import COLUMNS
from ..overall.cautions import skipping_cautions
from ..overall.geary import Geary
from ..overall.moran import Moran
from ..overall.sa import SA
from .calls import outcomes, row_of, table_of, with_one_seed
from .one_pass import LinkPass, sa_of_columns

SCREENED = {"moran": Moran, "geary": Geary, "sa": SA}

_WORTH_A_PASS = 3  # columns that are complete in the same rows
_LEFT_TO_DO = 0  # as a column's n

Pass = Callable[[Variables], dict[str, Array]]


class Screener:
    """Builds the neighbors or the order once, and then scores blocks of columns.

    Parameters
    ----------
    statistic : one of `SCREENED`
    w, options
        As for its class.
    n_sites, index
        The number and the labels of the rows.
    names : Index
        Of all the variables that are to come.
    checked : bool
        Whether each column gets the warnings about its values that a single call gives.

    Attributes
    ----------
    scores : dict of arrays
        The columns of the table, and each variable's ``kurtosis``.
    sample : Sample or None
        The sites, unless an order was given or there are too few.
    """

    def __init__(
        self,
        statistic: Any,
        w: Neighbors | AgglomerationOrder,
        options: dict[str, Any],
        n_sites: int,
        index: pd.Index | None,
        names: pd.Index,
        checked: bool = False,
    ) -> None:
        self._checked = checked
        self._statistic = statistic
        self._w = w
        self._n_sites = n_sites
        self._index = index
        self._names = names
        self._nan_policy = read_nan_policy(options["nan_policy"])
        self._options = with_one_seed(options) | {"nan_policy": "omit"}
        self._settings = Settings.read(
            options["permutations"],
            options.get("alternative"),
            self._options.get("seed"),
            options["n_jobs"],
        )
        absent = {"p_skew"} if statistic is SA else set()
        absent |= set() if self._settings.permutations else {"p_sim"}
        self._fields = [name for name in COLUMNS if name not in absent]
        self.scores = {
            name: np.full(len(names), np.nan) for name in [*self._fields, "kurtosis"]
        }
        self.scores["n"] = np.full(len(names), _LEFT_TO_DO)
        self.sample: Sample | None = None
        self._complete_pass: Pass | None = None
        if statistic is not SA or not self._settings.permutations:
            self._complete_pass, self.sample = self._pass_on(np.ones(n_sites, bool))

    def score(self, positions: Integers, columns: Variables) -> None:
        """Score the variables at these positions."""
        columns = replace(columns, index=self._index)

        def fill(chosen: Integers | slice, found: dict[str, Array]) -> None:
            for name in found.keys() & self.scores.keys():
                self.scores[name][positions[chosen]] = found[name]

        def waiting() -> Integers:
            return np.flatnonzero(self.scores["n"][positions] == _LEFT_TO_DO)

        if self._complete_pass is not None:
            fill(slice(None), self._complete_pass(columns))
            for present, alike in _by_missing_rows(columns, waiting()):
                shared_pass = self._pass_on(present)[0]
                for chosen, part in columns.parts(alike):
                    fill(chosen, shared_pass(part))
        for chosen, part in columns.parts(waiting()):
            fill(chosen, self._one_by_one(part))

    def finish(self) -> dict[str, Array]:
        """Report what was omitted or undefined, and return the columns of the table."""
        incomplete = self.scores["n"] < self._n_sites
        undefined = np.isnan(self.scores["statistic"])
        report_variables(self._names, incomplete, undefined, self._nan_policy)
        return {name: self.scores[name] for name in self._fields}

    def _pass_on(self, present: Mask) -> tuple[Pass, Sample | None]:
        """The pass over the rows that are present, and their sample."""
        options, settings = self._options, self._settings
        sites = partial(read_sites, ~present, self._index, self._w, "omit")
        try:
            if isinstance(self._w, NoResult):
                raise self._w
            if self._statistic is not SA:
                kind = read_transformation(options.get("transformation", "r"))
                sample = sites(transformation=kind)
                coefficient = MORAN if self._statistic is Moran else GEARY
                two_tailed = options.get("two_tailed", True)
                normal = coefficient.default_alternative if two_tailed else "directed"
                return LinkPass(
                    coefficient, sample, kind, settings, normal, self._checked
                ), sample
            if given_order(self._w) is not None:
                order = order_on_rows(
                    self._w, ~present, self._index, options["linkage"]
                )
                return partial(sa_of_columns, order, settings, self._checked), None
            sample = sites(transformation="o")
            order = sample_order(sample, options["linkage"], settings.n_jobs)
            return partial(sa_of_columns, order, settings, self._checked), sample
        except NoResult as reason:
            return partial(_without_result, present, reason.n), None

    def _one_by_one(self, part: Variables) -> dict[str, Array]:
        """The single call on each variable."""
        names: Any = part.names
        block = part.block()
        part.require_finite()
        if isinstance(self._w, NoResult):
            return {"n": np.minimum((~np.isnan(block)).sum(axis=1), self._w.n)}
        calls = [
            partial(row_of, self._statistic, y, self._w, **self._options)
            for y in part.series()
        ]
        with skipping_cautions(not self._checked):
            table = table_of(outcomes(calls, list(map(called, names))), names)
        kurtosis = [
            kurtosis_of(standardize(y[~np.isnan(y)].astype(np.float64)))
            if has_result
            else np.nan
            for y, has_result in zip(block, table["statistic"].notna(), strict=True)
        ]
        found = {name: column.to_numpy() for name, column in table.items()}
        return found | {"kurtosis": np.array(kurtosis)}


def screen_table(
    statistic: Any,
    columns: Variables,
    w: Neighbors | AgglomerationOrder,
    *,
    checked: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Tabulate one of `SCREENED`. The options are those of its class."""
    names: Any = columns.names
    with merged_warnings(), reusing():
        screener = Screener(
            statistic, w, options, columns.n_sites, columns.index, names, checked
        )
        screener.score(np.arange(len(columns)), columns)
    return pd.DataFrame(screener.finish(), names)


def _without_result(present: Mask, n: int, columns: Variables) -> dict[str, Integers]:
    """The sites allow no statistic. Only a column that lacks some of them has another n."""
    sizes = np.full(len(columns), _LEFT_TO_DO)
    for chosen, part in columns.parts(np.arange(len(columns))):
        block = part.block()
        is_sound = np.isfinite(block[:, present]).all(axis=1)
        sizes[chosen[is_sound]] = n
    return {"n": sizes}


def _by_missing_rows(
    columns: Variables, chosen: Integers
) -> list[tuple[Mask, Integers]]:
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
