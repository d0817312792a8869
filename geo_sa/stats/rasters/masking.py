"""Whether a few extreme cells mask the other hot spots of a frame.

The rules are those for shapes. The test on ranks is the frame's own test over again, on
the ranks of its values, so it needs no list of links.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._api.warnings import suppressed_warnings
from ..._kernels import Floats, Mask
from ..._numerics.centering import standardize
from ..._numerics.sufficient import sufficient_statistics
from ...results.labels import Criterion
from ..local.spot_cautions import MASKINGS, masking_rule
from .layers import Criteria, Layers, label_layers
from .local import layers_of
from .plan import LocalPlan, Stack

_LEAST_SHARE = min(rule.share / rule.values for rule in MASKINGS)
"""Of the variance: no rule is met, unless the most extreme value holds this much."""


class MaskedSpots(NamedTuple):
    """The most extreme cell, and the spots on its side that it hides."""

    cell: int  # its flat index
    side: int  # 1 if it is high, and −1 if low
    hidden: int


def masked_spots(floats: Floats, layers: Layers, plan: LocalPlan) -> MaskedSpots | None:
    """Compare the spots in a frame's layers with those of its ranks, if any value is extreme."""
    if not _has_extreme_value(floats, plan):
        return None
    cells = np.flatnonzero(~np.isnan(floats))
    z = standardize(floats.ravel()[cells].astype(np.float64))
    if (rule := masking_rule(z)) is None:
        return None
    extreme = np.argmax(np.abs(z))
    side = int(np.sign(z[extreme]))
    ranks = pd.Series(floats.ravel()).rank().to_numpy(np.float64, copy=True)
    with suppressed_warnings():
        by_ranks = layers_of(Stack(ranks.reshape(floats.shape)), plan)
    hidden = rule.count_hidden(_spots(layers, plan, side), _spots(by_ranks, plan, side))
    return MaskedSpots(int(cells[extreme]), side, hidden) if hidden else None


def _has_extreme_value(floats: Floats, plan: LocalPlan) -> bool:
    """One pass and no copy, which is all that an ordinary frame costs."""
    with plan.job(floats.size) as job:
        sums = sufficient_statistics(floats, job.map)
    mean = sums.total / sums.n
    reach = max(Fraction(sums.greatest) - mean, mean - Fraction(sums.least))
    return reach**2 >= Fraction(_LEAST_SHARE) * (sums.squares - sums.total * mean)


def _spots(layers: Layers, plan: LocalPlan, side: int) -> Mask:
    criterion = Criterion(plan.settings.crit_value, plan.settings.correction)
    labels = label_layers(layers, plan, Criteria.of(criterion)).labels[criterion.alpha]
    return labels.codes == plan.code("Hot Spot" if side > 0 else "Cold Spot")
