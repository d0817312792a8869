"""Three slides in one matrix, with their rows interleaved."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def slides(rng):
    """The slides overlap. One gene has a pattern, and one differs only by slide."""
    slide = rng.permutation(np.repeat(["b", "a", "c"], [120, 100, 80]))
    xy = rng.random((300, 2))
    rates = np.full((300, 9), 0.15)
    rates[:, 0] = 9 * np.where(slide == "a", xy[:, 0], 1 - xy[:, 0])
    rates[:, 1] = np.where(slide == "a", 1, 9)
    return SimpleNamespace(
        counts=rng.poisson(rates).astype("f4"),
        xy=xy,
        slide=slide,
        genes=pd.Index(["planted", "batch", *"uvwxyz", "u"]),
        cells=pd.Index([f"cell {number}" for number in range(300)]),
    )
