"""The exact third moment of a sum over links, and the test that it gives.

For Γ = Σ a_ij b_ij with the rows and columns of b permuted together, E[Γ³] is a sum over
the eight ways in which three links can share their ends (Mielke 1979). Each way needs one
sum over distinct sites from each matrix, and those follow from a few unrestricted sums.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._kernels import Array, Floats
from .pvalues import p_from_tails, p_from_z

PRODUCT_FORM = np.array([[0.0, 0, 0], [0, 1, 0], [0, 0, 0]])
"""z_i z_j, as the coefficients of z_i^a z_j^b."""

SQUARED_FORM = np.array([[0.0, 0, 1], [0, -2, 0], [1, 0, 0]])
"""(z_i − z_j)²."""

# For each shape: the ways to lay three ordered links on it, and its number of sites.
_WAYS = np.array([4, 24, 8, 6, 8, 24, 12, 1])
_SITES = np.array([2, 3, 3, 4, 4, 4, 5, 6])
_NEARLY_NORMAL = 1e-4  # a skewness at which the gamma function would only lose digits


class MatrixSums(NamedTuple):
    """Of a symmetric matrix m with a zero diagonal, and its row sums r."""

    total: float  # Σ m_ij
    squares: float  # Σ m_ij²
    cubes: float  # Σ m_ij³
    row_squares: float  # Σ r_i²
    row_cubes: float  # Σ r_i³
    mixed: float  # Σ r_i m_ij²
    chain: float  # Σ r_i m_ij r_j
    triangles: float  # Σ m_ij m_jk m_ki

    def by_shape(self) -> Floats:
        """The sums of m · m · m over distinct sites, for each of the eight shapes."""
        triple = self.cubes
        double_with_tail = self.mixed - triple
        double_and_apart = self.squares * self.total - 4 * double_with_tail - 2 * triple
        star = self.row_cubes - 3 * double_with_tail - triple
        path = self.chain - 2 * double_with_tail - triple - self.triangles
        wedge = self.row_squares - self.squares
        touching = 2 * star + 4 * path + 2 * self.triangles + 4 * double_with_tail
        wedge_and_apart = wedge * self.total - touching
        two_apart = self.total**2 - 4 * wedge - 2 * self.squares
        all_apart = (
            two_apart * self.total
            - 8 * wedge_and_apart
            - 4 * double_and_apart
            - 8 * path
        )
        shapes = [triple, double_with_tail, self.triangles, double_and_apart]
        return np.array([*shapes, star, path, wedge_and_apart, all_apart])


def power_sums(z: Floats) -> Floats:
    """Σ z⁰ to Σ z⁶."""
    square = z * z
    cube = square * z
    higher = (square, cube, square * square, square * cube, cube * cube)
    return np.array([len(z), z.sum(), *(each.sum() for each in higher)])


def value_sums(powers: Floats, form: Floats) -> MatrixSums:
    """The sums of b_ij = form(z_i, z_j), less its mean. Each is a polynomial in z."""
    n = powers[0]

    def over_sites(*factors: Floats) -> float:
        product = np.ones(1)
        for factor in factors:
            product = np.convolve(product, factor)
        return float(product @ powers[: len(product)])

    def over_pairs(matrix: Floats) -> float:
        return float(powers[: len(matrix)] @ matrix @ powers[: len(matrix)])

    def diagonal(matrix: Floats) -> Array:
        return np.bincount(np.indices(matrix.shape).sum(axis=0).ravel(), matrix.ravel())

    form = form.copy()
    form[0, 0] -= (over_pairs(form) - over_sites(diagonal(form))) / (n * (n - 1))
    gram = powers[np.add.outer(np.arange(3), np.arange(3))]
    own = diagonal(form)[:3]  # both forms are of the second degree
    rows = form @ powers[:3] - own
    twice = diagonal(form @ gram @ form)  # the diagonal of b², had b its diagonal
    own_cubes = over_sites(own, own, own)
    row_moments = gram @ rows  # Σ z_i^a r_i
    trace = float(np.trace(np.linalg.matrix_power(form @ gram, 3)))
    return MatrixSums(
        total=0.0,
        squares=over_sites(twice) - over_sites(own, own),
        cubes=over_pairs(_times(_times(form, form), form)) - own_cubes,
        row_squares=over_sites(rows, rows),
        row_cubes=over_sites(rows, rows, rows),
        mixed=over_sites(rows, twice) - over_sites(rows, own, own),
        chain=float(row_moments @ form @ row_moments) - over_sites(rows, rows, own),
        triangles=trace - 3 * over_sites(own, twice) + 2 * own_cubes,
    )


def _times(one: Floats, other: Floats) -> Floats:
    """Multiply two polynomials in z_i and z_j."""
    product = np.zeros(np.add(one.shape, other.shape) - 1)
    for (row, column), factor in np.ndenumerate(other):
        product[row : row + len(one), column : column + len(one)] += factor * one
    return product


def third_moment(weights: MatrixSums, values: MatrixSums, n: int) -> float:
    """E[Γ³] over permutations, which is central since the values have a mean of 0."""
    placements = np.cumprod(n - np.arange(6.0))[_SITES - 1]
    fits = placements > 0
    terms = _WAYS * weights.by_shape() * values.by_shape()
    return float((terms[fits] / placements[fits]).sum())


def third_moments(
    weights: MatrixSums,
    form: Floats,
    n: int,
    cubes: Floats,
    fourths: Floats,
    sixths: Floats,
) -> Floats:
    """The same for many variables, from the sums of the powers of their z-scores.

    E[Γ³] is of the sixth degree in z, so it is linear in (Σz³)², Σz⁴ and Σz⁶.
    """

    def at(cube: float, fourth: float, sixth: float) -> float:
        powers = np.array([n, 0, n, cube, fourth, 0, sixth], np.float64)
        return third_moment(weights, value_sums(powers, form), n)

    base = at(0, 0, 0)
    return (
        base
        + (at(n**1.5, 0, 0) - base) * cubes**2 / n**3
        + (at(0, n**2, 0) - base) * fourths / n**2
        + (at(0, 0, n**3) - base) * sixths / n**3
    )


def p_from_skewed(z: Any, skewness: Any, alternative: str) -> Any:
    """The p-value of a score on Pearson's type III curve: a shifted gamma distribution.

    That curve ends abruptly on its short side, where a statistic does not. So there the
    p-value is never less than the normal one.
    """
    from scipy.special import gammainc, gammaincc, ndtr

    is_skewed = np.abs(skewness) > _NEARLY_NORMAL
    shape = 4 / np.where(is_skewed, skewness, 1) ** 2

    def tails(score: Any) -> Floats:
        along = score * np.sign(skewness)
        place = np.maximum(shape + along * np.sqrt(shape), 0)
        short = gammainc(shape, place)
        short = np.where(along < 0, np.maximum(short, ndtr(along)), short)
        long = np.where(along < 0, 1 - short, gammaincc(shape, place))
        return np.where(skewness > 0, [long, short], [short, long])

    if alternative == "folded":
        p = np.minimum(1.0, tails(abs(z))[0] + tails(-abs(z))[1])
    else:
        greater, less = tails(z)
        p = p_from_tails(greater, less, alternative)
    return np.where(is_skewed, p, p_from_z(z, alternative))[()]
