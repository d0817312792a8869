"""esda's ``by_col``, which runs a class on columns. ``gdf.sa`` does this better."""

from __future__ import annotations

from typing import Any


def esda_by_col(esda_name: str) -> Any:
    """A class method that has the ``by_col`` of esda's class run ours."""

    def by_col(cls: type, *args: Any, **options: Any) -> Any:
        """Have esda's ``by_col`` run our class on columns. ``gdf.sa`` does this better."""
        import esda

        method = getattr(esda, esda_name).by_col.__func__
        renamed = type(esda_name, (cls,), {})  # its name heads the columns
        return method(renamed, *args, **options)

    return classmethod(by_col)
