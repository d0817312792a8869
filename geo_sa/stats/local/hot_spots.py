"""Hot spots at one scale, of values and of risks."""

from __future__ import annotations

from typing import Any

from ..._api.aliases import Neighbors, Seed, ValuesLike
from ..._api.choices import Permutations
from ...inference.permutation import EXACT
from .getis_ord import LocalG
from .risk import LocalRisk
from .spot_cautions import check_values


def hot_spots(
    y: ValuesLike,
    population: ValuesLike | None,
    w: Neighbors,
    *,
    permutations: Permutations,
    seed: Seed,
    **options: Any,
) -> LocalG | LocalRisk:
    """G_i*, or with a population the local risk, that shows its levels of confidence."""
    if population is None:
        found = LocalG(y, w, "R", permutations, star=True, seed=seed, **options)
        check_values(found)
        return found._with_confidence()
    if permutations != EXACT:
        raise ValueError(
            "With a population the test is a model of the counts, which permutes nothing. "
            "Leave permutations out."
        )
    return LocalRisk(y, population, w, **options)._with_confidence()
