"""The joins between each two categories: their counts, moments and table."""

from __future__ import annotations

from math import perm
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._kernels import Floats, Integers, jit
from ...inference.coefficients import WeightSums
from ...inference.links import Links
from ...inference.pvalues import net_variance, z_score

_EXACT_BELOW = 2**53  # a float holds every whole number


def pairs(categories: int) -> tuple[Integers, Integers]:
    """Each category with itself, and then with each earlier one."""
    later, earlier = np.tril_indices(categories, -1)
    same = np.arange(categories)
    return np.append(same, earlier), np.append(same, later)


def by_pair(tables: Floats) -> Floats:
    one, other = pairs(tables.shape[1])
    return tables[:, one, other] + tables[:, other, one] * (one != other)


def join_tables(links: Links, categories: int, block: Integers) -> Floats:
    """For each row of codes: the joins from each category to each, in either direction."""
    out = np.zeros((len(block), categories, categories))
    _count_joins(block, *links.pairs, out)
    return out / 2


@jit
def _count_joins(
    block: Integers, one: Integers, other: Integers, weights: Floats, out: Floats
) -> None:
    """Add each link to the cell of its two categories: O(links) for a row of codes."""
    for row in range(len(block)):
        codes = block[row]
        table = out[row]
        for link in range(len(weights)):
            table[codes[one[link]], codes[other[link]]] += weights[link]


class JoinMoments(NamedTuple):
    """What chance gives, without replacement."""

    means: Floats  # for each of `pairs`
    variances: Floats
    unlike_variance: float  # of all the unlike joins together


def join_moments(sums: WeightSums, sizes: Integers) -> JoinMoments:
    """Cliff and Ord's moments, for categories of these sizes.

    Two joins have 2, 3 or 4 distinct ends, and each shape has its sum of weights. Among
    many sites the terms of a variance nearly cancel, so whole sums stay whole numbers:
    each term is then counted in parts of `unit`, and only the result is rounded.
    """
    is_whole = all(map(_is_whole, sums))
    n, s0, s1, s2 = map(int, sums) if is_whole else sums
    unit = 4 * perm(n, 4) if is_whole else 1

    def share(weight: Any, ends: int) -> Any:
        arrangements = 4 * perm(n, ends)
        return weight * (unit // arrangements) if is_whole else weight / arrangements

    def variance(mean: Any, *terms: Any) -> Any:
        if is_whole:
            return (unit * sum(terms) - mean**2) / unit**2
        return net_variance(*terms, -(mean**2))

    single = share(2 * s0, 2)
    double = share(s1, 2)
    bent = share(s2 - 2 * s1, 3)
    apart = share(s0**2 + s1 - s2, 4)
    size = sizes.astype(object if is_whole else np.float64)
    twos = size * (size - 1)
    threes = twos * (size - 2)
    fours = threes * (size - 3)
    like = single * twos
    like_terms = double * twos, bent * threes, apart * fours

    other, one = np.tril_indices(len(sizes), -1)  # as in `pairs`
    mixed = size[one] * size[other]
    unlike = 2 * single * mixed
    unlike_variances = variance(
        unlike,
        2 * double * mixed,
        bent * mixed * (size[one] + size[other] - 2),
        4 * apart * twos[one] * twos[other],
    )
    # The unlike joins are what the like ones leave, so both vary alike.
    crossed = 2 * apart * (twos[one] * twos[other]).sum()
    total = variance(like.sum(), *map(np.sum, like_terms), crossed)
    return JoinMoments(
        (np.append(like, unlike) / unit).astype(np.float64),
        np.append(variance(like, *like_terms), unlike_variances).astype(np.float64),
        float(total),
    )


def _is_whole(total: float) -> bool:
    return isinstance(total, int) or (total % 1 == 0 and total < _EXACT_BELOW)


def pair_table(
    categories: pd.Index,
    joins: Floats,
    means: Floats,
    variances: Floats,
    p_sim: Floats | float,
) -> pd.DataFrame:
    """A row for each of `pairs`."""
    ends = [categories[each] for each in pairs(len(categories))]
    columns = {
        "joins": joins,
        "expected": means,
        "variance": variances,
        "z": z_score(joins, means, variances),
        "p_sim": p_sim,
    }
    return pd.DataFrame(
        columns, pd.MultiIndex.from_arrays(ends, names=["one", "other"])
    )


def printed_pairs(table: pd.DataFrame, with_p_sim: bool) -> pd.DataFrame:
    """What a result prints of its `pair_table`."""
    table = table.drop(columns=["variance"] + ["p_sim"] * (not with_p_sim))
    return table.set_axis([f"{one} – {other}" for one, other in table.index])
