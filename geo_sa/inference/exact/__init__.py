"""The conditional test over all permutations, for equally weighted neighbors.

A site's sum is then that of k values drawn without replacement from the other n − 1,
whose distribution depends only on the histogram of the map.
"""

from .tails import FLOOR, exact_distribution, exact_tails

__all__ = ["FLOOR", "exact_distribution", "exact_tails"]
