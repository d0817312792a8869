"""One busy place, such as a default geocode, that makes its neighbors hot spots."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._api.options import counted, few
from ..._api.warnings import warn
from ..._kernels import Integers
from ...inputs.neighbors.weights import Weights
from ...results.cluster_table import ClusterValues
from .patterns import KINDS

_FAR_OUT = 6.0  # standard deviations of the places' totals
# Of a place's excess: the mean excess of neighbors that are ordinary.
_MOST_BESIDE = 0.1
_LEAST_HOT = 0.5  # of the neighbors


def report_busy_places(
    values: ClusterValues, codes: Integers, weights: Weights, places: pd.Index
) -> None:
    """Warn of a place whose ordinary neighbors are hot spots only because they adjoin it."""
    excess = np.nan_to_num(values.totals - values.expected)
    busy = np.flatnonzero(excess > _FAR_OUT * excess.std())
    links = weights.matrix[busy]
    neighbors = np.maximum(links.sum(axis=1), 1)
    is_alone = links @ excess / neighbors < _MOST_BESIDE * excess[busy]
    is_ringed = links @ (codes < len(KINDS)) / neighbors >= _LEAST_HOT
    if len(found := busy[is_alone & is_ringed]):
        warn(
            f"Found {counted(len(found), 'busy place')} among ordinary neighbors "
            f"({few(places[found])}), which are hot spots only because they adjoin it.",
            "That is often one address, such as a default geocode or a police station. Drop "
            "its events, or set its values to NaN. No one place can sway "
            "gdf.sa.multiscale_hot_spots(column, by=time).",
        )
