"""Names for arrays, by what they hold."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
"""Values, weights, coordinates and p-values."""

Integers: TypeAlias = NDArray[np.integer[Any]]
"""Positions, counts and codes."""

Mask: TypeAlias = NDArray[np.bool_]
"""A yes or no for each entry."""

Array: TypeAlias = NDArray[Any]
"""An array of several possible kinds, or of labels, shapes or times."""
