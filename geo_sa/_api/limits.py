"""Refusing at once a count that no one means, or an allocation that cannot fit."""

from __future__ import annotations

from .._kernels.machine import available_memory

MOST_PERMUTATIONS = 999_999_999
MOST_RINGS = 10_000
"""Bins of distance, lags, or scales."""
MOST_REPEATS = 10_000
"""Subsamples of one size, or sizes."""
MOST_PANELS = 120
"""Maps in one figure."""
MOST_ROWS = 2**30 - 1
"""An order numbers its 2n − 1 clusters in 32 bits."""

BYTES_PER_LINK = 80
"""The peak while weights are built, standardized and used."""

_ALWAYS_FITS = 64e6


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise MemoryError, with the size and a remedy, unless `size` bytes are free."""
    if size > _ALWAYS_FITS and size > (free := available_memory()):
        raise MemoryError(
            f"{what} would need about {size / 1e9:,.1f} GB, and "
            f"{free / 1e9:,.1f} GB is available. {remedy}"
        )


def require_simulation_memory(sites: int, permutations: int) -> None:
    """Refuse to hold every simulation of a local statistic, if they cannot fit."""
    require_memory(
        3 * 8 * sites * permutations,  # with the copies that scale and place them
        f"{permutations:,} simulations for each of {sites:,} sites",
        "Use p_sim, which needs none of them, or site_simulations(site).",
    )
