"""The values that options take, for editors and type checkers."""

from __future__ import annotations

from typing import Literal, TypeAlias

Alternative: TypeAlias = Literal[
    "two-sided", "greater", "less", "lesser", "directed", "folded"
]
Correction: TypeAlias = Literal["fdr", "bonferroni", "sidak"]
Linkage: TypeAlias = Literal[
    "median", "single", "average", "complete", "furthest", "centroid", "kdtree"
]
NanPolicy: TypeAlias = Literal["warn", "omit", "raise"]
Permutations: TypeAlias = int | Literal["exact", "adaptive"]
DrawnPermutations: TypeAlias = int | Literal["adaptive"]
Sides: TypeAlias = Literal["two-sided", "greater", "less"]
TimeWindow: TypeAlias = Literal["cube", "steps", "step"]
Transformation: TypeAlias = Literal["r", "b", "o", "d", "v", "R", "B", "O", "D", "V"]
WeightsKind: TypeAlias = Literal[
    "queen", "rook", "knn", "band", "distance_band", "inverse_distance"
]
