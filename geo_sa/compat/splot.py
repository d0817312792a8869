"""Letting splot draw our forms of Moran's I.

splot chooses what to draw by ``isinstance(result, esda.Moran)`` and the like. Our classes
cannot descend from esda's, which take seconds to import. So once splot is imported, before
geo_sa or after, its module of plots is told about them. Our results stay as they are, and
splot treats esda's as it always does.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from ..stats.local.moran import LocalMoran, LocalMoranBase
from ..stats.overall.moran import Moran
from ..stats.pairs.local_moran import LocalMoranBV
from ..stats.pairs.moran import MoranBV

_PLOTS = "splot._viz_esda_mpl"
_CLASSES = {
    "Moran": Moran,
    "Moran_BV": MoranBV,
    "Moran_Local": LocalMoran,
    "Moran_Local_BV": LocalMoranBV,
}
_LOCAL_SCATTERPLOTS = ("_moran_loc_scatterplot", "_moran_loc_bv_scatterplot")
_BY_ROW = {"y", "z", "zx", "zy", "p_sim", "q"}


def register() -> None:
    """Teach splot now, or else when it is imported."""
    if _PLOTS in sys.modules:
        _teach(sys.modules[_PLOTS])
    else:
        sys.meta_path.insert(0, _Finder())


def _teach(plots: ModuleType) -> None:
    names = vars(plots)
    names["isinstance"] = _is_instance_or_ours
    for name in names.keys() & _LOCAL_SCATTERPLOTS:
        names[name] = _on_kept_rows(names[name])
    # Older versions of libpysal cannot take the lag of a Graph.
    names["lag_spatial"] = lambda w, y: w.sparse @ y


def _is_instance_or_ours(value: object, cls: type) -> bool:
    ours = _CLASSES.get(getattr(cls, "__name__", ""), ())
    return isinstance(value, (cls, ours))


def _on_kept_rows(scatterplot: Callable[..., Any]) -> Callable[..., Any]:
    """A map needs every row, but a scatterplot only those that `w` has."""

    @functools.wraps(scatterplot)
    def draw(*args: Any, **options: Any) -> Any:
        options = {name: _kept_rows(value) for name, value in options.items()}
        return scatterplot(*map(_kept_rows, args), **options)

    return draw


def _kept_rows(result: object) -> object:
    if not isinstance(result, LocalMoranBase):
        return result
    fields = vars(result)
    kept = {name: result._rows.select(fields[name]) for name in _BY_ROW & fields.keys()}
    return result._from_fields(fields | kept)


class _Finder:
    """Finds splot's module of plots where Python would, and has `_Loader` load it."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _PLOTS else None
        if spec is not None and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _teach(module)
