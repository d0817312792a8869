"""The term t(i, j) that a local statistic sums over neighbors: Σ_j w_ij t(i, j).

Each kind of term gives the observed sums, their `tolerance`, within which a simulated
sum is a tie, and their exact mean or moments where those can be had. A site's tolerance
follows its own sum, so that a large value elsewhere takes no digits from it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._kernels import Array, Floats, Integers, Mask, jit, spans
from ..._numerics.centering import ShiftedScaled
from ..._numerics.rounding import (
    EPSILON,
    FORMULA_RTOL,
    SUM_RTOL,
    summing_error,
    typical_size,
)
from ...inputs.neighbors.weights import Weights
from ...storage import stored_as
from ..pvalues import net_variance
from ._draws import raised

MAX_ALL_PAIRS = 2000
"""The most values for which a mean is taken over every pair."""

_LIGHT_TAILED = 1e15  # tie tolerances: below this, one size serves for every site
_EXPANSION_RTOL = 1e-7  # of a site's sum: an error this small moves no p-value


@stored_as("linear term", tie_tolerance="grain")
@dataclass(frozen=True)
class Linear:
    """t(i, j) = coefficients[i] · features[j].

    A single feature is always a lag, with the coefficient 1.
    """

    coefficients: Floats  # (n, f)
    features: Floats  # (n, f)
    tie_tolerance: float = 0.0

    @classmethod
    def lag(cls, values: ShiftedScaled) -> Linear:
        """t(i, j) = u_j."""
        return cls(np.ones((len(values.u), 1)), values.u[:, None], values.tie_tolerance)

    def observed(self, weights: Weights) -> Floats:
        """The sum at each site."""
        return np.einsum("if,if->i", self.coefficients, weights.matrix @ self.features)

    def tolerance(self, weights: Weights, sums: Floats) -> Floats:
        """How far from each sum a tie may lie."""
        weights = weights.absolute
        largest = max(self.features.max(), -self.features.min())
        if largest < _LIGHT_TAILED * self.tie_tolerance:
            sizes = largest * weights.row_sums
        else:
            absolute = Linear(np.abs(self.coefficients), np.abs(self.features))
            sizes = absolute.observed(weights)
        rounding = summing_error(weights.cardinalities) * sizes
        return rounding + self.tie_tolerance * weights.row_sums

    def mean(self, weights: Weights) -> Floats:
        """The exact mean of the sum under conditional permutation."""
        return self.moments(weights)[0]

    def moments(self, weights: Weights) -> tuple[Floats, Floats]:
        """The exact mean and variance of the sum under conditional permutation."""
        others = len(weights) - 1
        coefficients = self.coefficients
        center = self.features.mean(axis=0)
        centered = self.features - center
        own = np.einsum("if,if->i", coefficients, centered)
        scatter = centered.T @ centered
        squares = np.einsum("if,if->i", coefficients @ scatter, coefficients)
        mean = coefficients @ center - own / others
        variance = net_variance(squares, -own * own * (1 + 1 / others)) / others
        # Taking a site out of a sum that it dominates would cancel every digit.
        for site in {int(np.argmax(np.abs(feature))) for feature in centered.T}:
            rest = np.delete(self.features, site, axis=0) @ coefficients[site]
            varies = np.ptp(rest) > 4 * EPSILON * np.abs(rest).max()
            mean[site] = rest.mean()
            variance[site] = rest.var() if varies else 0
        return weights.row_sums * mean, variance * sampling_factor(weights, others)


class Expansion(NamedTuple):
    """A sum of squared distances as offset + a linear sum, which is quicker to simulate."""

    term: Linear
    offset: Floats
    error: Floats  # what the cancellation in it may amount to
    holds: Mask  # whether that is too little to matter at a site


@stored_as("power term", tie_tolerance="grain")
@dataclass(frozen=True)
class Power:
    """t(i, j) = Σ_f |features[i, f] − features[j, f]| ** power."""

    features: Floats  # (n, f)
    power: float
    tie_tolerance: float = 0.0

    @classmethod
    def between(cls, values: ShiftedScaled, power: float) -> Power:
        """t(i, j) = |u_i − u_j| ** power."""
        return cls(values.u[:, None], power, values.tie_tolerance)

    def observed(self, weights: Weights) -> Floats:
        """The sum at each site."""
        sums = np.empty(len(weights))
        matrix = weights.matrix
        _power_sums(
            matrix.indptr,
            matrix.indices,
            matrix.data,
            self.features,
            float(self.power),
            sums,
        )
        return sums

    def tolerance(self, weights: Weights, sums: Floats) -> Floats:
        """How far from each sum a tie may lie: the change if each gap grew by its rounding."""
        if (absolute := weights.absolute) is not weights:
            # Terms cancel, so ordinary gaps can tie with a site that has none.
            sums = self.observed(absolute)
            sums = sums + typical_size(sums)
        total = absolute.row_sums
        gap = (sums / np.where(total > 0, total, 1)) ** (1 / self.power)
        sizes = np.einsum("if->i", np.abs(self.features))
        # The gaps of both sums are rounded.
        tie_tolerance = 2 * self.tie_tolerance + 2 * EPSILON * sizes
        growth = self.power * tie_tolerance / np.where(gap > 0, gap, np.inf)
        rounding = summing_error(weights.cardinalities) * max(self.power, 1)
        return sums * (rounding + growth)

    def mean(self, weights: Weights) -> Floats | None:
        """The exact mean of the sum, if the values are few enough to try every pair."""
        if (moments := self.moments(weights)) is not None:
            return moments[0]
        totals = np.zeros(len(weights))
        for feature in self.features.T:
            values, place, counts = np.unique(
                feature, return_inverse=True, return_counts=True
            )
            if len(values) > MAX_ALL_PAIRS:
                return None
            totals += (np.abs(values[:, None] - values) ** self.power @ counts)[place]
        return weights.row_sums * totals / (len(weights) - 1)

    def moments(self, weights: Weights) -> tuple[Floats, Floats] | None:
        """The exact mean and variance of the sum, for squares."""
        if self.power != 2:
            return None
        linear = self._expanded()
        mean, variance = linear.moments(weights)
        return mean + weights.row_sums * linear.features[:, -1], variance

    def _expanded(self) -> Linear:
        """|u_i − u_j|² − |u_i|²."""
        u = self.features
        squared_norms = np.einsum("if,if->i", u, u)
        coefficients = np.column_stack([-2 * u, np.ones(len(u))])
        return Linear(coefficients, np.column_stack([u, squared_norms]))

    def expansion(self, weights: Weights, sums: Floats) -> Expansion:
        """Expand the squares. It holds but for sites far out, among neighbors like them."""
        linear = self._expanded()
        squared_norms = linear.features[:, -1]
        sizes = 3 * weights.absolute.row_sums * squared_norms + 2 * np.abs(sums)
        error = 2 * summing_error(weights.cardinalities) * sizes
        holds = error <= _EXPANSION_RTOL * np.abs(sums)
        if np.count_nonzero(~holds) > len(sums) // 100:  # sums of 0, in discrete data
            least_gap = min(np.diff(np.unique(each)).min() for each in self.features.T)
            least_weight = np.abs(weights.matrix.data).min()
            holds |= error <= _EXPANSION_RTOL * least_gap**2 * least_weight
        return Expansion(linear, weights.row_sums * squared_norms, error, holds)


@jit
def _power_sums(
    starts: Integers,
    columns: Integers,
    data: Floats,
    features: Floats,
    power: float,
    sums: Floats,
) -> None:
    """Sum each site's weighted distances from its neighbors. O(f) a link."""
    for site in range(len(sums)):
        total = 0.0
        for link in range(np.uint64(starts[site]), np.uint64(starts[site + 1])):
            other = np.uint32(columns[link])
            for feature in range(features.shape[1]):
                gap = features[other, feature] - features[site, feature]
                total += data[link] * raised(gap, power)
        sums[site] = total


