"""Which merges of S_A's order add most to the sum of squares."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..._kernels import Floats, Integers
from ...inputs.rows import Rows
from ...orders.for_values import contrasts_of, heights_of, leaf_rows
from ...orders.order import AgglomerationOrder


def largest_merges(
    order: AgglomerationOrder, z: Floats, rows: Rows, count: int
) -> pd.DataFrame:
    """Tabulate them, from z-scores by leaf."""
    tree = contrasts_of(order)
    rises = tree.ss_increments(z)
    labels = rows.select(rows.labels)[leaf_rows(order, rows)]
    places = tree.leaf_offsets()
    sizes = tree.laid_out_sizes
    in_a_row = tree.leaves[np.argsort(places[: tree.n])]
    children = tree.children[np.argsort(tree.steps)]

    def named(leaves: Integers, others: Integers) -> list[Any]:
        distances = np.abs(z[leaves] - z[others].mean())
        return labels[leaves[np.argsort(-distances, kind="stable")]].tolist()

    def describe(step: int) -> dict[str, Any]:
        clusters = [
            in_a_row[places[child] :][: sizes[child]] for child in children[step]
        ]
        small, large = sorted(
            clusters, key=lambda leaves: (len(leaves), -abs(z[leaves].mean()))
        )
        return {
            "step": step + 1,
            "share": rises[step] / len(z),
            "height": heights_of(order)[step],
            "size": len(small),
            "other_size": len(large),
            "rows": named(small, large),
            "other_rows": named(large, small),
        }

    return pd.DataFrame(map(describe, np.argsort(-rises, kind="stable")[:count]))


def merge_name(rows: list[Any]) -> str:
    """The first of a cluster's labels, and how many more it has."""
    first = ", ".join(map(str, rows[0])) if isinstance(rows[0], tuple) else str(rows[0])
    return first if len(rows) == 1 else f"{first} and {len(rows) - 1:,} more"
