"""The local Gamma index: each site's share of Gamma."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..._api.choices import Alternative, Correction, DrawnPermutations, NanPolicy
from ..._api.glossary import WITH_ADAPTIVE
from ..._api.keywords import explained
from ..._kernels import Array
from ...inference.conditional.terms import Custom, Linear, Power
from ...inference.permutation import Settings
from ...inputs.sample import with_neighbors
from ...inputs.values.similarity import probe, read_similarity
from ...results.labels import ISOLATED
from ..overall.gamma import Gamma, gamma_values
from .neighbor_sum import NeighborSum, signs


@explained(WITH_ADAPTIVE, Gamma)
class LocalGamma(NeighborSum):
    """The local Gamma index, Γ_i = Σ_j w_ij a_ij, which sums to `Gamma`.

    A site is "Positive" when its neighbors are more like it than chance would give,
    and "Negative" when less. For the two differences that means a small Γ_i; for the
    cross-product, a function or a matrix it means a large one.

    Attributes
    ----------
    gs, p_sim : ndarray

    References
    ----------
    Anselin (1995).

    Examples
    --------
    >>> from libpysal.weights import lat2W
    >>> LocalGamma([1, 2, 4, 8], lat2W(4, 1), "a").gs.round(6)
    array([1., 3., 6., 4.])
    """

    y: Array
    stand: bool
    op: str
    gs: Array
    _title = "Local Gamma"
    _classes = ("Positive", "Negative")

    def __init__(
        self,
        y: Any,
        w: Any,
        operation: Any = "c",
        standardize: bool = False,
        permutations: DrawnPermutations = 999,
        *,
        k: int | None = None,
        threshold: float | None = None,
        power: float | None = None,
        tolerance: float | None = None,
        alternative: Alternative | None = None,
        seed: Any = None,
        n_jobs: int | None = None,
        crit_value: float = 0.05,
        correction: Correction | None = None,
        nan_policy: NanPolicy = "warn",
    ) -> None:
        settings = Settings.read(
            permutations,
            alternative,
            seed,
            n_jobs,
            crit_value,
            correction,
            may_adapt=True,
        )
        w = with_neighbors(w, k, threshold, power, tolerance)
        sample, operation = read_similarity(y, w, operation, nan_policy)
        weights = sample.linked(None, n_jobs, ISOLATED)
        y, values = gamma_values(sample.y, standardize, operation)
        self.y = sample.rows.expand(y)
        self.stand = standardize
        self.op = operation if isinstance(operation, str) else "custom"

        fit = partial(self._fit, sample, weights, settings)
        with np.errstate(over="ignore", invalid="ignore"):
            if values is None:
                fit(Custom(partial(probe(operation, y, sample.rows), y)))
            elif self.op == "c":
                factor = y * values.unit
                offset = factor * values.anchor * weights.row_sums
                fit(
                    Linear.lag(values),
                    factor,
                    offset,
                    signs(y) if standardize else np.sign(y),
                )
            else:
                power = 2.0 if self.op == "s" else 1.0
                fit(Power.between(values, power), np.float64(values.unit) ** power)
        self.gs = self.statistic

    def _stored_fields(self) -> dict[str, Any]:
        fields = super()._stored_fields()
        if isinstance(self._term, Custom) and self.permutations:
            # The z-scores need these, and the user's function may not survive.
            fields["_simulated_moments"] = self._simulated_moments
        return fields

    def _class_codes(self) -> Array:
        large = self._direction * np.where(self._sum_is_high(), 1, -1) > 0
        return (large == (self.op in ("s", "a"))).astype(int)