@stored_as("custom term")
@dataclass(frozen=True)
class Custom:
    """Any t(i, j), as a Python function of two arrays of sites."""

    function: Callable[[Array, Array], Array]

    def observed(self, weights: Weights) -> Floats:
        """The sum at each site."""
        return weights.by_row(np.add, weights.matrix.data * self._on_links(weights))

    def tolerance(self, weights: Weights, sums: Floats) -> Floats:
        """How far from each sum a tie may lie."""
        sizes = np.abs(weights.matrix.data * self._on_links(weights))
        return (
            SUM_RTOL * weights.by_row(np.add, sizes)
            + FORMULA_RTOL * typical_size(sizes) * weights.cardinalities
        )

    def mean(self, weights: Weights) -> Floats | None:
        """The exact mean of the sum, if the sites are few enough to try every pair."""
        if len(weights) > MAX_ALL_PAIRS:
            return None
        return weights.row_sums * mean_with_others(self.function, len(weights))

    def moments(self, weights: Weights) -> None:
        """There is no formula."""

    def _on_links(self, weights: Weights) -> Floats:
        focal = np.repeat(np.arange(len(weights)), weights.cardinalities)
        blocks = spans(len(focal), 1 << 20)
        return np.concatenate(
            [self.function(focal[b], weights.matrix.indices[b]) for b in blocks]
        )


Term: TypeAlias = Linear | Power | Custom


def mean_with_others(function: Callable[[Array, Array], Array], n: int) -> Floats:
    """For each site, the mean of a function of two arrays of sites over all the others."""
    sites = np.arange(n)
    rows = (function(np.full(n - 1, site), np.delete(sites, site)) for site in sites)
    return np.array([row.mean() for row in rows])


def sampling_factor(weights: Weights, population: int) -> Floats:
    """Var(Σ_j w_ij x_j) / Var(x), when x is drawn without replacement."""
    squares = weights.by_row(np.add, weights.matrix.data**2)
    return net_variance(population * squares, -(weights.row_sums**2)) / (population - 1)
