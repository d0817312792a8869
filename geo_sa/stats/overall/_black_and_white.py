"""Join counts of two colors, with the attributes that esda gives them."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..._api.aliases import ValuesLike
from ..._kernels import Floats
from ...inference.links import Links
from ...inference.pvalues import p_from_simulations
from ...inputs.neighbors.weights import Weights
from ...inputs.rows import Rows


def two_by_two(links: Links, row_sums: Floats, block: Floats) -> Floats:
    """For each row of 0 and 1: the joins from each color to each."""
    black = links.sums(block)
    from_black = np.einsum("pi,i->p", block, row_sums) - black
    mixed = np.einsum("pi,i->p", block, links.degrees) - 2 * black
    cells = links.s0 - black - mixed, mixed - from_black, from_black, black
    return np.stack(cells, axis=1).reshape(-1, 2, 2) / 2


def _independence(tables: Floats) -> tuple[Any, Floats]:
    """χ² with Yates's correction, and what it expects. An empty row or column gives 0."""
    rows = tables.sum(axis=-1, keepdims=True)
    columns = tables.sum(axis=-2, keepdims=True)
    expected = rows * columns / rows.sum(axis=-2, keepdims=True)
    gaps = np.maximum(np.abs(tables - expected) - 0.5, 0)
    return (gaps**2 / np.where(expected > 0, expected, 1)).sum(axis=(-2, -1)), expected


def _labeled(table: Floats) -> pd.DataFrame:
    colors = pd.Index(["W", "B"])
    return pd.DataFrame(table, colors.rename("Focal"), colors.rename("Neighbor"))


def _extent(sim: Floats) -> tuple[float, float, float]:
    return sim.min(), sim.mean(), sim.max()


class BlackAndWhite:
    """A mixin of `JoinCounts`. 0 is white, and 1 is black."""

    ww: float
    bb: float
    bw: float
    autocorr_neg: float
    autocorr_pos: float
    chi2: float
    chi2_dof: int
    chi2_p: float
    crosstab: pd.DataFrame
    expected: pd.DataFrame
    sim_bb: Floats
    sim_bw: Floats
    sim_chi2: Floats
    sim_autocurr_pos: Floats
    sim_autocurr_neg: Floats
    min_bb: float
    mean_bb: float
    max_bb: float
    min_bw: float
    mean_bw: float
    max_bw: float
    p_sim_bb: float
    p_sim_bw: float
    p_sim_chi2: float
    p_sim_autocorr_pos: float
    p_sim_autocorr_neg: float
    sim_autocorr_chi2: float
    J: float
    _weights: Weights
    _rows: Rows

    def _name_colors(self, table: Floats, simulated: Floats | None) -> None:
        from scipy.special import chdtrc

        self.ww = table[0, 0]
        self.bb = table[1, 1]
        self.bw = self.autocorr_neg = table[0, 1] + table[1, 0]
        self.autocorr_pos = self.bb + self.ww
        self.chi2, expected = _independence(table)
        self.chi2_dof = 1
        self.chi2_p = chdtrc(1, self.chi2)
        self.crosstab = _labeled(table)
        self.expected = _labeled(expected)
        if simulated is None:
            return
        self.sim_bb = simulated[:, 1, 1]
        self.sim_bw = simulated[:, 0, 1] + simulated[:, 1, 0]
        self.sim_chi2 = _independence(simulated)[0]
        self.sim_autocurr_pos = self.sim_bb + simulated[:, 0, 0]  # esda's spelling
        self.sim_autocurr_neg = self.sim_bw
        self.min_bb, self.mean_bb, self.max_bb = _extent(self.sim_bb)
        self.min_bw, self.mean_bw, self.max_bw = _extent(self.sim_bw)
        p_value = partial(p_from_simulations, alternative="greater", scale=self.J)
        self.p_sim_bb = p_value(self.bb, self.sim_bb)
        self.p_sim_bw = p_value(self.bw, self.sim_bw)
        self.p_sim_chi2 = p_value(self.chi2, self.sim_chi2)
        self.p_sim_autocorr_pos = p_value(self.autocorr_pos, self.sim_autocurr_pos)
        self.p_sim_autocorr_neg = self.p_sim_bw
        like = self.sim_autocurr_pos.mean()
        # The like and the unlike joins are equally far from their means.
        distance = 2 * (self.autocorr_pos / like - 1) ** 2 if like else 0.0
        self.sim_autocorr_chi2 = chdtrc(1, distance)

    @cached_property
    def adj_list(self) -> pd.DataFrame:
        """A row for each link: ``focal``, ``neighbor`` and ``weight``."""
        links = self._weights.matrix.tocoo()
        ids = self._rows.select(self._rows.labels)
        return pd.DataFrame(
            {"focal": ids[links.row], "neighbor": ids[links.col], "weight": links.data}
        )

    def calc(
        self, z: ValuesLike
    ) -> tuple[float, float, float, float, float, int, Floats, Floats]:
        """Count the joins of other values on the same weights, as esda's method does.

        Parameters
        ----------
        z : array, list or Series
            0 or 1 for each place.

        Returns
        -------
        tuple
            ``bb``, ``ww`` and ``bw``; χ², its p-value and its degrees of freedom; and the
            tables of expected and observed joins.

        Examples
        --------
        >>> import geo_sa
        >>> counties = geo_sa.datasets.counties(contiguous=True)
        >>> result = counties.sa.join_counts(counties["poverty"] > 0.2)
        >>> print(*result.calc(counties["unemployment"] > 0.12)[:3])
        643.0 7045.0 1415.0
        """
        other: Any = type(self)(z, self._weights.matrix, 0)  # type: ignore[call-arg]
        tables = other.expected.to_numpy(), other.crosstab.to_numpy()
        return other.bb, other.ww, other.bw, other.chi2, other.chi2_p, 1, *tables
