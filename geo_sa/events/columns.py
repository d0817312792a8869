"""The names of the result's columns, which a GeoPackage must be able to tell apart."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import geopandas
import pandas as pd

from .._api.options import few
from .._api.warnings import warn
from ..results.saving import free_name, is_taken


def area_name(into: Any, names: list[Hashable]) -> str:
    """`names` are those that the counts, the sums and the times have."""
    return "area_inside" if is_taken("area", [*_of_polygons(into), *names]) else "area"


def require_distinct(names: list[Hashable], into: Any) -> None:
    """Refuse a name that would be in the result twice."""
    theirs = list(into.columns) if isinstance(into, pd.DataFrame) else ["geometry"]
    taken = pd.Index([*dict.fromkeys(theirs), *names], tupleize_cols=False)
    if not taken.is_unique:
        raise ValueError(
            f"The result would have two columns named {few(taken[taken.duplicated()])}. "
            "Rename the column first; or for that of the counts, pass name=."
        )


def savable(
    table: geopandas.GeoDataFrame, own: list[Hashable], *, has_steps: bool
) -> geopandas.GeoDataFrame:
    """Rename what differs only in case from an earlier one of the `own` columns.

    A GeoPackage also takes whole numbers named ``fid`` for its key, which steps repeat.
    """
    renamed: dict[Hashable, Hashable] = {}
    for name, dtype in table.dtypes.items():
        rivals = own[: own.index(name)] if name in own else own
        is_key = has_steps and is_taken(name, ["fid"]) and dtype.kind in "iu"
        if is_key or is_taken(name, rivals):
            renamed[name] = free_name(name, [*table, *renamed.values()], "1")
    if renamed:
        warn(
            "Renamed " + ", ".join(f"{a!r} to {b!r}" for a, b in renamed.items()) + ".",
            "Otherwise a GeoPackage could not hold the result. To silence this, rename or "
            "drop such columns first.",
        )
        table = table.rename(columns=renamed)
    # A file gets a named index as more columns.
    names = [
        free_name(name, list(table), "1") if is_taken(name, own) else name
        for name in table.index.names
    ]
    table.index = table.index.set_names(names)
    return table


def _of_polygons(into: Any) -> list[Hashable]:
    if not isinstance(into, pd.DataFrame | pd.Series):
        return []
    return [*getattr(into, "columns", ()), *into.index.names]
