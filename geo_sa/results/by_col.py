"""esda's ``by_col``, which runs a class on columns. ``gdf.sa`` does this better."""

from __future__ import annotations

from typing import Any

import pandas as pd


def esda_by_col(esda_name: str) -> classmethod[Any, ..., pd.DataFrame | None]:
    """A class method that has the ``by_col`` of esda's class run ours."""

    def by_col(cls: type, *args: Any, **options: Any) -> pd.DataFrame | None:
        return _by_col(esda_name, cls, *args, **options)

    by_col.__doc__ = _by_col.__doc__
    return classmethod(by_col)


def _by_col(
    esda_name: str, cls: type, /, *args: Any, **options: Any
) -> pd.DataFrame | None:
    """Compute the statistic of some columns, as esda's ``by_col`` does.

    It is here for scripts written for esda. In new code, use the methods of ``gdf.sa``.

    Parameters
    ----------
    *args, **options
        Those of esda's method: the frame, the names of the columns, ``w``, and so on.

    Returns
    -------
    DataFrame or None
        A copy of the frame with the results as new columns; None with ``inplace=True``.

    Examples
    --------
    >>> import geo_sa
    >>> counties = geo_sa.datasets.counties(contiguous=True)
    >>> w = counties.sa.weights("queen").to_W()
    >>> table = geo_sa.Moran.by_col(counties, ["poverty"], w=w)
    >>> print(table.loc[0, "poverty_moran"].round(3))
    0.666
    """
    import esda

    method = getattr(esda, esda_name).by_col.__func__
    renamed = type(esda_name, (cls,), {})  # its name heads the columns
    return method(renamed, *args, **options)
