"""Attributes that esda's classes have for their own use, or are about to lose."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..stats.local.getis_ord import LocalG
from ..stats.local.moran import LocalMoran, LocalMoranRate
from ..stats.overall.gamma import Gamma
from ..stats.overall.geary import Geary
from ..stats.overall.getis_ord import G
from ..stats.overall.join_counts import JoinCounts
from ..stats.overall.moran import Moran, MoranRate
from ..stats.pairs.local_moran import LocalMoranBV
from ..stats.pairs.moran import MoranBV

_WITH_BY_COL = {
    G: "G",
    Gamma: "Gamma",
    Geary: "Geary",
    JoinCounts: "Join_Counts",
    LocalG: "G_Local",
    LocalMoran: "Moran_Local",
    LocalMoranBV: "Moran_Local_BV",
    LocalMoranRate: "Moran_Local_Rate",
    Moran: "Moran",
    MoranBV: "Moran_BV",
    MoranRate: "Moran_Rate",
}


def _by_col(cls: type, *args: Any, **options: Any) -> Any:
    """Have esda's ``by_col`` run our class on columns. ``gdf.sa`` does this better."""
    import esda

    name = next(_WITH_BY_COL[each] for each in cls.__mro__ if each in _WITH_BY_COL)
    method = getattr(esda, name).by_col.__func__
    renamed = type(name, (cls,), {})  # its name heads the columns
    return method(renamed, *args, **options)


def _summary(result: Any) -> Any:
    """libpysal's summary of the weights, if those are a `Graph`."""
    return result.w.summary()


def _squares(result: Any) -> Any:
    """The squared values."""
    with np.errstate(over="ignore"):
        return result.y * result.y


def _positions(result: Any) -> range:
    """0 to n − 1."""
    return range(result.n)


def _numerator(result: Any) -> Any:
    """For each site, Σ_j w_ij y_i y_j."""
    with np.errstate(over="ignore"):
        return result.y * (result._weights.matrix @ result.y)


def _calculated(result: Any) -> None:
    """Do nothing. esda computes the statistic here, and we have done so already."""


def register() -> None:
    """Give them to our classes."""
    for cls in _WITH_BY_COL:
        cls.by_col = classmethod(_by_col)  # type: ignore[attr-defined]
    LocalG.calc = _calculated  # type: ignore[attr-defined]
    for owner, name, function in (
        (Moran, "summary", _summary),
        (Geary, "summary", _summary),
        (G, "summary", _summary),
        (Geary, "xn", _positions),
        (Geary, "y2", _squares),
        (G, "y2", _squares),
        (G, "num", _numerator),
    ):
        attribute = cached_property(function)
        attribute.__set_name__(owner, name)
        setattr(owner, name, attribute)
