"""S_A, Moran's I or Geary's C of many columns at once."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb
from typing import Any

import numpy as np
from scipy import sparse

from ..._api.warnings import suppressed_warnings, warnings_about
from ..._kernels import Array, Floats, Mask
from ..._numerics.centering import standardize
from ..._numerics.decimals import storage_error
from ..._numerics.rounding import CONSTANT_RTOL
from ...inference.coefficients import MORAN, Coefficient, WeightSums
from ...inference.links import Links
from ...inference.permutation import Settings
from ...inference.pvalues import p_from_simulations, p_from_z
from ...inference.skewness import p_from_skewed, third_moments
from ...inputs.sample import Sample
from ...inputs.values import called
from ...inputs.values.matrices import Variables
from ...orders.for_values import contrasts_of
from ...orders.order import AgglomerationOrder
from ...results.overall import KEPT_IN_N
from ..overall.cautions import check_sa, report_unequal_variances, spread_misleads_moran
from ._column_sums import ColumnSums, column_spans, column_sums, middles_of

# In deviations: a mean so far from the shift costs the sixth power its digits.
_FAR_OFF = 8
_SAFE = 1e250  # sixth powers beyond this may have overflowed or vanished
_TURNED = 20_000_000  # entries of a sparse matrix that S_A copies at a time


def sa_of_columns(
    order: AgglomerationOrder, settings: Settings, checked: bool, columns: Variables
) -> dict[str, Array]:
    """A column has n = 0 if it must be read again, with care.

    If `checked`, each column gets the warnings of a single call, which cost more than the pass.
    """
    matrix = columns.matrix
    parts = column_spans(matrix, _TURNED) if sparse.issparse(matrix) else [slice(None)]
    options: dict[str, Any] = {
        "alternative": settings.alternative,
        "n_jobs": settings.n_jobs,
    }
    try:
        with suppressed_warnings():
            tables = [order.test(matrix[:, part], **options) for part in parts]
    except ValueError:  # it knows a column only by its number in the part
        for _, some in columns.parts(np.arange(len(columns))):
            some.require_finite()
        raise
    found = {
        name: np.concatenate([table[name] for table in tables]) for name in tables[0]
    }
    complete = found["n"] == order.n
    if checked:
        for at, subject, y in _each(columns, complete & ~np.isnan(found["statistic"])):
            with warnings_about(subject):
                check_sa(
                    contrasts_of(order),
                    y[order.located],
                    found["statistic"][at],
                    found["z_rand"][at],
                )
    return found | {"n": np.where(complete, order.n, 0)}


def _each(columns: Variables, chosen: Mask) -> Iterator[tuple[int, str, Array]]:
    """The position, the name in a message and the values of each chosen column."""
    for positions, part in columns.parts(np.flatnonzero(chosen)):
        names: Any = part.names
        yield from zip(
            positions, map(called, names), part.block().astype(np.float64), strict=True
        )


class LinkPass:
    """Moran's I or Geary's C on one set of links, for any block of columns."""

    def __init__(
        self,
        coefficient: Coefficient,
        sample: Sample,
        transformation: str,
        settings: Settings,
        normal_alternative: str,
        checked: bool,
    ) -> None:
        self._checks_spread = checked and coefficient is MORAN
        self._coefficient = coefficient
        self._rows = sample.rows
        self._settings = settings
        self._alternative = settings.alternative or normal_alternative
        self._matrix = sample.linked(transformation, settings.n_jobs, KEPT_IN_N).matrix
        self._links = Links(self._matrix)
        self._matrix_sums = self._links.matrix_sums(settings.n_jobs)
        self._triangle = self._links.upper_triangle(sample.rows.kept)

    def __call__(self, columns: Variables) -> dict[str, Array]:
        """A column has n = 0 if it must be read again, with care."""
        coefficient, links, n = self._coefficient, self._links, self._links.n
        sums = column_sums(columns.matrix, self._triangle, self._settings.n_jobs)
        rounding = 2 * CONSTANT_RTOL * middles_of(columns.matrix, self._triangle)
        with np.errstate(all="ignore"):
            mean = sums.firsts / n
            variance = _central(sums, 2, n) / n
            trusted = (mean**2 < _FAR_OFF**2 * variance) & (variance**3 > 1 / _SAFE)
            trusted &= variance > rounding**2  # or else it may be a constant
            variance = np.where(trusted & (sums.sixths < _SAFE), variance, np.nan)
            cubes = _central(sums, 3, n) / variance**1.5
            fourths = _central(sums, 4, n) / variance**2
            sixths = _central(sums, 6, n) / variance**3
            if coefficient is MORAN:
                link_sums = sums.products - mean * (sums.by_degree - mean * links.s0)
            else:
                link_sums = sums.squares_by_degree - 2 * sums.products
            value, expected, null_variance, z = coefficient.test(
                link_sums / variance, WeightSums.of(links), kurtosis=fourths / n
            )
            third = third_moments(
                self._matrix_sums, coefficient.form, n, cubes, fourths, sixths
            )
            skewness = coefficient.skewness(third, n, null_variance)
            p_skew = p_from_skewed(z, skewness, self._alternative)
        if self._checks_spread:
            self._check_spread(columns, value)
        return {
            "statistic": value,
            "z_rand": z,
            "p_rand": p_from_z(z, self._alternative),
            "p_skew": p_skew,
            "p_sim": self._p_sim(columns, value, expected),
            "n": np.where(np.isnan(value) & (sums.sizes != 0), 0, n),
            "kurtosis": fourths / n,
        }

    def _check_spread(self, columns: Variables, value: Floats) -> None:
        for at, subject, y in _each(columns, ~np.isnan(value)):
            z = standardize(self._rows.select(y))
            with warnings_about(subject):
                if spread_misleads_moran(self._matrix, z, value[at], len(columns)):
                    report_unequal_variances()

    def _p_sim(self, columns: Variables, value: Floats, expected: float) -> Floats:
        coefficient, links, settings = self._coefficient, self._links, self._settings
        p_sim = np.full(len(columns), np.nan)
        for chosen, part in columns.parts(
            np.flatnonzero(~np.isnan(value) & bool(settings.permutations))
        ):
            kept = self._rows.select(part.block().T).astype(np.float64)
            scores = np.column_stack(list(map(standardize, kept.T)))
            sim = coefficient.value(
                links.simulate(scores, coefficient.term, settings), links.n, links.s0
            )
            p_sim[chosen] = [
                p_from_simulations(
                    observed,
                    each,
                    settings.sim_alternative,
                    1.0,
                    expected,
                    storage_error(y),
                )
                for observed, each, y in zip(value[chosen], sim.T, kept.T, strict=True)
            ]
        return p_sim


def _central(sums: ColumnSums, power: int, n: int) -> Any:
    """Σ (d − mean) to a power."""
    raw: Any = (n, *sums[ColumnSums._fields.index("firsts") :])
    return sum(
        comb(power, k) * raw[k] * (-sums.firsts / n) ** (power - k)
        for k in range(power + 1)
    )
