"""The term t(i, j) that a local statistic sums over neighbors: Σ_j w_ij t(i, j)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._runtime import Array, spans
from ..inputs.neighbors.weights import Weights
from ..storage import stored_as
from .pvalues import net


@stored_as("linear term")
@dataclass(frozen=True)
class Linear:
    """t(i, j) = coefficients[i] · features[j]: a spatial lag, or a squared distance.

    A single feature is always a lag, with the coefficient 1.
    """

    coefficients: Array  # (n, f)
    features: Array  # (n, f)

    @classmethod
    def lag(cls, z: Array) -> Linear:
        """t(i, j) = z_j."""
        return cls(np.ones((len(z), 1)), np.ascontiguousarray(z[:, None]))

    @classmethod
    def squared_distance(cls, z: Array) -> Linear:
        """t(i, j) = |z_i − z_j|² − |z_i|², for (n, k) values."""
        lengths = np.einsum("ij,ij->i", z, z)
        return cls(
            np.column_stack([-2 * z, np.ones(len(z))]), np.column_stack([z, lengths])
        )

    def observed(self, weights: Weights) -> Array:
        """The sum at each site."""
        return np.einsum("if,if->i", self.coefficients, weights.matrix @ self.features)

    def magnitude(self, weights: Weights) -> Array:
        """The typical size of a term at each site."""
        typical = np.sqrt(
            np.einsum("if,if->f", self.features, self.features) / len(weights)
        )
        return np.einsum("if,f->i", np.abs(self.coefficients), typical)

    def moments(self, weights: Weights) -> tuple[Array, Array]:
        """The exact mean and variance of the sum under conditional permutation."""
        others = len(weights) - 1
        coefficients = self.coefficients
        center = self.features.mean(axis=0)
        centered = self.features - center
        own = np.einsum("if,if->i", coefficients, centered)
        squares = np.einsum(
            "if,if->i", coefficients @ (centered.T @ centered), coefficients
        )
        mean = coefficients @ center - own / others
        variance = net(squares, -own * own * (1 + 1 / others)) / others
        # Taking a site out of a sum that it dominates would cancel every digit.
        site = int(np.argmax(np.abs(centered).max(axis=1)))
        rest = np.delete(self.features, site, axis=0) @ coefficients[site]
        variance[site] = rest.var() if np.ptp(rest) > 1e-15 * np.abs(rest).max() else 0
        return weights.row_sums * mean, variance * sampling_factor(weights, others)


@stored_as("power term")
@dataclass(frozen=True)
class Power:
    """t(i, j) = Σ_f |features[i, f] − features[j, f]| ** power."""

    features: Array  # (n, f)
    power: float

    def __call__(self, i: Array, j: Array) -> Array:
        """Evaluate for arrays of sites."""
        return sum(np.abs(z[i] - z[j]) ** self.power for z in self.features.T)

    def observed(self, weights: Weights) -> Array:
        """The sum at each site."""
        return weights.by_row(np.add, weights.matrix.data * on_links(self, weights))

    def magnitude(self, weights: Weights) -> Array:
        """The typical size of a term at each site."""
        return ((1 + np.abs(self.features)) ** self.power).sum(axis=1)


@stored_as("custom term")
@dataclass(frozen=True)
class Custom:
    """Any t(i, j), as a Python function of two arrays of sites."""

    function: Callable[[Array, Array], Array]

    def observed(self, weights: Weights) -> Array:
        """The sum at each site."""
        return weights.by_row(
            np.add, weights.matrix.data * on_links(self.function, weights)
        )

    def magnitude(self, weights: Weights) -> Array:
        """The typical size of a term at each site."""
        return np.full(len(weights), np.abs(on_links(self.function, weights)).mean())


Term: TypeAlias = Linear | Power | Custom


def on_links(function: Callable[[Array, Array], Array], weights: Weights) -> Array:
    """Evaluate a function of two arrays of sites on every link."""
    focal = np.repeat(np.arange(len(weights)), weights.counts)
    blocks = spans(len(focal), 1 << 20)
    return np.concatenate(
        [function(focal[b], weights.matrix.indices[b]) for b in blocks]
    )


def sampling_factor(weights: Weights, population: int) -> Array:
    """Var(Σ_j w_ij x_j) / Var(x), when x is drawn without replacement."""
    squares = weights.by_row(np.add, weights.matrix.data**2)
    return net(population * squares, -(weights.row_sums**2)) / (population - 1)
