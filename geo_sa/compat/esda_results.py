"""Our cluster map and scatterplot, for results that esda computed."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._api.aliases import Axes, Geometries
from .._api.choices import Correction
from .._api.glossary import ON_A_RESULT
from .._api.keywords import explained
from .._api.warnings import suppressed_warnings
from ..inputs.neighbors.given import read_weights
from ..results.base import Result
from ..results.local import LocalResult
from ..results.local_scatter import LocalScatter
from ..results.scatter import GlobalScatter
from ..results.significance import OWN
from ..stats.local.getis_ord import LocalG
from ..stats.local.moran import LocalMoran
from ..stats.overall.moran import Moran
from ..stats.pairs.local_moran import LocalMoranBV
from ..stats.pairs.moran import MoranBV


@explained(ON_A_RESULT)
def plot_clusters(
    result: object,
    gdf: Geometries | None = None,
    crit_value: float = OWN,
    *,
    correction: Correction | None = OWN,
    ax: Axes | None = None,
    title: str | None = None,
    figsize: tuple[float, float] | None = None,
    **options: Any,
) -> Axes:
    """Draw the LISA cluster map of a local result, from geo_sa or from esda.

    esda's `Moran_Local`, its bivariate and rate forms and `G_Local` are drawn with their
    own p-values.

    Parameters
    ----------
    result : local result
        What to draw.
    **options
        The other keywords of `LocalMoran.plot`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import esda, geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> georgia = counties[counties["fips"].str.startswith("13")]
    >>> theirs = esda.Moran_Local(georgia["poverty"], georgia.sa.weights())
    >>> geo_sa.plot_clusters(theirs, georgia).get_title()
    'Local Moran'
    """
    if not isinstance(result := _adopt(result), LocalResult):
        raise TypeError(
            f"A cluster map needs a local result; got {type(result).__name__}. "
            "Compute one, as with gdf.sa.local_moran(column)."
        )
    return result.plot(
        gdf,
        crit_value,
        correction=correction,
        ax=ax,
        title=title,
        figsize=figsize,
        **options,
    )


@explained()
def plot_scatter(
    result: object,
    *,
    ax: Axes | None = None,
    title: str | None = None,
    figsize: tuple[float, float] | None = None,
    **options: Any,
) -> Axes:
    """Draw the Moran scatterplot of any form of Moran's I, from geo_sa or from esda.

    Parameters
    ----------
    result : a form of Moran's I
        What to draw.
    **options
        The other keywords of `Moran.plot_scatter`, or of `LocalMoran.plot_scatter`.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import esda, geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> theirs = esda.Moran(counties["poverty"], counties.sa.weights())
    >>> geo_sa.plot_scatter(theirs).get_title()
    'Moran scatterplot: slope 0.666'
    """
    if not isinstance(result := _adopt(result), GlobalScatter | LocalScatter):
        raise TypeError(
            f"A scatterplot needs a form of Moran's I; got {type(result).__name__}. "
            "Compute one, as with gdf.sa.moran(column)."
        )
    drawn: Any = result
    return drawn.plot_scatter(ax=ax, title=title, figsize=figsize, **options)


def _adopt(theirs: Any) -> Any:
    """Our result on the same values and weights, carrying esda's p-values."""
    if isinstance(theirs, Result):
        return theirs
    kinds = {each.__name__ for each in type(theirs).__mro__}
    if not kinds & {"Moran", "Moran_BV", "Moran_Local", "Moran_Local_BV", "G_Local"}:
        raise TypeError(
            f"Cannot draw {type(theirs).__name__}. Of esda's results, the forms of "
            "Moran and G_Local keep what a plot needs; compute any other with geo_sa."
        )
    weights = replace(read_weights(theirs.w), labels=None)  # esda matches by position
    data = (theirs.x, theirs.y) if hasattr(theirs, "zx") else (theirs.y,)
    ours: Any
    with suppressed_warnings():
        if "G_Local" in kinds:
            ours = LocalG(
                theirs.y,
                weights,
                theirs.w_transform,
                0,
                star=bool(np.any(theirs.star)) or None,
            )
        else:
            forms: Any = (
                (LocalMoran, LocalMoranBV)
                if hasattr(theirs, "Is")
                else (Moran, MoranBV)
            )
            ours = forms[len(data) - 1](*data, weights, "o", 0)
    if isinstance(ours, LocalResult) and hasattr(theirs, "p_sim"):
        ours._adopt(theirs.p_sim, theirs.permutations)
    return ours
