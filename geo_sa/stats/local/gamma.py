"""The local Gamma index: each site's share of Gamma."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..._api.aliases import Neighbors, Operation, Seed, TableLike
from ..._api.choices import Alternative, Correction, DrawnPermutations, NanPolicy
from ..._api.glossary import WITH_ADAPTIVE
from ..._api.keywords import explained
from ..._kernels import Floats, Integers
from ...inference.conditional.terms import Custom, Linear, Power
from ...inputs.neighbors.weights import Weights
from ...inputs.sample import Sample
from ...inputs.values.similarity import probe, read_similarity
from ...results.labels import ISOLATED
from ..overall.gamma import Gamma, gamma_values
from .neighbor_sum import Formula, NeighborSum, signs


@explained(WITH_ADAPTIVE, Gamma)
class LocalGamma(NeighborSum):
    """The local Gamma index, Γ_i = Σ_j w_ij a_ij, which sums to `Gamma`.

    A site is "Positive" when its neighbors are more like it than chance would give,
    and "Negative" when less. For the two differences that means a small Γ_i; for the
    cross-product, a function or a matrix it means a large one.

    Attributes
    ----------
    gs, p_sim : ndarray
        The statistic of each row, and its permutation p-value.

    References
    ----------
    Anselin (1995). Local indicators of spatial association: LISA. Geographical Analysis
    27:93–115.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> result = geo_sa.LocalGamma(counties["poverty"], counties, "a", seed=0)
    >>> result.to_frame().head(3).round(3)
       statistic      z  p_sim     label
    0      0.417  2.575  0.024  Negative
    1      0.454  2.050  0.035  Negative
    2      0.269 -3.901  0.001  Positive
    """

    y: Floats
    stand: bool
    op: str
    gs: Floats
    _title = "Local Gamma"
    _classes = ("Positive", "Negative")

    def __init__(
        self,
        y: TableLike | None,
        w: Neighbors,
        operation: Operation = "c",
        standardize: bool = False,
        permutations: DrawnPermutations = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        self.stand = standardize
        with np.errstate(over="ignore", invalid="ignore"):
            super().__init__(
                (y, operation),
                w,
                "o",
                permutations,
                k=k,
                threshold=threshold,
                power=power,
                tolerance=tolerance,
                alternative=alternative,
                seed=seed,
                n_jobs=n_jobs,
                crit_value=crit_value,
                correction=correction,
                nan_policy=nan_policy,
            )
        self.gs = self.statistic

    def _read(
        self, data: Any, w: Neighbors, kind: str, nan_policy: str, n_jobs: int | None
    ) -> tuple[Sample, Weights]:
        """The weights stay as they are given."""
        y, operation = data
        sample, operation = read_similarity(y, w, operation, nan_policy)
        weights = sample.linked(None, n_jobs, ISOLATED)
        self.op = operation if isinstance(operation, str) else "custom"
        if self.op == "custom":
            y = gamma_values(sample.y, self.stand, operation)[0]
            self.y = sample.rows.expand(y)
            self._term = Custom(partial(probe(operation, y, sample.rows), y))
        return sample, weights

    def _formula(self, sample: Sample, weights: Weights) -> Formula:
        if self.op == "custom":
            return Formula(self._term)
        y, values = gamma_values(sample.y, self.stand, self.op)
        assert values is not None
        self.y = sample.rows.expand(y)
        if self.op == "c":
            factor = y * values.unit
            offset = factor * values.anchor * weights.row_sums
            direction = signs(y) if self.stand else np.sign(y)
            return Formula(Linear.lag(values), factor, offset, direction)
        power = 2.0 if self.op == "s" else 1.0
        unit = np.float64(values.unit) ** power
        return Formula(Power.between(values, power), unit, direction=1)

    def _class_codes(self) -> Integers:
        """A large difference is "Negative", where a large product is "Positive"."""
        codes = super()._class_codes()
        return 1 - codes if self.op in ("s", "a") else codes
