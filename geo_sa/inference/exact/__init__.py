"""The conditional test over all permutations, for equally weighted neighbors.

A site's sum is then that of k values drawn without replacement from the other n − 1,
whose distribution depends only on the histogram of the map.
"""

from .histogram import Histogram
from .multiresolution import (
    MIN_SITES_PER_NEIGHBOR,
    MultiresolutionNull,
    fits_link_list,
    report_unresolved,
)
from .tails import P_VALUE_FLOOR, Tails, exact_distribution, exact_tails

__all__ = [
    "MIN_SITES_PER_NEIGHBOR",
    "P_VALUE_FLOOR",
    "Histogram",
    "MultiresolutionNull",
    "Tails",
    "exact_distribution",
    "exact_tails",
    "fits_link_list",
    "report_unresolved",
]
